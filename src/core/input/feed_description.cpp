#include "core/input/feed_writer.hpp"

namespace headroom::mux {

/// All replicas share one.
std::shared_ptr<const FeedUpdate::Description> FeedWriter::description() {
    if (std::exchange(described_revision_, revision()) != revision() || !description_) {
        const bool has_same_tables = description_ && description_->tables->revision() == own_tables_.revision();
        description_ = std::make_shared<FeedUpdate::Description>(FeedUpdate::Description{
            settings_, has_same_tables ? description_->tables : std::make_shared<InputTables>(own_tables_),
            resumptions_, audio_leak_rates_, payload_pids_});
    }
    return description_;
}

void FeedWriter::describe_times(const FeedCursor& cursor, FeedUpdate& update) const {
    update.pace = pace_.describe(pace_.added() - cursor.pace_marks, update.marks);
    for (const auto& [pid, clock] : clocks_) {
        if (const std::size_t count = clock.marks.count_from(cursor.end); count > 0 || update.description) {
            update.clocks.push_back({pid, clock.marks.describe(count, update.marks), clock.facts});
        }
    }
}

void FeedWriter::describe(FeedCursor& cursor, FeedUpdate& update) {
    if (std::exchange(cursor.description, revision()) != revision()) {
        update.description = description();
    }
    update.counters = counters_;
    update.lead = lead_;
    update.has_ended = cursor.has_ended = ended_;
    cursor.packets = counters_.packets;
    sections_.guide.describe(std::exchange(cursor.guide_sections, sections_.guide.end()), update.guide);
    sections_.cable_alerts.describe(std::exchange(cursor.cable_alerts, sections_.cable_alerts.end()),
                                    update.cable_alerts);
    // The records of a file are completed only when it starts, so no other thread may have them before.
    if (started()) {
        const bool has_moved = std::exchange(cursor.block_copies, store_.copies()) != store_.copies();
        store_.describe(has_moved ? 0 : cursor.end, update.packets);
        describe_times(cursor, update);
        cursor.end = store_.end();
        cursor.pace_marks = pace_.added();
    }
}

}  // namespace headroom::mux
