#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "config/alarm_kinds.hpp"
#include "config/lineup.hpp"
#include "config/read.hpp"
#include "core/stage/stage_data.hpp"
#include "daemon/alarms/failure_alarms.hpp"
#include "daemon/control_api.hpp"
#include "daemon/feature.hpp"
#include "daemon/store/store.hpp"

namespace headroom::control {

/// The features at work. The daemon, `run --offline` and `check` each have one, and get the stages' data from it.
class FeatureSet {
public:
    struct Data {
        std::shared_ptr<const mux::StageData> mailbox;
        std::vector<Trouble> troubles;
    };

    /// It starts each feature in the list. `on_new_data` may be empty, and is called on any thread.
    explicit FeatureSet(FeatureContext context, const std::vector<const Feature*>& features = all_features());
    FeatureSet(const FeatureSet&) = delete;
    FeatureSet& operator=(const FeatureSet&) = delete;
    /// The last to start is the first to end, since it may be built on the others.
    ~FeatureSet();

    /// Any thread may call these three. `find` returns null if that feature has not started, and `get` throws.
    const std::vector<std::unique_ptr<RunningFeature>>& running() const { return running_; }
    template <typename T>
    T* find() const {
        for (const auto& feature : running_) {
            if (auto* found = dynamic_cast<T*>(feature.get())) {
                return found;
            }
        }
        return nullptr;
    }
    template <typename T>
    T& get() const {
        T* found = find<T>();
        return found != nullptr ? *found : throw std::logic_error{"that feature is not running"};
    }

    /// Each of these calls the method of that name on every feature. It returns the first failure.
    std::optional<Refusal> check(const lineup::Lineup& next);
    void apply();
    std::optional<Failure> listen();
    void recall();

    Data collect_data();
    /// In the daemon: if any feature has new data, it hands all data to the workers, and raises or clears its alarms.
    void post_new_data();

private:
    FeatureContext context_;
    std::atomic<bool> has_new_data_ = false;
    std::optional<FailureAlarms> alarms_;
    std::map<std::string_view, monitor::AlarmKind> raised_kinds_;
    std::vector<std::unique_ptr<RunningFeature>> running_;
};

/// The data of a lineup's features, loaded once and without a daemon. Making it blocks until that is done.
class OfflineFeatures {
public:
    /// The lineup outlives it.
    OfflineFeatures(const lineup::Loaded& loaded, const FeatureContext::Once& once);

    const FeatureSet& features() const { return features_; }
    const FeatureSet::Data& data() const { return data_; }

private:
    Store store_;
    FeatureSet features_;
    FeatureSet::Data data_;
};

}  // namespace headroom::control
