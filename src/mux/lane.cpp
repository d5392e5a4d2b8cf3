#include "mux/lane.hpp"

#include "video/random_access.hpp"

namespace headroom::mux {
namespace {

/// Scrambled video may hide its random access points, and video may be absent.
constexpr Duration kLongestEntryWait = std::chrono::seconds{5};

}  // namespace

Lane::Lane(const Carriage& carriage, Duration latency) : playhead_{*carriage.feed, carriage.clock_pid, latency} {}

void Lane::connect(const Carriage& carriage, std::vector<Track*> tracks) {
    carriage_ = carriage;
    tracks_ = std::move(tracks);
    playhead_.set_clock(carriage.clock_pid);
    closest_step_ = Duration::max();
    first_route_.assign(kPidCount, 0);
    next_route_.clear();
    pcr_route_ = 0;
    for (const Route& route : carriage.routes) {
        const auto place = static_cast<std::uint16_t>(next_route_.size() + 1);
        next_route_.push_back(std::exchange(first_route_[route.source.value()], place));
        pcr_route_ = route.pcr_only ? place : pcr_route_;
    }
}

void Lane::claim_tracks(Instant until) {
    for (std::size_t at = 0; at < tracks_.size() && state_ != State::shed; ++at) {
        if (!carriage_.routes[at].pcr_only) {
            tracks_[at]->claim(until);
        }
    }
}

bool Lane::fills(const Track* track) const {
    const auto at = static_cast<std::size_t>(std::ranges::find(tracks_, track) - tracks_.begin());
    return state_ == State::on_air && at < tracks_.size() && !carriage_.routes[at].pcr_only;
}

bool Lane::gather(Instant from, Instant until) {
    while (const auto run = playhead_.advance(from, until, carriage_.valid_until)) {
        if (run->after_gap) {
            for (Track* track : tracks_) {
                track->expect_gap(Track::Gap::possible);
            }
        }
        if (run->step > Duration::zero() && run->step < closest_step_) {
            closest_step_ = run->step;
            for (Track* track : tracks_) {
                track->allow_spacing(run->step);
            }
        }
        take(*run);
    }
    return playhead_.position() < carriage_.valid_until;
}

void Lane::take(const DueRun& run) {
    const PacketStore& packets = carriage_.feed->packets();
    Instant due = run.due;
    for (Index index = run.first; index < run.first + run.count; ++index, due += run.step) {
        std::uint16_t place = first_route_[packets.pid(index).value()];
        const bool pcr_only = place == pcr_route_;
        if (place == 0 || (pcr_only && !packets[index].has_pcr())) {
            continue;
        }
        ++offered_;
        packets.prefetch(index);
        if (state_ == State::returning && is_entry_point(index, due)) {
            state_ = State::on_air;
        }
        for (; place != 0 && state_ == State::on_air; place = next_route_[place - 1]) {
            Track& track = *tracks_[place - 1];
            pcr_only ? track.enqueue_pcr(index, due) : track.enqueue(index, due);
        }
    }
}

void Lane::restore(Instant now) {
    state_ = State::returning;
    restored_at_ = now;
}

bool Lane::is_entry_point(Index index, Instant due) const {
    const auto is_video = [](const Route& route) { return route.coding.kind == tables::Kind::video; };
    const auto video = std::ranges::find_if(carriage_.routes, is_video);
    if (video == carriage_.routes.end() || due - restored_at_ > kLongestEntryWait) {
        return true;
    }
    const Packet& packet = carriage_.feed->packets()[index];
    return packet.pid() == video->source && video::is_random_access_point(packet, video::codec_of(video->stream_type));
}

}  // namespace headroom::mux
