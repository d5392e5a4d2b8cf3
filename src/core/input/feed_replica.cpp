#include "core/input/feed_replica.hpp"

namespace headroom::mux {

void FeedReplica::apply(FeedUpdate& update) {
    missed_packets_ += started() ? std::max<Index>(update.packets.begin - store_.end(), 0) : 0;
    store_.follow(update.packets);
    std::span<const Mark> marks = update.marks;
    pace_.follow(update.pace, marks);
    for (const FeedUpdate::Clock& changed : update.clocks) {
        Clock& clock = clocks_[changed.pid];
        clock.marks.follow(changed.marks, marks);
        clock.facts = changed.facts;
    }
    update.marks.clear();
    update.clocks.clear();
    counters_ = update.counters;
    lead_ = update.lead;
    ended_ = update.has_ended;
    if (!update.guide.empty() || !update.cable_alerts.empty()) {
        sections_.guide.follow(update.guide);
        sections_.cable_alerts.follow(update.cable_alerts);
    }
    if (update.description) {
        take(*std::exchange(update.description, nullptr));
    }
    if (std::exchange(writers_begin_, update.packets.begin) != update.packets.begin) {
        forget_before(std::max(std::min(writers_begin_, oldest_needed_()), store_.end() - PacketStore::kMaxSize));
    }
}

void FeedReplica::take(const FeedUpdate::Description& description) {
    settings_ = description.settings;
    held_tables_ = description.tables;
    tables_ = held_tables_.get();
    const Index last_known = resumptions_.empty() ? -1 : resumptions_.back();
    resumptions_.insert(resumptions_.end(), std::ranges::upper_bound(description.resumptions, last_known),
                        description.resumptions.end());
    audio_leak_rates_ = description.audio_leak_rates;
    payload_pids_ = description.payload_pids;
}

}  // namespace headroom::mux
