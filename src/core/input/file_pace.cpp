#include "core/input/file_pace.hpp"

#include <cmath>
#include <map>

#include "mpeg/pes.hpp"

namespace headroom::mux {
namespace {

struct Stamp {
    Index index;
    Pcr value;
};

std::optional<Duration> by_pcrs(const PacketStore& store) {
    std::map<Pid, Stamp> last;
    for (Index index = store.begin(); index < store.end(); ++index) {
        const Packet& packet = store[index];
        if (!packet.has_pcr() || packet.transport_error()) {
            continue;
        }
        const Stamp stamp{index, packet.pcr()};
        const Stamp before = std::exchange(last.try_emplace(packet.pid(), stamp).first->second, stamp);
        const Duration step = stamp.value - before.value;
        if (step > Duration::zero() && step <= kMaxPcrGap && !packet.discontinuity()) {
            return step / (index - before.index);
        }
    }
    return std::nullopt;
}

std::optional<Duration> by_time_stamps(const PacketStore& store) {
    std::optional<Pid> pid;
    Stamp last{};
    Duration time{};
    Index packets = 0;
    for (Index index = store.begin(); index < store.end(); ++index) {
        const auto header = read_pes_header(store[index]);
        if (!header || !header->pts || pid.value_or(store.pid(index)) != store.pid(index)) {
            continue;
        }
        const Stamp stamp{index, *header->decode_time()};
        const Duration step = stamp.value - last.value;
        if (pid && std::chrono::abs(step) <= kMaxPcrGap) {
            time += step;
            packets += index - last.index;
        }
        pid = store.pid(index);
        last = stamp;
    }
    return time > Duration::zero() ? std::optional{time / packets} : std::nullopt;
}

}  // namespace

std::optional<Duration> FilePace::measure(const PacketStore& store) {
    const auto time = by_pcrs(store);
    return time ? time : by_time_stamps(store);
}

void FilePace::start(Instant now, Duration time_per_packet, Timeline& pace) {
    time_per_packet_ = time_per_packet;
    pace.add({.index = -1, .time = now});
}

/// At a variable rate the last interval is a fair guide only as far as the next PCR would have been.
Instant FilePace::estimate(Index index, const Timeline& pace) const {
    const Index count = index - pace.back().index;
    const Duration by_last = time_per_packet_ * count;
    const Duration by_recent =
        recent_packets_ > 0 ? from_seconds(recent_seconds_ / recent_packets_ * static_cast<double>(count)) : by_last;
    const Duration near = 2 * usual_interval_.value_or(Duration::zero());
    return pace.back().time + (by_recent > near ? by_recent : std::min(by_last, near));
}

void FilePace::follow(const ProgramClock& clock, Timeline& pace) {
    constexpr Duration kShortestUsual = std::chrono::milliseconds{50};
    constexpr double kRecentSeconds = 2;
    const Mark& mark = clock.marks().back();
    const bool is_usual = recent_packets_ == 0 || clock.interval() <= 2 * usual_interval_.value_or(kMaxPcrGap);
    if (!mark.new_base && is_usual) {
        const double seconds = to_seconds(clock.interval());
        const double kept = std::exp(-seconds / kRecentSeconds);
        time_per_packet_ = std::max(clock.time_per_packet(), Duration{1});
        recent_seconds_ = recent_seconds_ * kept + seconds;
        recent_packets_ = recent_packets_ * kept + seconds / to_seconds(time_per_packet_);
    }
    usual_interval_ = mark.new_base
                          ? usual_interval_.value_or(kShortestUsual)
                          : std::clamp(clock.interval(), kShortestUsual, 2 * usual_interval_.value_or(kMaxPcrGap));
    if (mark.index > pace.back().index) {
        pace.add({.index = mark.index, .time = std::max(mark.time, pace.back().time)});
    }
}

void FilePace::catch_up(Index end, bool file_ends, Timeline& pace) {
    const Index last = end - 1;
    if (last - pace.back().index > kLongestWait) {
        usual_interval_.reset();
    }
    if (last > pace.back().index && (file_ends || !usual_interval_)) {
        pace.add({.index = last, .time = estimate(last, pace)});
    }
}

}  // namespace headroom::mux
