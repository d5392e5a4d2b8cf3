#include "mpeg/rtp/rtcp.hpp"

#include <map>

#include "base/bytes/wire.hpp"

namespace headroom::rtp {
namespace {

constexpr unsigned kReceiverReport = 201;
constexpr unsigned kSourceDescription = 202;
constexpr unsigned kGoodbye = 203;
constexpr unsigned kFeedback = 205;
constexpr unsigned kNackFormat = 1;
constexpr unsigned kRamsFormat = 6;
constexpr unsigned kCnameItem = 1;

enum Subtype : unsigned { kRequest = 1, kInformation = 2, kTermination = 3 };
enum Element : unsigned {
    kWanted = 1,
    kLeastFill = 2,
    kMostFill = 3,
    kReceiveRate = 4,
    kRealSsrc = 31,
    kFirstSequence = 32,
    kJoinTime = 33,
    kBurstDuration = 34,
    kSendRate = 35,
    kFirstMulticast = 61,
};

constexpr std::size_t padding_of(std::size_t size) {
    return (4 - size % 4) % 4;
}

/// The type-length-value elements of RFC 6285, 7.1.
class Elements {
public:
    explicit Elements(Reader in) {
        while (in.has_more()) {
            const unsigned type = in.u8();
            in.u8();
            const ByteView value = in.sized16();
            in.bytes(padding_of(value.size()));
            sound_ = values_.emplace(type, value).second && sound_;
        }
        sound_ = sound_ && in.ok();
    }

    bool sound() const { return sound_; }

    template <typename T>
    std::optional<T> number(Element type) {
        const auto found = values_.find(type);
        if (found == values_.end()) {
            return std::nullopt;
        }
        sound_ = sound_ && found->second.size() == sizeof(T);
        std::uint64_t value = 0;
        for (const std::uint8_t byte : found->second) {
            value = value << 8U | byte;
        }
        return static_cast<T>(value);
    }

    /// It must be there.
    std::vector<std::uint32_t> list(Element type) {
        sound_ = sound_ && values_.contains(type) && values_[type].size() % 4 == 0;
        std::vector<std::uint32_t> items;
        for (Reader in{values_[type]}; in.has_more();) {
            items.push_back(in.u32());
        }
        return items;
    }

private:
    std::map<unsigned, ByteView> values_;
    bool sound_ = true;
};

Message read_rams(std::uint32_t media, Reader in) {
    const unsigned subtype = in.u8();
    const std::uint8_t number = in.u8();
    const auto response = static_cast<Response>(in.u16());
    Elements elements{in};
    if (subtype == kRequest) {
        const Request request{elements.list(kWanted), elements.number<std::uint32_t>(kLeastFill),
                              elements.number<std::uint32_t>(kMostFill), elements.number<std::uint64_t>(kReceiveRate)};
        return elements.sound() ? Message{request} : Malformed{Response::bad_request};
    }
    if (subtype == kTermination) {
        const Termination termination{media, elements.number<std::uint32_t>(kFirstMulticast)};
        return elements.sound() ? Message{termination} : Malformed{Response::bad_termination};
    }
    const Information information{media,
                                  number,
                                  response,
                                  elements.number<std::uint32_t>(kRealSsrc),
                                  elements.number<std::uint16_t>(kFirstSequence),
                                  elements.number<std::uint32_t>(kJoinTime).value_or(0),
                                  elements.number<std::uint32_t>(kBurstDuration),
                                  elements.number<std::uint64_t>(kSendRate)};
    return subtype == kInformation && elements.sound() ? Message{information} : Malformed{};
}

Message read_nack(std::uint32_t media, Reader in) {
    Nack nack{media};
    while (in.has_more()) {
        const unsigned first = in.u16();
        const unsigned mask = in.u16() * 2U + 1;
        for (unsigned bit = 0; bit <= 16; ++bit) {
            if ((mask >> bit & 1U) != 0) {
                nack.sequences.push_back(static_cast<std::uint16_t>(first + bit));
            }
        }
    }
    return in.ok() && !nack.sequences.empty() ? Message{std::move(nack)} : Malformed{};
}

std::string read_cname(Reader in) {
    in.u32();
    for (unsigned item = in.u8(); item != 0; item = in.u8()) {
        if (const ByteView text = in.sized8(); item == kCnameItem) {
            return std::string{text_of(text)};
        }
    }
    return "";
}

void read_packet(unsigned type, unsigned format, Reader body, Compound& into) {
    if (type == kSourceDescription) {
        into.cname = read_cname(body);
    } else if (type == kGoodbye) {
        into.messages.emplace_back(Goodbye{});
    } else if (type == kFeedback && (format == kNackFormat || format == kRamsFormat)) {
        into.sender = body.u32();
        const std::uint32_t media = body.u32();
        into.messages.push_back(format == kNackFormat ? read_nack(media, body) : read_rams(media, body));
    }
}

class CompoundWriter {
public:
    explicit CompoundWriter(const Compound& compound) : sender_{compound.sender} {
        out().u32(sender_);
        close(kReceiverReport, 0);
        out().u32(sender_).u8(kCnameItem).sized8(bytes_of(compound.cname.substr(0, 255))).u8(0);
        close(kSourceDescription, 1);
    }

    void operator()(const Request& request) {
        out().u32(sender_).u32(sender_).u32(kRequest << 24U).u8(kWanted).u8(0).u16(request.wanted.size() * 4);
        for (const std::uint32_t ssrc : request.wanted) {
            out().u32(ssrc);
        }
        add(kLeastFill, request.least_fill_ms);
        add(kMostFill, request.most_fill_ms);
        add(kReceiveRate, request.receive_rate);
        close(kFeedback, kRamsFormat);
    }

    void operator()(const Information& information) {
        out()
            .u32(information.ssrc)
            .u32(information.ssrc)
            .u8(kInformation)
            .u8(information.number)
            .u16(static_cast<unsigned>(information.response));
        add(kRealSsrc, information.real_ssrc);
        add(kFirstSequence, information.first_sequence);
        add(kJoinTime, std::optional{information.join_ms});
        add(kBurstDuration, information.duration_ms);
        add(kSendRate, information.send_rate);
        close(kFeedback, kRamsFormat);
    }

    void operator()(const Termination& termination) {
        out().u32(sender_).u32(termination.ssrc).u32(kTermination << 24U);
        add(kFirstMulticast, termination.first_multicast);
        close(kFeedback, kRamsFormat);
    }

    void operator()(const Nack& nack) {
        out().u32(sender_).u32(nack.ssrc);
        for (auto at = nack.sequences.begin(); at != nack.sequences.end();) {
            const std::uint16_t first = *at++;
            unsigned mask = 0;
            for (; at != nack.sequences.end() && static_cast<std::uint16_t>(*at - first - 1) < 16; ++at) {
                mask |= 1U << static_cast<std::uint16_t>(*at - first - 1);
            }
            out().u16(first).u16(mask);
        }
        close(kFeedback, kNackFormat);
    }

    void operator()(const Goodbye& /*goodbye*/) {
        out().u32(sender_);
        close(kGoodbye, 1);
    }

    void operator()(const Malformed& /*malformed*/) {}

    Bytes take() { return std::move(datagram_); }

private:
    Writer out() { return Writer{body_}; }
    void pad() { body_.resize(body_.size() + padding_of(body_.size())); }

    template <typename T>
    void add(Element type, const std::optional<T>& value) {
        if (value) {
            out().u8(type).u8(0).u16(sizeof(T));
            for (std::size_t left = sizeof(T); left-- > 0;) {
                out().u8(*value >> (8 * left));
            }
            pad();
        }
    }

    void close(unsigned type, unsigned count) {
        pad();
        Writer{datagram_}.u8(0x80U | count).u8(type).u16(body_.size() / 4).bytes(body_);
        body_.clear();
    }

    std::uint32_t sender_;
    Bytes body_;
    Bytes datagram_;
};

}  // namespace

Compound parse_rtcp(ByteView datagram) {
    Compound compound;
    Reader in{datagram};
    do {
        const bool looks_right = is_rtcp(in.rest());
        const unsigned flags = in.u8();
        const unsigned type = in.u8();
        const ByteView body = in.bytes(std::size_t{in.u16()} * 4);
        const std::size_t padding = (flags & 0x20U) != 0 && !body.empty() ? body.back() : 0;
        if (!in.ok() || !looks_right || flags >> 6U != 2 || padding > body.size()) {
            return {.messages = {Malformed{}}};  // RFC 3550, A.2: all of it is discarded.
        }
        read_packet(type, flags & 0x1FU, Reader{body.first(body.size() - padding)}, compound);
    } while (in.has_more());
    return compound;
}

Bytes encode(const Compound& compound) {
    CompoundWriter writer{compound};
    for (const Message& message : compound.messages) {
        std::visit(writer, message);
    }
    return writer.take();
}

}  // namespace headroom::rtp
