#include "engine/watch.hpp"

namespace headroom::engine {

void Watch::begin(Instant first) {
    const mux::Feed& feed = playhead_.feed();
    analyzer_.emplace(first, feed.settings().live || mux::FilePace::measure(feed.packets()), depth_);
    analyzer_->limit_table_changes(true);
    for (const std::uint16_t program : feed.tables().programs()) {
        if (const mux::Edition* edition = feed.tables().edition_at(program, 0); edition != nullptr && edition->pmt) {
            analyzer_->expect(*edition->pmt);
        }
    }
}

void Watch::advance(Instant until) {
    while (const auto run = playhead_.advance(position_, until)) {
        if (!analyzer_) {
            begin(run->due - run->step);
        }
        if (run->after_skip) {
            analyzer_->note_skip();
        }
        playhead_.feed().packets().for_each_run(run->first, run->count, [&](auto packets, mux::Index done) {
            analyzer_->push(packets, run->due + run->step * done, run->step);
            if (tap_) {
                tap_(packets);
            }
        });
    }
    position_ = until;
}

}  // namespace headroom::engine
