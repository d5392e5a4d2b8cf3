#include "features/vod/library/seeking.hpp"

#include "core/input/program_clock.hpp"

namespace headroom::vod {
namespace {

constexpr Ticks kLongestWayBack = std::chrono::seconds{30};

Ticks time_before(const IndexedContent& content, std::uint64_t block) {
    return block == 0 ? Ticks{} : content.record(block - 1).value_or(Record{}).time;
}

/// The first block that ends after that time, or the last.
std::uint64_t block_at(const IndexedContent& content, Ticks time) {
    std::uint64_t low = 0;
    std::uint64_t high = content.summary().blocks() - 1;
    while (low < high) {
        const std::uint64_t middle = (low + high) / 2;
        if (time_before(content, middle + 1) > time) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

Start find_access_point(const IndexedContent& content, Ticks time) {
    const std::uint64_t last = block_at(content, time);
    const Ticks from = time_before(content, last);
    const Ticks length = std::max(time_before(content, last + 1) - from, Ticks{1});
    const auto count = std::min<std::int64_t>(kBlockPackets, content.summary().packets() - last * kBlockPackets);
    const auto wanted =
        static_cast<std::size_t>(std::clamp<std::int64_t>((time - from) * count / length, 0, count - 1));
    for (std::uint64_t block = last;; --block) {
        const Record record = content.record(block).value_or(Record{.time = time});
        if (time - record.time > kLongestWayBack) {
            return {last, wanted, from};
        }
        for (std::size_t after = block == last ? wanted + 1 : kBlockPackets; after > 0; --after) {
            if (record.access_points[after - 1]) {
                return {block, after - 1, time_before(content, block)};
            }
        }
        if (block == 0) {
            return content.summary().access_points == 0 ? Start{last, wanted, from} : Start{};
        }
    }
}

/// Back from the next PCR, at the content's peak rate, so that no packet is later than it should be.
Pcr clock_before(const IndexedContent& content, const Start& start) {
    const Pid clock_pid = content.summary().pmt().pcr_pid;
    const Duration step = packet_time(content.summary().peak_bitrate);
    std::vector<Packet> packets(kBlockPackets);
    Duration lead = step;
    for (std::uint64_t block = start.block; block < content.summary().blocks() && lead <= mux::kMaxPcrGap; ++block) {
        const auto count = content.read_block(block, std::span<Packet, kBlockPackets>{packets});
        for (std::size_t at = block == start.block ? start.packet : 0; at < (count ? *count : 0); ++at, lead += step) {
            if (packets[at].pid() == clock_pid && packets[at].has_pcr()) {
                return packets[at].pcr() + -std::chrono::round<Ticks>(lead);
            }
        }
        if (!count) {
            break;
        }
    }
    return {};
}

}  // namespace

Start find_start(const IndexedContent& content, Ticks time) {
    Start start = time > Ticks{} ? find_access_point(content, time) : Start{};
    start.clock = clock_before(content, start);
    return start;
}

}  // namespace headroom::vod
