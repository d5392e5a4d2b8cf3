#include "mpeg/rtp/fec.hpp"

#include <cstring>

#include "base/bytes/wire.hpp"

namespace headroom::rtp {
namespace {

constexpr std::uint8_t kFecPayloadType = 96;
constexpr unsigned kLongestSide = 20;

}  // namespace

bool Parity::read(ByteView packet) {
    Reader in{packet};
    const unsigned start = in.u16();
    in.bytes(10);
    base = in.u16();
    length = in.u16();
    const std::uint32_t type_and_mask = in.u32();
    timestamp = in.u32();
    const unsigned kind = in.u8();
    offset = in.u8();
    count = in.u8();
    in.u8();
    is_row = kind == 0x40;
    flags = static_cast<std::uint16_t>((start & 0x3F80U) | (type_and_mask >> 24U & 0x7FU));
    payload.assign(in.rest().begin(), in.rest().end());
    return in.ok() && start >> 14U == 2 && (type_and_mask & 0x80FFFFFFU) == 0x80000000U && (kind & ~0x40U) == 0 &&
           offset >= 1 && offset <= kLongestSide && count >= 1 && count <= kLongestSide;
}

void Parity::write(const Header& header, Bytes& into) const {
    Writer out{into};
    out.u16(0x8000U | (flags & 0x3F80U) | header.payload_type).u16(header.sequence).u32(header.timestamp).u32(0);
    out.u16(base).u16(length).u32((0x80U | (flags & 0x7FU)) << 24U).u32(timestamp);
    out.u8(is_row ? 0x40 : 0).u8(offset).u8(count).u8(0).bytes(payload);
}

void Parity::add(ByteView datagram) {
    Reader in{datagram};
    flags ^= static_cast<std::uint16_t>(in.u16() & 0x3FFFU);
    in.u16();
    timestamp ^= in.u32();
    in.u32();
    const ByteView more = in.rest();
    length ^= static_cast<std::uint16_t>(more.size());
    payload.resize(std::max(payload.size(), more.size()));
    std::uint8_t* sum = payload.data();
    std::size_t at = 0;
    for (std::array<std::uint64_t, 2> words{}; at + 8 <= more.size(); at += 8) {
        std::memcpy(words.data(), sum + at, 8);
        std::memcpy(&words[1], &more[at], 8);
        words[0] ^= words[1];
        std::memcpy(sum + at, words.data(), 8);
    }
    for (; at < more.size(); ++at) {
        sum[at] ^= more[at];
    }
}

void Parity::clear(std::size_t payload_size) {
    flags = length = 0;
    timestamp = 0;
    payload.assign(payload_size, 0);
}

FecEncoder::FecEncoder(unsigned columns, unsigned rows, bool has_row_fec, std::size_t datagram_size)
    : columns_{columns},
      rows_{rows},
      has_row_fec_{has_row_fec},
      payload_size_{datagram_size - kHeaderSize},
      filling_(columns),
      filled_(columns) {}

void FecEncoder::start(Parity& parity, std::uint16_t sequence, bool is_row) const {
    parity.clear(payload_size_);
    parity.base = sequence;
    parity.is_row = is_row;
    parity.offset = static_cast<std::uint8_t>(is_row ? 1 : columns_);
    parity.count = static_cast<std::uint8_t>(is_row ? columns_ : rows_);
}

void FecEncoder::emit(const Parity& parity, std::uint32_t timestamp) {
    const std::size_t port = parity.is_row ? 1 : 0;
    parity.write({sequences_[port]++, timestamp, 0, kFecPayloadType}, due[port]);
}

void FecEncoder::push(ByteView datagram) {
    const Header header = parse(datagram)->header;
    const unsigned column = place_ % columns_;
    if (const Parity& earlier = filled_[place_ / rows_]; place_ % rows_ == 0 && earlier.count > 0) {
        emit(earlier, header.timestamp);
    }
    if (place_ < columns_) {
        start(filling_[column], header.sequence, false);
    }
    filling_[column].add(datagram);
    if (has_row_fec_) {
        if (column == 0) {
            start(row_, header.sequence, true);
        }
        row_.add(datagram);
        if (column + 1 == columns_) {
            emit(row_, header.timestamp);
        }
    }
    place_ = (place_ + 1) % (columns_ * rows_);
    if (place_ == 0) {
        filling_.swap(filled_);
    }
}

}  // namespace headroom::rtp
