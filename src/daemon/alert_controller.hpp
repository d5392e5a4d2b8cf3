#pragma once

#include <optional>
#include <string>

#include "daemon/alert_timer.hpp"
#include "daemon/control_api.hpp"
#include "daemon/daemon_parts.hpp"
#include "daemon/store/store.hpp"
#include "headroom/time.hpp"

namespace headroom::control {

/// Starts and ends the emergency override.
class AlertController final : public AlertApi {
public:
    /// It takes up the alert in the store, if that has time left.
    AlertController(const DaemonParts& parts, Store& store) : parts_{&parts}, timer_{store, present()} {}

    AlertState alert() const override;
    Answer<AlertState> start_alert(std::optional<Duration> length, const std::string& who) override;
    Answer<AlertState> end_alert(const std::string& who) override;

    /// Call it before the workers get their first lineup.
    void resume();
    /// Ends the alert, if one is active, for a cause other than a request.
    void end_by(const std::string& cause, const std::string& outcome = "done");
    /// Ends one whose time is up.
    void tick(Instant now);
    /// Tells the workers, the alarms and the event stream what the timer says.
    void follow_timer();
    /// Raises or clears `alert_active`.
    void report_alert();

    AlertTimer& timer() { return timer_; }

private:
    /// Returns whether one was active.
    bool stop_alert();

    const DaemonParts* parts_;
    AlertTimer timer_;
};

}  // namespace headroom::control
