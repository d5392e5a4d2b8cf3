#pragma once

#include "engine/input.hpp"
#include "monitor/survey.hpp"
#include "mux/playhead.hpp"

namespace headroom::engine {

/// An input that is analysed and goes nowhere. Its packets are timed as they would be for an output.
class Probe {
public:
    Probe(const lineup::Input& config, bool live, Instant start);

    Input& input() { return input_; }
    const Input& input() const { return input_; }
    /// Analyses the packets whose time is before `until`, less a margin when live.
    void advance(Instant until);
    bool finished() const { return playhead_.at_end(); }
    /// `rest` also takes in the packets that were still waiting for their time.
    monitor::Survey conclude(bool rest);

private:
    void begin(Instant first);

    Duration latency_;
    Input input_;
    mux::Playhead playhead_;
    std::optional<monitor::Analyzer> analyzer_;
    Instant position_;
};

}  // namespace headroom::engine
