#pragma once

#include "engine/output.hpp"

namespace headroom::engine {

/// The inputs and outputs of a lineup, or of the part of one that a thread runs. It does no I/O and reads no
/// clock: a driver pushes bytes into its inputs, calls `tick`, and advances its outputs.
class Engine {
public:
    /// With `offline`, every input is read as a file is: when it is wanted.
    Engine(const lineup::Lineup& lineup, const mux::WallClock& start, bool offline);
    Engine(const Engine&) = delete;
    Engine& operator=(const Engine&) = delete;

    /// In lineup order.
    const std::vector<std::unique_ptr<Input>>& inputs() const { return inputs_; }
    const std::vector<std::unique_ptr<Output>>& outputs() const { return outputs_; }

    /// Call after the inputs have been given what has come by now, and before the outputs advance.
    void tick(Instant now);
    /// Raises and clears alarms. `tick` does so a few times a second.
    void review(Instant now);
    void set_wall_clock(const mux::WallClock& clock) { surroundings_.wall_clock = clock; }

    /// The entries of its outputs that have changed, for the other engines of the lineup.
    mux::Directory take_directory_changes();
    void learn_directory(const mux::Directory& entries);

    std::vector<monitor::Alarm> take_alarm_changes() { return alarms_.take_changes(); }
    /// Whether every input has ended, and every output has sent all that it had of them.
    bool finished() const;
    Status status(Instant now) const;

private:
    mux::Index oldest_needed(std::size_t input) const;

    Instant start_;
    Surroundings surroundings_;
    std::vector<std::unique_ptr<Input>> inputs_;
    std::vector<std::unique_ptr<Output>> outputs_;
    monitor::AlarmBoard alarms_;
    Instant next_review_;
};

}  // namespace headroom::engine
