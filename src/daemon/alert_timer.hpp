#pragma once

#include "daemon/feature.hpp"
#include "daemon/store/store.hpp"

namespace headroom::control {

/// When the emergency override ends: by the steady clock while the daemon runs, and by the wall clock across a restart.
class AlertTimer {
public:
    /// Takes up the alert in the store, if it has time left.
    AlertTimer(Store& store, Moment now);

    void start(Duration length, Moment now);
    void end();
    /// One that was started before, or on another node. It ends at once if it has no time left.
    void adopt(const std::optional<AlertSpan>& span, Moment now);

    const std::optional<AlertSpan>& span() const { return store_->state().alert; }
    /// Zero if none is active, or its time is up.
    Duration left(Instant now) const;

private:
    Store* store_;
    Instant end_ = kLongAgo;
};

}  // namespace headroom::control
