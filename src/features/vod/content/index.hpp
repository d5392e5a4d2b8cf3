#pragma once

#include <bitset>

#include "base/result.hpp"
#include "core/input/packet_store.hpp"
#include "mpeg/tables/pmt.hpp"

namespace headroom::vod {

/// The index of stored content: a header, then a record for each block of packets. docs/how-to/sessions.md gives the
/// layout.

inline constexpr std::uint32_t kIndexVersion = 1;
inline constexpr std::size_t kHeaderSize = 4096;
inline constexpr std::size_t kRecordSize = 80;
inline constexpr std::size_t kBlockPackets = 256;
inline constexpr std::size_t kBlockBytes = kBlockPackets * kPacketSize;

/// The header.
struct Summary {
    std::uint64_t size = 0;  ///< Of the content, in bytes.
    std::uint64_t null_packets = 0;
    std::uint64_t access_points = 0;
    Ticks duration{};               ///< Zero if it has no clock.
    std::int64_t peak_bitrate = 0;  ///< Over a tenth of a second.
    std::uint16_t transport_stream_id = 0;
    Pid pmt_pid;
    Bytes pmt_section;            ///< The first.
    std::bitset<kPidCount> pids;  ///< Those that it uses or names.
    std::uint32_t records_crc = 0;
    Pcr first_stamp;  ///< The PTS that belongs to its start; zero if none can be read.

    std::uint64_t packets() const { return size / kPacketSize; }
    std::uint64_t blocks() const { return (packets() + kBlockPackets - 1) / kBlockPackets; }
    std::int64_t mean_bitrate() const;
    tables::Pmt pmt() const;
    bool operator==(const Summary&) const = default;
};

struct Record {
    Ticks time{};  ///< From the start of the content to the last PCR in or before the block.
    std::bitset<kBlockPackets> nulls;
    std::bitset<kBlockPackets> access_points;
    std::uint32_t crc = 0;  ///< Of the block's packets.
};

Bytes encode(const Summary& summary);
Bytes encode(const Record& record);

/// Why a header is of no use.
struct IndexFault {
    std::string message;
    bool is_newer = false;  ///< A later release wrote it, so it must be left as it is.
};

Result<Summary, IndexFault> decode_summary(ByteView bytes);
std::optional<Record> decode_record(ByteView bytes);

}  // namespace headroom::vod
