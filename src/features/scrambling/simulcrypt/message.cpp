#include "features/scrambling/simulcrypt/message.hpp"

namespace headroom::scrambling {
namespace {

constexpr std::size_t kHeaderSize = 5;

}  // namespace

std::optional<Message> Message::parse(ByteView bytes) {
    Reader in{bytes};
    Message message;
    message.version_ = in.u8();
    message.type_ = in.u16();
    message.body_ = in.sized16();
    if (!in.ok() || in.has_more()) {
        return std::nullopt;
    }
    for (Reader body{message.body_}; body.has_more();) {
        const std::uint16_t tag = body.u16();
        const ByteView value = body.sized16();
        body.ok() ? message.parameters_.push_back({tag, value}) : message.note(Flaw::malformed_message);
    }
    return message;
}

std::optional<std::uint32_t> Message::optional_number(std::uint16_t tag, std::size_t size) {
    const auto found = std::ranges::find(parameters_, tag, &decltype(parameters_)::value_type::first);
    if (found == parameters_.end()) {
        return std::nullopt;
    }
    if (found->second.size() != size) {
        note(Flaw::wrong_length);
        return 0;
    }
    Reader in{found->second};
    return size == 1 ? in.u8() : size == 2 ? in.u16() : in.u32();
}

std::uint32_t Message::number(std::uint16_t tag, std::size_t size) {
    const auto value = optional_number(tag, size);
    if (!value) {
        note(Flaw::missing);
    }
    return value.value_or(0);
}

std::vector<ByteView> Message::all(std::uint16_t tag) {
    std::vector<ByteView> values;
    for (const auto& [own, value] : parameters_) {
        if (own == tag) {
            values.push_back(value);
        }
    }
    if (values.empty()) {
        note(Flaw::missing);
    }
    return values;
}

void Message::expect(bool holds) {
    if (!holds) {
        note(Flaw::invalid);
    }
}

void MessageReader::push(ByteView bytes, const std::function<void(Message&)>& handler) {
    Writer{held_}.bytes(bytes);
    ByteView rest = held_;
    while (rest.size() >= kHeaderSize) {
        const std::size_t size = kHeaderSize + Reader{rest.subspan(3)}.u16();
        auto message = size <= rest.size() ? Message::parse(rest.first(size)) : std::nullopt;
        if (!message) {
            break;
        }
        handler(*message);
        rest = rest.subspan(size);
    }
    held_.erase(held_.begin(), held_.end() - std::ssize(rest));
}

MessageWriter::MessageWriter(Bytes& out, std::uint8_t version, std::uint16_t type)
    : out_{&out}, body_at_{out.size() + kHeaderSize} {
    Writer{out}.u8(version).u16(type).u16(0);
}

MessageWriter& MessageWriter::parameters(ByteView encoded) {
    Writer{*out_}.bytes(encoded);
    const std::size_t size = out_->size() - body_at_;
    (*out_)[body_at_ - 2] = static_cast<std::uint8_t>(size >> 8U);
    (*out_)[body_at_ - 1] = static_cast<std::uint8_t>(size);
    return *this;
}

MessageWriter& MessageWriter::bytes(std::uint16_t tag, ByteView value) {
    Writer{*out_}.u16(tag).u16(value.size());
    return parameters(value);
}

MessageWriter& MessageWriter::number(std::uint16_t tag, std::uint64_t value, std::size_t size) {
    Bytes encoded;
    Writer{encoded}.u32(value);
    return bytes(tag, ByteView{encoded}.last(size));
}

std::vector<ByteView> sections_of(ByteView datagram) {
    constexpr std::size_t kLongestBody = 4093;
    constexpr std::uint8_t kStuffing = 0xFF;
    std::vector<ByteView> sections;
    for (Reader in{datagram}; in.has_more() && in.rest()[0] != kStuffing;) {
        const ByteView start = in.rest();
        in.u8();
        const ByteView body = in.sized12();
        if (!in.ok() || body.size() > kLongestBody) {
            return {};
        }
        sections.push_back(start.first(3 + body.size()));
    }
    return sections;
}

std::span<const Packet> packets_of(ByteView datagram) {
    const std::span<const Packet> packets = packets_in(datagram);
    const auto is_sound = [](const Packet& packet) {
        return packet.bytes[0] == kSyncByte && !packet.scrambled() && !packet.transport_error();
    };
    return datagram.size() % kPacketSize == 0 && std::ranges::all_of(packets, is_sound) ? packets
                                                                                        : std::span<const Packet>{};
}

}  // namespace headroom::scrambling
