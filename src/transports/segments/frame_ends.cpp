#include "transports/segments/frame_ends.hpp"

#include "mpeg/pes.hpp"

namespace headroom::transports {
namespace {

using namespace std::chrono_literals;

constexpr Ticks kLongestPicture = 200ms;
/// An end that lies further ahead than this belongs to a damaged time stamp.
constexpr Ticks kLongestOverlap = 12s;

}  // namespace

void FrameEnds::follow(const tables::Pmt& pmt) {
    auto before = std::exchange(tracks_, {});
    for (const tables::Component& component : pmt.components) {
        const tables::Coding coding = coding_of(component, pmt);
        if (coding.kind == tables::Kind::video || coding.kind == tables::Kind::audio) {
            Track& track = tracks_[component.pid] = std::move(before[component.pid]);
            track.is_video = coding.kind == tables::Kind::video;
            const auto syntax = audio::syntax_of(coding.name);
            track.frames = syntax ? std::optional<audio::FrameReader>{*syntax} : std::nullopt;
        }
    }
}

void FrameEnds::clear() {
    for (auto& [pid, track] : tracks_) {
        track.last_dts = track.decoding_end = track.showing_end = std::nullopt;
    }
}

void FrameEnds::push(const Packet& packet) {
    const auto found = tracks_.find(packet.pid());
    if (found == tracks_.end() || !packet.has_payload()) {
        return;
    }
    Track& track = found->second;
    const auto header = packet.unit_start() ? read_pes_header(packet) : std::nullopt;
    if (const auto dts = header ? header->decode_time() : std::nullopt) {
        const Ticks step = *dts - std::exchange(track.last_dts, dts).value_or(*dts);
        track.step = step > Ticks{} && (step <= kLongestPicture || !track.is_video) ? step : track.step;
        const Ticks length = track.frames ? Ticks{} : track.step;
        const Pcr shown_until = header->pts.value_or(*dts) + length;
        const bool is_reordered = track.is_video && track.showing_end && shown_until - *track.showing_end < Ticks{};
        track.decoding_end = *dts + length;
        track.showing_end = is_reordered ? track.showing_end : shown_until;
    }
    if (track.frames && track.frames->push(packet) && track.showing_end) {
        track.decoding_end = track.showing_end =
            *track.showing_end + track.frames->frame_duration() * track.frames->frames_ended();
    }
}

Ticks FrameEnds::overlap(std::span<const Packet> packets, const tables::Pmt& pmt, Ticks shift) const {
    FrameEnds next;
    next.follow(pmt);
    Ticks most{};
    const auto weigh = [&](const std::optional<Pcr>& end, Pcr start) {
        const Ticks needed = end ? *end - (start + shift) : Ticks{};
        most = needed <= kLongestOverlap ? std::max(most, needed) : most;
    };
    for (const Packet& packet : packets) {
        const auto found = packet.unit_start() ? next.tracks_.find(packet.pid()) : next.tracks_.end();
        const auto header = found != next.tracks_.end() ? read_pes_header(packet) : std::nullopt;
        if (!header || !header->pts) {
            continue;
        }
        // PIDs may change at a discontinuity, so every earlier track of the same kind counts.
        for (const auto& [pid, track] : tracks_) {
            if (track.is_video == found->second.is_video) {
                weigh(track.decoding_end, header->dts.value_or(*header->pts));
                weigh(track.showing_end, *header->pts);
            }
        }
    }
    return most;
}

}  // namespace headroom::transports
