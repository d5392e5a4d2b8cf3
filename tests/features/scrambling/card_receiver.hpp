#pragma once

#include <deque>

#include "base/bytes/wire.hpp"
#include "features/scrambling/cipher/packet_cipher.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "support/viewer.hpp"

namespace headroom::scrambling {

/// A set-top with the smart card of one CA system, tuned to one service of an Encoder. It has only what is on air: the
/// PMT, and the ECMs of a MockEcmg. As real ones do, it opens an ECM only when the table_id changes.
class CardReceiver {
public:
    static constexpr Duration kCardDelay = std::chrono::milliseconds{300};

    struct Ecm {
        Instant time;
        std::uint16_t number;
        Bytes criteria;
    };

    CardReceiver(std::uint16_t service, std::uint16_t system) : service_{service}, system_{system} {}

    void watch(std::span<const Packet> packets, std::span<const Instant> times) {
        for (std::size_t at = 0; at < packets.size(); ++at) {
            watch(packets[at], times[at]);
        }
        judge_waiting();
    }

    std::uint64_t descrambled = 0;
    std::uint64_t garbled = 0;  ///< Scrambled packets for which it had no key, or a wrong one.
    std::uint64_t clear = 0;
    Instant last_garbled = kLongAgo;
    Instant last_clear = kLongAgo;
    Instant last_scrambled = kLongAgo;
    Instant signalled_from = kNever;
    Instant signalled_until = kLongAgo;
    std::vector<Instant> key_changes;  ///< The first is the start of scrambling.
    std::vector<Ecm> ecms;             ///< Every sending.

private:
    struct Loading {
        Instant due;
        bool is_odd;
        ControlWord word;
    };

    void watch(const Packet& packet, Instant time) {
        for (; !loading_.empty() && loading_.front().due <= time; loading_.pop_front()) {
            judge_waiting();
            keys_.at(loading_.front().is_odd ? 1 : 0).emplace(cipher_, loading_.front().word, Way::decrypt);
        }
        if (packet.pid() == tables::kPatPid || packet.pid() == pmt_pid_ ||
            (packet.pid() == ecm_pid_ && ecm_pid_ != kNullPid)) {
            sections_[packet.pid()].push(packet, [&](ByteView bytes) {
                packet.pid() == ecm_pid_ ? take_ecm(bytes, time) : take_table(Section::parse(bytes).value(), time);
            });
        } else if (packet.has_payload() && std::ranges::count(components_, packet.pid(), &tables::Component::pid) > 0) {
            take_content(packet, time);
        }
    }

    void take_table(const Section& section, Instant time) {
        for (Reader in{section.body()}; section.table_id() == 0 && in.has_more();) {
            const bool is_own = in.u16() == service_;
            const Pid pid = in.pid();
            pmt_pid_ = is_own ? pid : pmt_pid_;
        }
        const auto pmt = section.table_id() == 2 ? tables::decode_pmt(section) : std::nullopt;
        if (!pmt || pmt->program != service_) {
            return;
        }
        components_ = pmt->components;
        const Pid before = std::exchange(ecm_pid_, kNullPid);
        for (const auto& [tag, body] : tables::descriptors(pmt->descriptors)) {
            if (Reader in{body}; tag == 0x09 && in.u16() == system_) {
                ecm_pid_ = in.pid();
                signalled_from = std::min(signalled_from, time);
                signalled_until = time;
            } else if (tag == 0x65) {
                cipher_ = body[0] == 0x10 ? Cipher::cissa : body[0] == 0x70 ? Cipher::idsa : Cipher::csa;
            }
        }
        table_id_ = ecm_pid_ == before ? table_id_ : 0;
    }

    void take_ecm(ByteView bytes, Instant time) {
        Reader in{bytes.subspan(3)};
        const std::uint16_t number = in.u16();
        ecms.push_back({time, number, copy_of(in.sized8())});
        if (std::exchange(table_id_, bytes[0]) == bytes[0]) {
            return;
        }
        for (ByteView combination = in.sized8(); !combination.empty(); combination = in.sized8()) {
            Loading& loading = loading_.emplace_back(Loading{time + kCardDelay, combination[1] % 2 == 1});
            std::ranges::copy(combination.subspan(2), loading.word.begin());
        }
    }

    static bool is_readable(const Packet& packet) {
        return std::ranges::count(ByteView{packet.bytes}.subspan(40, 128), 0xFF) == 128;
    }

    void take_content(const Packet& packet, Instant time) {
        // A packet counts as clear if it can be read, whatever its header says.
        if (!packet.scrambled() || is_readable(packet)) {
            ++clear;
            last_clear = time;
            parity_.reset();
            return;
        }
        const bool is_odd = (packet.bytes[3] & 0x40U) != 0;
        if (std::exchange(parity_, is_odd) != is_odd) {
            key_changes.push_back(time);
        }
        last_scrambled = time;
        waiting_.emplace_back(packet, time);
        if (std::optional<PacketKey>& key = keys_.at(is_odd ? 1 : 0)) {
            descrambler_.add(waiting_.back().first, *key);
        }
    }

    void judge_waiting() {
        descrambler_.finish();
        for (const auto& [packet, time] : waiting_) {
            ++(is_readable(packet) ? descrambled : garbled);
            last_garbled = is_readable(packet) ? last_garbled : time;
        }
        waiting_.clear();
    }

    std::uint16_t service_;
    std::uint16_t system_;
    std::map<Pid, SectionAssembler> sections_;
    Pid pmt_pid_{0};
    Pid ecm_pid_;
    std::vector<tables::Component> components_;
    Cipher cipher_ = Cipher::csa;
    std::uint8_t table_id_ = 0;
    std::deque<Loading> loading_;
    std::array<std::optional<PacketKey>, 2> keys_;
    std::optional<bool> parity_;
    PacketCipher descrambler_{Way::decrypt};
    std::deque<std::pair<Packet, Instant>> waiting_;
};

}  // namespace headroom::scrambling
