#include "features/vod/content/index.hpp"

#include <bit>
#include <cmath>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"

namespace headroom::vod {
namespace {

constexpr std::string_view kIndexMagic = "HRINDEX\n";

/// The first bit is the highest of the first byte.
template <std::size_t Count>
void write_bits(Writer& out, const std::bitset<Count>& bits) {
    for (std::size_t first = 0; first < Count; first += 8) {
        unsigned byte = 0;
        for (std::size_t at = first; at < first + 8; ++at) {
            byte = byte << 1U | (bits[at] ? 1U : 0U);
        }
        out.u8(byte);
    }
}

template <std::size_t Count>
void read_bits(Reader& in, std::bitset<Count>& bits) {
    const ByteView bytes = in.bytes(Count / 8);
    for (std::size_t at = 0; at < bytes.size(); ++at) {
        for (unsigned rest = bytes[at]; rest != 0; rest &= rest - 1) {
            bits.set(at * 8 + 7 - std::countr_zero(rest));
        }
    }
}

Ticks read_ticks(Reader& in) {
    constexpr Ticks kLongest = std::chrono::days{365};
    return Ticks{std::min<std::uint64_t>(in.u64(), kLongest.count())};
}

}  // namespace

std::int64_t Summary::mean_bitrate() const {
    return duration > Ticks{} ? std::llround(static_cast<double>(packets() * kPacketBits) / to_seconds(duration)) : 0;
}

tables::Pmt Summary::pmt() const {
    return *tables::decode_pmt(*Section::parse(pmt_section));
}

Bytes encode(const Summary& summary) {
    Bytes bytes;
    Writer out{bytes};
    out.bytes(bytes_of(kIndexMagic))
        .u32(kIndexVersion)
        .u64(summary.size)
        .u64(summary.null_packets)
        .u64(summary.access_points);
    out.u64(summary.duration.count()).u64(summary.peak_bitrate).u32(summary.records_crc);
    out.u64(summary.first_stamp.ticks().count()).u16(summary.transport_stream_id).pid(summary.pmt_pid);
    write_bits(out, summary.pids);
    out.sized16(summary.pmt_section);
    bytes.resize(kHeaderSize - 4);
    append_crc(bytes);
    return bytes;
}

Bytes encode(const Record& record) {
    Bytes bytes;
    Writer out{bytes};
    out.u64(record.time.count());
    write_bits(out, record.nulls);
    write_bits(out, record.access_points);
    out.u32(record.crc);
    append_crc(bytes);
    return bytes;
}

Result<Summary, IndexFault> decode_summary(ByteView bytes) {
    Reader in{bytes};
    if (text_of(in.bytes(kIndexMagic.size())) != kIndexMagic) {
        return IndexFault{"it is not an index"};
    }
    if (const std::uint32_t version = in.u32(); version != kIndexVersion) {
        return IndexFault{fmt::format("it is of version {}, and this release reads version {}", version, kIndexVersion),
                          version > kIndexVersion};
    }
    Summary summary{in.u64(), in.u64(), in.u64(), read_ticks(in), static_cast<std::int64_t>(in.u64())};
    summary.records_crc = in.u32();
    summary.first_stamp = Pcr{read_ticks(in)};
    summary.transport_stream_id = in.u16();
    summary.pmt_pid = in.pid();
    read_bits(in, summary.pids);
    summary.pmt_section = copy_of(in.sized16());
    const auto section = Section::parse(summary.pmt_section);
    if (bytes.size() != kHeaderSize || crc32(bytes) != 0 || !section || !tables::decode_pmt(*section) ||
        summary.packets() == 0 || (summary.duration > Ticks{}) != (summary.peak_bitrate > 0)) {
        return IndexFault{"it is damaged"};
    }
    return summary;
}

std::optional<Record> decode_record(ByteView bytes) {
    Reader in{bytes};
    Record record{read_ticks(in)};
    read_bits(in, record.nulls);
    read_bits(in, record.access_points);
    record.crc = in.u32();
    return bytes.size() == kRecordSize && crc32(bytes) == 0 ? std::optional{record} : std::nullopt;
}

}  // namespace headroom::vod
