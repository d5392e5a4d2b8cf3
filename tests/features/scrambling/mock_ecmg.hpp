#pragma once

#include <deque>
#include <map>

#include "base/bytes/wire.hpp"
#include "headroom/section.hpp"

namespace headroom::scrambling {

/// A message of SimulCrypt, written and read without Headroom's own code for that.
struct WireMessage {
    std::uint16_t type = 0;
    std::multimap<std::uint16_t, Bytes> parameters;
    std::uint8_t version = 3;

    WireMessage& with(std::uint16_t tag, std::int64_t value, std::size_t size = 2) {
        Bytes bytes;
        Writer{bytes}.u64(value);
        return with_bytes(tag, copy_of(ByteView{bytes}.last(size)));
    }
    WireMessage& with_bytes(std::uint16_t tag, Bytes value) {
        parameters.emplace(tag, std::move(value));
        return *this;
    }
    /// Zero if it has no such parameter.
    std::uint16_t at(std::uint16_t tag) const {
        const auto found = parameters.find(tag);
        return found == parameters.end() ? 0 : Reader{found->second}.u16();
    }

    Bytes encode() const {
        Bytes body;
        for (const auto& [tag, value] : parameters) {
            Writer{body}.u16(tag).sized16(value);
        }
        Bytes bytes;
        Writer{bytes}.u8(version).u16(type).sized16(body);
        return bytes;
    }

    static std::vector<WireMessage> decode(ByteView bytes) {
        std::vector<WireMessage> all;
        for (Reader in{bytes}; in.has_more();) {
            WireMessage& message = all.emplace_back();
            message.version = in.u8();
            message.type = in.u16();
            for (Reader body{in.sized16()}; body.has_more();) {
                const std::uint16_t tag = body.u16();
                message.with_bytes(tag, copy_of(body.sized16()));
            }
        }
        return all;
    }
};

/// An ECMG whose ECMs hold just the control words that it was given with them, in the clear.
struct MockEcmg {
    int lead = 1;
    int words = 2;
    std::map<std::uint16_t, int> delays{{3, 200}, {4, 200}, {5, -500}, {6, 0}};  ///< By tag, in milliseconds.
    int repetition_ms = 100;
    int shortest_period_tenths = 10;
    int computation_ms = 100;
    bool sends_packets = false;
    bool wants_criteria_always = false;
    std::uint8_t version = 3;
    bool is_dead = false;    ///< It takes no connection.
    bool is_silent = false;  ///< It keeps its connection, and answers nothing.
    std::optional<Bytes> refused_criteria;
    std::optional<Bytes> criteria_without_ecm;  ///< For these its datagram is empty.
    int ignored_provisions = 0;                 ///< It loses the next so many.
    std::size_t padding = 0;                    ///< Bytes at the end of each ECM.

    std::vector<WireMessage> received;
    std::deque<std::pair<Instant, Bytes>> answers;
    std::map<std::uint16_t, Bytes> criteria;  ///< By stream.

    WireMessage status() const {
        WireMessage message{3};
        message.with(2, sends_packets ? 1 : 0, 1).with(7, repetition_ms).with(8, 0).with(9, shortest_period_tenths);
        for (const auto& [tag, delay] : delays) {
            message.with(tag, delay);
        }
        return message.with(0x0A, lead, 1).with(0x0B, words, 1).with(0x0C, computation_ms);
    }

    void take(ByteView bytes, Instant now) {
        for (const WireMessage& message : WireMessage::decode(bytes)) {
            received.push_back(message);
            auto answer = is_silent ? std::nullopt : answer_to(message);
            if (answer) {
                answer->version = version;
                answer->with(0x0E, message.at(0x0E));
                if (message.type > 0x100) {
                    answer->with(0x0F, message.at(0x0F));
                }
                answers.emplace_back(now + std::chrono::milliseconds{message.type == 0x201 ? computation_ms : 0},
                                     answer->encode());
            }
        }
    }

private:
    std::optional<WireMessage> answer_to(const WireMessage& message) {
        if (message.version != version) {
            return WireMessage{5}.with(0x7000, 2);
        }
        switch (message.type) {
            case 0x0001:
                criteria.clear();
                return status();
            case 0x0002:
                return status();
            case 0x0101:
                return WireMessage{0x103}.with(0x19, message.at(0x19)).with(0x11, wants_criteria_always ? 1 : 0, 1);
            case 0x0104:
                criteria.erase(message.at(0x0F));
                return WireMessage{0x105};
            case 0x0201:
                return std::exchange(ignored_provisions, std::max(ignored_provisions - 1, 0)) > 0
                           ? std::nullopt
                           : std::optional{make_ecm(message)};
            default:
                return std::nullopt;
        }
    }

    WireMessage make_ecm(const WireMessage& provision) {
        Bytes& own = criteria[provision.at(0x0F)];
        const auto given = provision.parameters.find(0x0D);
        own = given != provision.parameters.end() ? given->second : wants_criteria_always ? Bytes{} : own;
        if (own == refused_criteria) {
            return WireMessage{0x106}.with(0x7000, 0x11);
        }
        Bytes body;
        Writer{body}.u16(provision.at(0x12)).sized8(own);
        for (auto [each, end] = provision.parameters.equal_range(0x14); each != end; ++each) {
            Writer{body}.sized8(each->second);
        }
        if (own == criteria_without_ecm) {
            return WireMessage{0x202}.with(0x12, provision.at(0x12)).with_bytes(0x15, {});
        }
        body.resize(body.size() + padding);
        Bytes section;
        Writer{section}.u8(0x80 + provision.at(0x12) % 2).sized12(body, 7);
        Packet packet{};
        packetize(section, 0, Pid{0x123}, packet);
        return WireMessage{0x202}
            .with(0x12, provision.at(0x12))
            .with_bytes(0x15, sends_packets ? copy_of(packet.bytes) : section);
    }
};

}  // namespace headroom::scrambling
