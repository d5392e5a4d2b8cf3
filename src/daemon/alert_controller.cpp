#include "daemon/alert_controller.hpp"

#include <algorithm>

#include "base/io/clock.hpp"
#include "base/log.hpp"
#include "base/text/units.hpp"
#include "config/alarm_kinds.hpp"
#include "config/lineup.hpp"
#include "daemon/alarms/alarm_ledger.hpp"
#include "daemon/audit.hpp"
#include "daemon/reload/lineup_controller.hpp"
#include "daemon/status/documents.hpp"
#include "daemon/status/status_keeper.hpp"
#include "daemon/store/state.hpp"
#include "runtime/worker_pool.hpp"

namespace headroom::control {

AlertState AlertController::alert() const {
    const std::optional<AlertSpan>& span = timer_.span();
    const auto says_so = [](const AlarmRecord& record) {
        return record.alarm.kind.name == monitor::kAlertFailed.name && !record.is_inherited;
    };
    const bool failed = span && std::ranges::any_of(parts_->status->active_alarms(), says_so);
    return span ? AlertState{true, span->since, span->until, failed}
                : AlertState{parts_->lineup->whole().lineup.alert.has_value()};
}

Answer<AlertState> AlertController::start_alert(std::optional<Duration> length, const std::string& who) {
    const AuditAction action{who, "start the alert"};
    const std::optional<lineup::Alert>& settings = parts_->lineup->whole().lineup.alert;
    if (!settings) {
        return AuditLog::refuse(action, {Refusal::Kind::conflict, "the lineup has no alert"});
    }
    if (length && (*length <= Duration::zero() || *length > lineup::kLongestAlert)) {
        return AuditLog::refuse(action, {Refusal::Kind::invalid, "an alert lasts longer than zero, and at most 24 h"});
    }
    timer_.start(length.value_or(settings->timeout), present());
    follow_timer();
    return unless_refused(parts_->audit->conclude(action, "for " + format_duration(length.value_or(settings->timeout))),
                          alert());
}

Answer<AlertState> AlertController::end_alert(const std::string& who) {
    const bool was_active = stop_alert();
    return unless_refused(parts_->audit->conclude({who, "end the alert"}, was_active ? "done" : "none was active"),
                          alert());
}

void AlertController::report_alert() {
    const std::optional<AlertSpan>& span = timer_.span();
    parts_->ledger->set(monitor::kAlertActive, "alert",
                        span ? std::optional{"until " + format_time(span->until)} : std::nullopt, io::wall_time());
}

void AlertController::follow_timer() {
    parts_->worker_pool->set_alert(timer_.left(io::now()));
    report_alert();
    parts_->frontend->publish("alert", alert_event(alert()));
}

bool AlertController::stop_alert() {
    if (!timer_.span()) {
        return false;
    }
    timer_.end();
    follow_timer();
    return true;
}

void AlertController::resume() {
    if (!parts_->lineup->whole().lineup.alert && timer_.span()) {
        timer_.end();
    }
    parts_->worker_pool->set_alert(timer_.left(io::now()));
}

void AlertController::end_by(const std::string& cause, const std::string& outcome) {
    if (stop_alert()) {
        log_audit(audit_line(cause, "end the alert", outcome));
    }
}

void AlertController::tick(Instant now) {
    if (timer_.left(now) == Duration::zero()) {
        end_by("time-out");
    }
}

}  // namespace headroom::control
