#include "transports/segments/audio_queue.hpp"

#include "core/input/component_reader.hpp"
#include "mpeg/tables/component_kind.hpp"
#include "transports/segments/segment_clock.hpp"

namespace headroom::transports {
namespace {

using namespace std::chrono_literals;

/// Sound that is up to this much older than a segment is still in time for its decoder, as video has a longer lead.
constexpr Ticks kOldestSound = 500ms;
/// At a discontinuity, older sound would hold up the pictures.
constexpr Ticks kOldestSoundAtASeam = 50ms;
/// Sound that is further ahead than this is on another time base.
constexpr Ticks kFurthestSound = 5min;
constexpr std::size_t kMostQueuedPackets = 1U << 16U;

}  // namespace

std::optional<FrameSpan> FrameSpan::of(std::span<const Packet> packets, const tables::Pmt& pmt) {
    const Pid main = mux::main_component_of(pmt);
    std::optional<FrameSpan> span;
    for (const Packet& packet : packets) {
        if (const auto dts = decode_time_on(main, packet)) {
            span = {span ? span->first : *dts, *dts};
        }
    }
    return span;
}

std::optional<Failure> AudioQueue::push(std::span<const Packet> packets) {
    const auto layout = program_.layout_in(packets);
    const tables::Pmt pmt = layout ? layout->pmt : tables::Pmt{};
    const auto audio = std::ranges::find(pmt.components, tables::Kind::audio,
                                         [&](const tables::Component& each) { return coding_of(each, pmt).kind; });
    if (audio == pmt.components.end()) {
        return Failure{"it has no PMT that lists any audio"};
    }
    component_ = *audio;
    for (const Packet& packet : packets) {
        if (program_.reads(packet.pid())) {
            program_.push(packet);
        } else if (const auto pts = decode_time_on(audio->pid, packet)) {
            queue_.push_back({*pts});
        }
        if (packet.pid() == audio->pid && packet.has_payload() && !queue_.empty()) {
            queue_.back().packets.push_back(packet);
            ++held_packets_;
        }
    }
    while (held_packets_ > kMostQueuedPackets) {
        drop_first(1);
    }
    return std::nullopt;
}

void AudioQueue::drop_first(std::size_t count) {
    for (; count > 0; --count, queue_.pop_front()) {
        held_packets_ -= queue_.front().packets.size();
    }
}

std::pair<std::size_t, std::size_t> AudioQueue::find(const FrameSpan& span, bool after_discontinuity) const {
    const Pcr oldest = span.first + -(after_discontinuity ? kOldestSoundAtASeam : kOldestSound);
    const auto is_within = [&](const Pes& pes) {
        return pes.pts - oldest >= Ticks{} && pes.pts - span.last <= Ticks{};
    };
    const auto first = static_cast<std::size_t>(std::ranges::find_if(queue_, is_within) - queue_.begin());
    std::size_t end = std::min(first + 1, queue_.size());
    while (end < queue_.size() && is_within(queue_[end]) && queue_[end].pts - queue_[end - 1].pts > Ticks{}) {
        ++end;
    }
    return {first, end};
}

bool AudioQueue::covers(const FrameSpan& span, bool after_discontinuity) const {
    if (queue_.empty()) {
        return false;
    }
    const auto [first, end] = find(span, after_discontinuity);
    const Ticks ahead = queue_.back().pts - span.last;
    if (first == end) {  // After a discontinuity, what seems to lie ahead may be the rest of the old time base.
        return !after_discontinuity && ahead > Ticks{} && ahead < kFurthestSound;
    }
    return end < queue_.size() || ahead > -kOldestSound * 4 / 5;
}

std::vector<AudioQueue::Pes> AudioQueue::take(const FrameSpan& span, bool after_discontinuity) {
    const auto [first, end] = find(span, after_discontinuity);
    if (first == end) {
        return {};
    }
    std::vector<Pes> taken{queue_.begin() + static_cast<std::ptrdiff_t>(first),
                           queue_.begin() + static_cast<std::ptrdiff_t>(end)};
    drop_first(end);
    return taken;
}

std::vector<Packet> interleave(std::span<const Packet> main, const tables::Pmt& pmt,
                               std::vector<AudioQueue::Pes> sound) {
    const Pid main_pid = mux::main_component_of(pmt);
    const Pcr origin = sound.empty() ? Pcr{} : sound.front().pts;
    std::ranges::stable_sort(sound, {}, [&](const AudioQueue::Pes& pes) { return pes.pts - origin; });
    std::size_t size = main.size();
    std::ranges::for_each(sound, [&](const AudioQueue::Pes& pes) { size += pes.packets.size(); });
    std::vector<Packet> merged;
    merged.reserve(size);
    auto next = sound.begin();
    for (const Packet& packet : main) {
        const auto dts = decode_time_on(main_pid, packet);
        for (; dts && next != sound.end() && next->pts - *dts <= Ticks{}; ++next) {
            merged.insert(merged.end(), next->packets.begin(), next->packets.end());
        }
        merged.push_back(packet);
    }
    return merged;
}

}  // namespace headroom::transports
