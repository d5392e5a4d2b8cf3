#pragma once

#include "control/carousels.hpp"
#include "control/daemon_context.hpp"
#include "control/failure_alarms.hpp"
#include "control/guides.hpp"
#include "control/private_data.hpp"
#include "library/asset_library.hpp"

namespace headroom::control {

/// Gathers the data that stages and sessions send, and hands it to the workers. But for `assets` and `post_aside`, it
/// belongs to the control thread.
class StageDataSource {
public:
    explicit StageDataSource(DaemonContext context);

    /// Follows the running lineup. Call it before the worker pool gets that.
    void configure();
    /// The same, after another node has changed the store.
    void recall();
    void advance(Instant now);

    library::AssetLibrary& assets() { return assets_; }
    /// Runs a task that may take long, on a thread that is neither the caller's nor the control thread.
    void post_aside(std::function<void()> task) { aside_.post(std::move(task)); }
    PrivateData& private_data() { return private_data_; }
    Carousels& carousels() { return carousels_; }
    Guides& guides() { return guides_; }

private:
    void note_change();
    void update_data();

    DaemonContext context_;
    FailureAlarms board_;
    std::atomic<bool> has_changed_ = false;
    library::AssetLibrary assets_;
    PrivateData private_data_;
    Carousels carousels_;
    Guides guides_;
    runtime::JobPool aside_{"upload", 4};
};

}  // namespace headroom::control
