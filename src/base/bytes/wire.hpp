#pragma once

#include <string_view>
#include <utility>

#include "headroom/packet.hpp"

namespace headroom {

inline Bytes copy_of(ByteView bytes) {
    return {bytes.begin(), bytes.end()};
}

inline ByteView bytes_of(std::string_view text) {
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

inline std::string_view text_of(ByteView bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// Reads big-endian fields. An overrun yields zero and stays flagged, so callers check once, at the end.
class Reader {
public:
    constexpr explicit Reader(ByteView bytes) : rest_{bytes} {}

    constexpr bool ok() const { return ok_; }
    constexpr bool has_more() const { return ok_ && !rest_.empty(); }
    constexpr ByteView rest() const { return rest_; }

    constexpr ByteView bytes(std::size_t count) {
        ok_ = ok_ && count <= rest_.size();
        return ok_ ? std::exchange(rest_, rest_.subspan(count)).first(count) : ByteView{};
    }
    constexpr std::uint8_t u8() { return static_cast<std::uint8_t>(number(1)); }
    constexpr std::uint16_t u16() { return static_cast<std::uint16_t>(number(2)); }
    constexpr std::uint32_t u32() { return number(4); }
    constexpr std::uint64_t u64() {
        const std::uint64_t high = u32();
        return high << 32U | u32();
    }
    constexpr Pid pid() { return Pid{u16()}; }
    /// Bytes behind a length of that many bits.
    constexpr ByteView sized8() { return bytes(u8()); }
    constexpr ByteView sized12() { return bytes(u16() & 0x0FFFU); }
    constexpr ByteView sized16() { return bytes(u16()); }
    constexpr ByteView sized32() { return bytes(u32()); }

private:
    constexpr std::uint32_t number(std::size_t size) {
        std::uint32_t value = 0;
        for (const std::uint8_t byte : bytes(size)) {
            value = value << 8U | byte;
        }
        return value;
    }

    ByteView rest_;
    bool ok_ = true;
};

/// Appends big-endian fields, keeping the low bits of each value. Reserved bits are written as ones.
class Writer {
public:
    explicit Writer(Bytes& out) : out_{&out} {}

    Writer& u8(std::uint64_t value) {
        out_->push_back(static_cast<std::uint8_t>(value));
        return *this;
    }
    Writer& u16(std::uint64_t value) { return u8(value >> 8U).u8(value); }
    Writer& u32(std::uint64_t value) { return u16(value >> 16U).u16(value); }
    Writer& u64(std::uint64_t value) { return u32(value >> 32U).u32(value); }
    Writer& pid(Pid pid) { return u16(0xE000U | pid.value()); }
    Writer& bytes(ByteView data);
    Writer& sized8(ByteView data) { return u8(data.size()).bytes(data); }
    Writer& sized12(ByteView data, unsigned top_bits = 0xF) { return u16(top_bits << 12U | data.size()).bytes(data); }
    Writer& sized16(ByteView data) { return u16(data.size()).bytes(data); }
    Writer& sized32(ByteView data) { return u32(data.size()).bytes(data); }

private:
    Bytes* out_;
};

}  // namespace headroom
