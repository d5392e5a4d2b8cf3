#include "core/engine/input_monitor.hpp"

namespace headroom::engine {

void InputMonitor::begin(Instant first) {
    const mux::Feed& feed = playhead_.feed();
    analyzer_.emplace(first, feed.settings().live || mux::FilePace::measure(feed.packets()), depth_);
    analyzer_->limit_table_changes(true);
    for (const std::uint16_t program : feed.tables().programs()) {
        if (const mux::PmtVersion* pmt_version = feed.tables().pmt_version_at(program, 0);
            pmt_version != nullptr && pmt_version->pmt) {
            analyzer_->expect(*pmt_version->pmt);
        }
    }
}

void InputMonitor::advance(Instant until) {
    while (const auto run = playhead_.advance(position_, until)) {
        if (!analyzer_) {
            begin(run->due - run->step);
        }
        if (run->after_skip) {
            analyzer_->note_skip();
        }
        const mux::PacketStore& store = playhead_.feed().packets();
        store.for_each_run(run->first, run->count, [&](auto packets, mux::Index done) {
            analyzer_->push(packets, {&store.record(run->first + done), packets.size()}, run->due + run->step * done,
                            run->step);
            if (tap_) {
                tap_(packets);
            }
        });
    }
    position_ = until;
}

}  // namespace headroom::engine
