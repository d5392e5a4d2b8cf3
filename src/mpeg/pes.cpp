#include "mpeg/pes.hpp"

namespace headroom {
namespace {

constexpr std::size_t kPtsAt = 9;
constexpr std::size_t kDtsAt = 14;
constexpr std::size_t kStampSize = 5;

bool has_optional_header(std::uint8_t stream_id) {
    constexpr std::array<std::uint8_t, 8> kWithout{0xBC, 0xBE, 0xBF, 0xF0, 0xF1, 0xF2, 0xF8, 0xFF};
    return std::ranges::find(kWithout, stream_id) == kWithout.end();
}

Pcr read_stamp(ByteView at) {
    const std::int64_t base =
        std::int64_t{at[0] & 0x0E} << 29 | std::int64_t{at[1]} << 22 | (at[2] & 0xFE) << 14 | at[3] << 7 | at[4] >> 1;
    return Pcr{Ticks{base * 300}};
}

void write_stamp(std::span<std::uint8_t> at, Pcr stamp) {
    const std::int64_t base = stamp.ticks().count() / 300;
    at[0] = static_cast<std::uint8_t>((at[0] & 0xF1) | (base >> 29 & 0x0E));
    at[1] = static_cast<std::uint8_t>(base >> 22);
    at[2] = static_cast<std::uint8_t>(base >> 14 | 1);
    at[3] = static_cast<std::uint8_t>(base >> 7);
    at[4] = static_cast<std::uint8_t>(base << 1 | 1);
}

}  // namespace

std::optional<PesHeader> read_pes_header(const Packet& packet) {
    const ByteView data = packet.payload();
    if (!packet.unit_start() || packet.scrambled() || packet.transport_error() || data.size() < 4 || data[0] != 0 ||
        data[1] != 0 || data[2] != 1 || data[3] < 0xBC) {
        return std::nullopt;
    }
    PesHeader header{.stream_id = data[3], .size = 6};
    if (!has_optional_header(header.stream_id)) {
        return header;
    }
    if (data.size() < kPtsAt) {
        header.size = kPtsAt;
        header.stamps_cut_off = true;
        return header;
    }
    header.size = kPtsAt + data[8];
    const unsigned flags = data[7] >> 6U;
    const std::size_t stamps = flags >= 2 ? flags - 1 : 0;
    header.stamps_cut_off = data.size() < kPtsAt + stamps * kStampSize;
    if (stamps >= 1 && !header.stamps_cut_off) {
        header.pts = read_stamp(data.subspan(kPtsAt));
    }
    if (stamps == 2 && !header.stamps_cut_off) {
        header.dts = read_stamp(data.subspan(kDtsAt));
    }
    return header;
}

void shift_time_stamps(Packet& packet, const PesHeader& header, Ticks shift) {
    if (header.pts) {
        write_stamp(packet.writable_payload().subspan(kPtsAt), *header.pts + shift);
    }
    if (header.dts) {
        write_stamp(packet.writable_payload().subspan(kDtsAt), *header.dts + shift);
    }
}

}  // namespace headroom
