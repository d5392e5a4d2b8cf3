#include "core/engine/redundant_source.hpp"

#include "core/input/last_picture.hpp"

namespace headroom::engine {
namespace {

constexpr Duration kTenth = std::chrono::milliseconds{100};
constexpr std::size_t kErroredTenthsToFail = 5;
/// How far ahead of the source on air another may run, and still be joined to it at the very packet.
constexpr Duration kGreatestLead = std::chrono::seconds{1};

}  // namespace

RedundantSource::RedundantSource(std::shared_ptr<SourceReceiver> source_receiver, bool live, Instant now)
    : source_receiver_{std::move(source_receiver)},
      feed_{{.live = true}, [this] { return cursor; }},
      player_{live ? nullptr : std::make_unique<Player>()},
      start_{now},
      reviewed_{now},
      tenth_end_{now} {}

void RedundantSource::configure(Duration latency, const lineup::Failover& settings) {
    silence_.configure(settings.after, settings.adapts);
    feed_.set_latencies(latency, latency + kGreatestLead);
    source_receiver_->lead_to(player_ ? player_->file : feed_);
}

void RedundantSource::play(Instant now) {
    while (const auto run = player_->playhead.advance(reviewed_, now)) {
        player_->file.packets().for_each_run(run->first, run->count, [&](auto packets, mux::Index done) {
            feed_.append(packets, run->due + run->step * (done + std::ssize(packets) - 1), true);
        });
    }
    if (player_->playhead.at_end()) {
        feed_.end(now);
    }
}

bool RedundantSource::has_sustained_errors(Instant now) {
    if (now >= tenth_end_) {
        const auto passed = (now - tenth_end_) / kTenth + 1;
        errored_ <<= static_cast<std::size_t>(passed);
        tenth_end_ += kTenth * passed;
    }
    const std::uint64_t errors =
        feed_.counters().breaks + feed_.counters().transport_errors + source_receiver_->framing().sync_byte_errors;
    if (std::exchange(errors_, errors) != errors) {
        errored_.set(0);
    }
    return errored_.count() >= kErroredTenthsToFail;
}

bool RedundantSource::has_pictures_left(Instant now) const {
    return silence_.adapts() && content_end_ > feed_.packets().begin() &&
           now < last_picture_time(feed_, kNullPid, content_end_ - 1, {feed_.settings().least_latency});
}

mux::Health RedundantSource::review(Instant now) {
    using mux::Health;
    if (player_) {
        play(now);
    }
    reviewed_ = now;
    const mux::PacketStore& store = feed_.packets();
    for (mux::Index end = store.end(); end > std::max(scanned_, store.begin()); --end) {
        // A receiver that has lost its signal often goes on sending tables.
        if (const Pid pid = store.pid(end - 1);
            pid != kNullPid && pid > tables::kTimePid && !feed_.tables().reads(pid)) {
            content_end_ = end;
            silence_.note_packet(feed_.time_of(end - 1), feed_.counters().continuity_errors);
            break;
        }
    }
    scanned_ = store.end();

    const bool damaged = has_sustained_errors(now);
    if (!silence_.is_too_long(now)) {
        return damaged ? Health::damaged : Health::healthy;
    }
    const Duration after = silence_.patience();
    start_ = source_receiver_->is_starting() ? now : start_;
    if (!silence_.has_had_packets() && now - start_ < std::max(after, mux::kStartingGrace)) {
        return Health::waiting;
    }
    // What came just after the last content says nothing about what comes now.
    const auto is_recent = [&](Instant time) {
        return now - time <= after && time - silence_.last_packet_time() > after / 2;
    };
    if (feed_.started() && is_recent(feed_.pace().back().time)) {
        return Health::only_nulls;
    }
    return is_recent(source_receiver_->last_arrival()) ? Health::no_sync : Health::silent;
}

}  // namespace headroom::engine
