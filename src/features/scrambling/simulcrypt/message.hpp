#pragma once

#include <functional>

#include "base/bytes/wire.hpp"

/// The messages of DVB SimulCrypt (ETSI TS 103 197, 4.4.1), which both of its protocols share.
namespace headroom::scrambling {

inline constexpr std::uint16_t kErrorStatusTag = 0x7000;

constexpr bool is_known_version(std::uint8_t version) {
    return version == 2 || version == 3;
}

/// What can be wrong with a parameter. Each protocol has its own numbers for these.
enum class Flaw { malformed_message, wrong_length, missing, invalid };

/// A borrowed message. A getter notes the first flaw and gives zero, so callers check once, at the end.
class Message {
public:
    /// Nothing unless the bytes are exactly as long as their header says.
    static std::optional<Message> parse(ByteView bytes);

    std::uint8_t version() const { return version_; }
    std::uint16_t type() const { return type_; }
    ByteView body() const { return body_; }
    std::optional<Flaw> flaw() const { return flaw_; }

    /// A parameter of that many bytes, up to four.
    std::uint32_t number(std::uint16_t tag, std::size_t size);
    std::optional<std::uint32_t> optional_number(std::uint16_t tag, std::size_t size);
    std::uint16_t u16(std::uint16_t tag) { return static_cast<std::uint16_t>(number(tag, 2)); }
    /// Every parameter with that tag, of which there must be one.
    std::vector<ByteView> all(std::uint16_t tag);
    /// Notes an invalid value unless that holds.
    void expect(bool holds);

private:
    void note(Flaw flaw) { flaw_ = flaw_.value_or(flaw); }

    std::uint8_t version_ = 0;
    std::uint16_t type_ = 0;
    ByteView body_;
    std::vector<std::pair<std::uint16_t, ByteView>> parameters_;
    std::optional<Flaw> flaw_;
};

/// Cuts the bytes of a connection into messages.
class MessageReader {
public:
    /// The message is valid only during the call.
    void push(ByteView bytes, const std::function<void(Message&)>& handler);

private:
    Bytes held_;
};

/// Appends one message to the bytes. It is whole after each call.
class MessageWriter {
public:
    MessageWriter(Bytes& out, std::uint8_t version, std::uint16_t type);

    MessageWriter& u8(std::uint16_t tag, std::uint64_t value) { return number(tag, value, 1); }
    MessageWriter& u16(std::uint16_t tag, std::uint64_t value) { return number(tag, value, 2); }
    MessageWriter& u32(std::uint16_t tag, std::uint64_t value) { return number(tag, value, 4); }
    MessageWriter& bytes(std::uint16_t tag, ByteView value);
    /// Parameters that have their tags and lengths already.
    MessageWriter& parameters(ByteView encoded);

private:
    MessageWriter& number(std::uint16_t tag, std::uint64_t value, std::size_t size);

    Bytes* out_;
    std::size_t body_at_;
};

/// The sections of a datagram; none unless they are all whole. Stuffing may follow them.
std::vector<ByteView> sections_of(ByteView datagram);
/// The same for transport packets.
std::span<const Packet> packets_of(ByteView datagram);

}  // namespace headroom::scrambling
