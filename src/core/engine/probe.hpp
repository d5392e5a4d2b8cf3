#pragma once

#include "core/engine/input_monitor.hpp"
#include "core/engine/source_receiver.hpp"
#include "core/monitor/survey.hpp"

namespace headroom::engine {

/// An input that is analysed and goes nowhere.
class Probe {
public:
    Probe(const lineup::Input& config, bool live, Instant start);

    void set_tap(InputMonitor::Tap tap) { monitor_.set_tap(std::move(tap)); }
    SourceReceiver& input() { return source_receiver_; }
    const SourceReceiver& input() const { return source_receiver_; }
    /// Analyses the packets whose time is before `until`, less a margin when live.
    void advance(Instant until);
    bool finished() const { return monitor_.playhead().at_end(); }
    /// `rest` also takes in the packets that were still waiting for their time.
    monitor::Survey conclude(bool rest);

private:
    tables::Charset charset_;
    mux::FeedWriter feed_;
    SourceReceiver source_receiver_;
    InputMonitor monitor_;
};

}  // namespace headroom::engine
