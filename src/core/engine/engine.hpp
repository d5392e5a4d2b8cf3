#pragma once

#include <set>

#include "core/engine/choice.hpp"
#include "core/engine/input.hpp"
#include "core/engine/output.hpp"
#include "core/engine/unicast.hpp"

namespace headroom::engine {

/// The inputs and outputs of a lineup, or of the part of one that a thread runs. It does no I/O and reads no
/// clock: a driver pushes bytes into its inputs' source receivers, calls `tick`, and advances its outputs.
class Engine {
public:
    /// Inputs and outputs that belong to no engine.
    struct DetachedStreams {
        std::vector<std::unique_ptr<Input>> inputs;
        std::vector<std::unique_ptr<Output>> outputs;
    };

    /// What has happened since the control thread last asked.
    struct Events {
        std::vector<monitor::Alarm> alarms;
        mux::Memories memories;
        mux::NetworkServiceList service_list;  ///< The entries of its own outputs that have changed.
        mux::NetworkGuides guides;             ///< Likewise.
        bool alert_played_out = false;

        std::vector<SessionEvent> sessions;

        bool empty() const {
            return sessions.empty() && alarms.empty() && memories.empty() && service_list.empty() && guides.empty() &&
                   !alert_played_out;
        }
    };

    /// It starts empty.
    Engine(const mux::WallClock& start, Mode mode);
    Engine(const Engine&) = delete;
    Engine& operator=(const Engine&) = delete;

    /// Runs this lineup from now on, and leaves alone what it has in common with the last. Those that are new start
    /// from their memories.
    void configure(const lineup::Lineup& lineup, const mux::PersistentState& past, Instant now);
    /// These two are the steps of `configure`, for a lineup that several engines share. Every engine takes the first
    /// before any takes the second. Each returns what has no place in its `part`, which may be slow to destroy.
    DetachedStreams configure_inputs(const lineup::Lineup& part, const ReadersByInput& readers,
                                     const mux::PersistentState& past, Instant now);
    /// `connections` are those of all the engines.
    DetachedStreams configure_outputs(const lineup::Lineup& part, const Connections& connections,
                                      const mux::PersistentState& past, Instant now);
    /// Those of its inputs.
    Connections connections() const;
    /// Gives up these running inputs and outputs, by their owner names, for another engine to adopt.
    DetachedStreams release(const std::set<std::string>& owners);
    void adopt(DetachedStreams detached);

    std::optional<Failure> choose(const Choice& choice, Instant now);
    /// The emergency override holds until then. One that shows a file plays it from its start.
    void set_alert(Instant until, Instant now);
    /// These two are the steps of `set_alert`, for several engines. To start the alert's file again, the first replaces
    /// its input: it then returns the old input, and adds the new one's connections for the second.
    DetachedStreams rewind_alert(Connections& connections, Instant now);
    void show_alert(Instant until, const Connections& connections);

    /// Stages and sessions send from these from now on.
    void update_data(std::shared_ptr<const mux::StageData> stage_data) { context_.stage_data = std::move(stage_data); }

    /// Runs a session as a stream of its own, which the driver advances like an output.
    Unicast& add_unicast(std::unique_ptr<Session> session, Instant now);
    std::unique_ptr<Unicast> remove_unicast(const std::string& id);
    /// Each is null if there is none.
    Unicast* find_unicast(const std::string& id) const;
    Output* find_output(const std::string& name) const;
    /// Of outputs and unicasts alike.
    std::vector<SessionStatus> sessions() const;

    /// In lineup order, followed by any that it has adopted since the last reload.
    const std::vector<std::unique_ptr<Input>>& inputs() const { return inputs_; }
    const std::vector<std::unique_ptr<Output>>& outputs() const { return outputs_; }

    /// Call after the source receivers have been given what has come by now, and before the outputs advance.
    void tick(Instant now);
    /// The same for a driver that ticks each input itself.
    void tick_outputs(Instant now);
    /// Raises and clears alarms, and notes what is to be remembered. `tick` does so a few times a second.
    void review(Instant now);
    void set_wall_clock(const mux::WallClock& clock) { context_.wall_clock = clock; }
    /// Takes the entries of all outputs but its own.
    void learn_service_list(const mux::NetworkServiceList& entries);

    /// The same for their guides.
    void learn_guides(const mux::NetworkGuides& guides);

    Events take_events();
    /// Whether every input has ended, and every output has sent all that it had of them.
    bool is_drained() const;
    /// The same, but false for an engine that has no input.
    bool finished() const { return !inputs_.empty() && is_drained(); }
    Status status(Instant now) const;

private:
    std::vector<std::unique_ptr<Input>>::iterator alert_input();
    template <typename Member>
    std::unique_ptr<Member> retire(std::unique_ptr<Member> member, Instant now);
    template <typename Member>
    void collect_events(Member& member);

    Instant start_;
    Mode mode_;
    std::vector<lineup::Mute> mutes_;
    std::string alert_input_;
    EngineContext context_;
    std::vector<std::unique_ptr<Input>> inputs_;
    std::vector<std::unique_ptr<Output>> outputs_;
    std::map<std::string, std::unique_ptr<Unicast>> unicasts_;
    Events events_;
    std::map<std::string_view, std::uint64_t> alarm_counts_;
    Instant next_review_;
};

/// The names under which they are remembered and shared out.
inline std::string owner_name(const lineup::Input& input) {
    return "input " + input.name;
}
inline std::string owner_name(const lineup::Output& output) {
    return "output " + output.name;
}

}  // namespace headroom::engine
