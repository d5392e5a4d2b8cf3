#pragma once

#include "core/input/playhead.hpp"
#include "core/monitor/analyzer.hpp"

namespace headroom::engine {

/// Analyses a feed. Its packets are timed as they would be for an output, so network jitter is no fault.
class InputMonitor {
public:
    InputMonitor(const mux::Feed& feed, Duration latency, monitor::Analyzer::Depth depth, Instant start)
        : playhead_{feed, kNullPid, {latency, true}}, depth_{depth}, position_{start} {}

    using Tap = std::function<void(std::span<const Packet>)>;

    /// It is given every packet too.
    void set_tap(Tap tap) { tap_ = std::move(tap); }

    /// Takes in the packets that are due before that time.
    void advance(Instant until);

    const mux::Playhead& playhead() const { return playhead_; }
    Instant position() const { return position_; }
    /// Nothing before the first packet.
    std::optional<monitor::Analyzer>& analyzer() { return analyzer_; }
    const std::optional<monitor::Analyzer>& analyzer() const { return analyzer_; }
    monitor::Faults faults() const { return analyzer_ ? analyzer_->faults() : monitor::Faults{}; }

private:
    void begin(Instant first);

    mux::Playhead playhead_;
    monitor::Analyzer::Depth depth_;
    std::optional<monitor::Analyzer> analyzer_;
    Instant position_;
    Tap tap_;
};

}  // namespace headroom::engine
