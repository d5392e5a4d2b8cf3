#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/io/unique_fd.hpp"
#include "base/report/metrics.hpp"
#include "base/report/table.hpp"
#include "base/result.hpp"
#include "config/alarm_kinds.hpp"
#include "config/lineup.hpp"
#include "config/read.hpp"
#include "config/section.hpp"
#include "config/stage_settings.hpp"
#include "core/engine/engine.hpp"
#include "core/stage/stage_data.hpp"
#include "daemon/api/routes.hpp"
#include "daemon/control_api.hpp"
#include "daemon/store/store.hpp"
#include "headroom/time.hpp"

namespace headroom::api {
struct Route;
}
namespace headroom::cli {
struct Commands;
}
namespace headroom::report {
struct Scope;
}

namespace headroom::control {

class FeatureSet;
struct DaemonParts;

/// What a feature is given when it starts. All that it points to outlives the feature.
struct FeatureContext {
    /// For `run --offline` and `check`, which load each feature's data once and then leave it alone.
    struct Once {
        WallTime start;
        Duration length{};      ///< How far ahead the data must reach.
        bool is_check = false;  ///< Nothing may be fetched from the network, and nothing need be drawn.
        io::Cancelled cancelled;
    };

    const lineup::Loaded* running = nullptr;  ///< In a cluster, this is only the part that runs on this node.
    Store* store = nullptr;
    /// Either of these two is set.
    const DaemonParts* daemon = nullptr;
    std::optional<Once> once;

    FeatureSet* features = nullptr;     ///< Those before it in the list have started.
    std::function<void()> on_new_data;  ///< Any thread may call this. `add_data` will then be called soon.

    const lineup::Lineup& lineup() const { return running->lineup; }
    /// In the daemon: stores a change that has taken effect, and writes its audit line. It fails if that cannot be
    /// stored.
    std::optional<Refusal> conclude(const std::string& who, const std::string& what) const;
    /// Where it may keep what outlives a restart. It is empty if nothing is kept.
    std::filesystem::path state_folder(const std::string& name) const {
        return once || lineup().state_dir.empty() ? "" : lineup().state_dir / name;
    }
};

/// Something that is wrong with the data of a feature. The daemon raises its alarm, and an offline run fails.
struct Trouble {
    monitor::AlarmKind alarm;  ///< Without a name, it is only a remark for an offline run or `check`.
    std::string subject;
    std::string detail;
    bool spoils_offline_run = true;  ///< Else such a run only warns of it.
};

/// A feature at work. The control thread calls all of these.
class RunningFeature {
public:
    virtual ~RunningFeature() = default;

    /// Says why it could not follow that lineup, and changes nothing.
    virtual std::optional<Refusal> check(const lineup::Lineup& /*next*/) { return std::nullopt; }
    /// What would go badly for what it is doing now, if the second lineup took the place of the first.
    virtual std::vector<std::string> warnings(const lineup::Lineup& /*before*/, const lineup::Lineup& /*after*/) {
        return {};
    }

    /// Follows the running lineup, just before the workers get it.
    virtual void apply() {}
    /// Opens the ports that the running lineup names. It is called at the start, where a failure stops the daemon, and
    /// whenever the workers have got a lineup.
    virtual std::optional<Failure> listen() { return std::nullopt; }
    /// Another node of the cluster has changed what the API has set in the store.
    virtual void recall() { apply(); }
    /// It is called at least every 20 ms.
    virtual void tick(Moment /*now*/) {}
    virtual void handle(const engine::Engine::Events& /*events*/) {}
    /// The daemon is stopping, and the workers still run.
    virtual void stop() {}

    /// Waits until each source of its data has been tried once, or for that long. Returns whether they have.
    virtual bool await_data(Duration /*patience*/) { return true; }
    /// Puts what its stages send into the mailbox, and lists what is wrong with that.
    virtual void add_data(mux::StageData& /*mailbox*/, std::vector<Trouble>& /*troubles*/) {}
    /// Whether it has all that its stages on that output need, so that the output can be taken over from another node.
    virtual bool is_ready(const std::string& /*output*/) { return true; }
    /// While an output is handed over, the first is called on the node that sends it, several times a second. It adds
    /// what the other node needs to go on without a break, and the second takes that there. It goes by TLS, and is not
    /// stored.
    virtual void describe_handover(const std::string& /*output*/, json::object& /*state*/) {}
    virtual void prepare_takeover(const std::string& /*output*/, const json::object& /*state*/) {}

    virtual void add_metrics(const report::Scope& /*scope*/) {}
};

/// What `check` gives a feature to describe.
struct CheckContext {
    const lineup::Lineup* lineup;
    const FeatureSet* features;
    const mux::StageData* data;
};

/// The same for one stage.
struct StageCheck : CheckContext {
    const lineup::Output* output;
    const lineup::Stage* stage;
    std::optional<double>* spare;  ///< The bitrate of the NULL packets, if known. The stage takes off what it uses.
};

/// All that the rest of the program knows of one feature. Any of the functions may be null.
struct Feature {
    lineup::Section section;
    std::unique_ptr<RunningFeature> (*start)(const FeatureContext& context) = nullptr;  ///< It may return null.

    /// The table of fields for the `details` in the status of its stages.
    const report::Table& (*stage_fields)() = nullptr;
    /// It is given the routes of the core, and those of the features before it.
    void (*add_routes)(std::vector<api::Route>& routes) = nullptr;
    void (*add_commands)(cli::Commands& commands) = nullptr;
    /// It is called before the command line is read. If it returns an exit status, the program ends with that.
    std::optional<int> (*intercept_start)(std::span<char*> arguments) = nullptr;

    /// Its lines in the text of `check`, or why the lineup cannot run.
    Result<std::string> (*summarise)(const CheckContext& context) = nullptr;
    /// The line of `check` for a stage. It returns nothing for the stage of another feature.
    std::optional<std::string> (*describe_stage)(const StageCheck& check) = nullptr;
};

/// The usual `Feature::start`.
template <typename Running>
std::unique_ptr<RunningFeature> start(const FeatureContext& context) {
    return std::make_unique<Running>(context);
}

/// The same for a feature that has nothing to do in an offline run.
template <typename Running>
std::unique_ptr<RunningFeature> start_in_daemon(const FeatureContext& context) {
    return context.daemon != nullptr ? start<Running>(context) : nullptr;
}

/// The list is in app/features.inc.
const std::vector<const Feature*>& all_features();

}  // namespace headroom::control
