#include "mux/file_pace.hpp"

#include <map>

#include "ts/pes.hpp"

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

Instant FilePace::estimate(Index index, const Timeline& pace) const {
    const Duration guess = time_per_packet_ * (index - pace.back().index);
    return pace.back().time + std::min(guess, longest_guess_.value_or(guess));
}

void FilePace::follow(const ProgramClock& clock, Timeline& pace) {
    const Mark& mark = clock.marks().back();
    if (!mark.new_base) {
        time_per_packet_ = clock.time_per_packet();
        // At a variable rate the last interval may have held very few packets.
        longest_guess_ = std::max<Duration>(2 * clock.interval(), std::chrono::milliseconds{100});
    }
    longest_guess_ = longest_guess_.value_or(kMaxPcrGap);
    if (mark.index > pace.back().index) {
        pace.add({.index = mark.index, .time = std::max(mark.time, pace.back().time)});
    }
}

void FilePace::catch_up(Index end, bool file_ends, Timeline& pace) {
    const Index last = end - 1;
    if (last - pace.back().index > kLongestWait) {
        longest_guess_.reset();
    }
    if (last > pace.back().index && (file_ends || !longest_guess_)) {
        pace.add({.index = last, .time = estimate(last, pace)});
    }
}

}  // namespace headroom::mux
