#include "mux/shedder.hpp"

namespace headroom::mux {
namespace {

using namespace std::chrono_literals;

constexpr Duration kPatience = 50ms;  // How long the queue may stay too long, and not shrink.
constexpr Duration kWindow = 1s;
constexpr Duration kRoomToReturn = 10s;

}  // namespace

void Shedder::update(const Load& load, const Lanes& lanes) {
    relieve(load, lanes);
    if (load.now - window_start_ >= kWindow) {
        close_window(load, lanes);
    }
}

void Shedder::relieve(const Load& load, const Lanes& lanes) {
    if (load.delay <= max_delay_) {
        next_verdict_ = kNever;
        return;
    }
    if (next_verdict_ == kNever) {
        next_verdict_ = load.now + kPatience;
        delay_to_beat_ = max_delay_;
    }
    if (load.now < next_verdict_) {
        return;
    }
    if (load.delay >= delay_to_beat_) {
        const auto order = by_importance(lanes);
        const auto is_on_air = [](const Lane* lane) { return lane->state() != Lane::State::shed; };
        if (const auto victim = std::find_if(order.rbegin(), order.rend(), is_on_air); victim != order.rend()) {
            shed(**victim, lanes);
        }
    }
    next_verdict_ = load.now + 2 * kPatience;
    delay_to_beat_ = load.delay;
}

void Shedder::close_window(const Load& load, const Lanes& lanes) {
    for (const auto& lane : lanes) {
        Record& record = records_[lane->carriage().id];
        record.offered = lane->offered() - std::min(lane->offered(), record.offered_before);
        record.offered_before = lane->offered();
    }
    if (records_.size() > lanes.size()) {
        std::erase_if(records_, [&](const auto& record) {
            return std::ranges::none_of(lanes, [&](const auto& lane) { return lane->carriage().id == record.first; });
        });
    }
    window_length_ = load.now - std::exchange(window_start_, load.now);
    const std::uint64_t idle = load.idle_slots - std::exchange(idle_before_, load.idle_slots);
    if (std::ranges::any_of(lanes, [](const auto& lane) { return lane->state() == Lane::State::shed; })) {
        readmit(idle, load.now, lanes);
    }
}

/// Shares out the last second's slots by importance. A service returns once it has had a share for ten seconds,
/// and then takes the place of any lesser one that has none.
void Shedder::readmit(std::uint64_t idle_slots, Instant now, const Lanes& lanes) {
    const auto order = by_importance(lanes);
    std::uint64_t room = idle_slots;
    for (const Lane* lane : order) {
        room += lane->state() == Lane::State::on_air ? records_[lane->carriage().id].offered : 0;
    }
    bool any_restored = false;
    for (Lane* lane : order) {
        Record& record = records_[lane->carriage().id];
        const bool is_shed = lane->state() == Lane::State::shed;
        const bool fits = record.offered + (is_shed ? record.offered / 50 : 0) <= room;
        room -= fits ? record.offered : 0;
        record.fits_since = fits && is_shed ? std::min(record.fits_since, now) : kNever;
        if (now - record.fits_since >= kRoomToReturn) {
            lane->restore(now);
            any_restored = true;
        } else if (!fits && !is_shed && any_restored) {
            shed(*lane, lanes);
        }
    }
}

std::vector<Lane*> Shedder::by_importance(const Lanes& lanes) const {
    std::vector<Lane*> order;
    std::ranges::transform(lanes, std::back_inserter(order), [](const auto& lane) { return lane.get(); });
    std::ranges::stable_sort(order, std::greater{}, [&](const Lane* lane) {
        return std::pair{!exceeds_max_bitrate(*lane), lane->carriage().priority};
    });
    return order;
}

void Shedder::shed(Lane& lane, const Lanes& lanes) {
    lane.shed();
    ++sheddings_;
    records_[lane.carriage().id].fits_since = kNever;
    for (Track* track : lane.tracks()) {
        if (std::ranges::none_of(lanes, [&](const auto& other) { return other->fills(track); })) {
            track->drop_queue();
        }
    }
}

double Shedder::bitrate(const std::string& id) const {
    const auto record = records_.find(id);
    const std::uint64_t packets = record == records_.end() ? 0 : record->second.offered;
    return static_cast<double>(packets * kPacketBits) / to_seconds(window_length_);
}

bool Shedder::exceeds_max_bitrate(const Lane& lane) const {
    const auto& limit = lane.carriage().max_bitrate;
    // A second holds a whole number of packets, so a service at its very limit is sometimes one over.
    return limit && bitrate(lane.carriage().id) > static_cast<double>(*limit + 2 * kPacketBits);
}

}  // namespace headroom::mux
