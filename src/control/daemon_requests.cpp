#include <fmt/format.h>

#include "control/audit.hpp"
#include "control/daemon.hpp"
#include "control/documents.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"
#include "runtime/log.hpp"

namespace headroom::control {
namespace {

/// Whether the status has what the choice names, which tells a wrong name from a source that is unfit.
bool has_subject(const engine::Status& status, const engine::Choice& choice) {
    if (!choice.input.empty()) {
        return std::ranges::count(status.inputs, choice.input, &engine::InputStatus::name) > 0;
    }
    const auto output = std::ranges::find(status.outputs, choice.output, &engine::OutputStatus::name);
    return output != status.outputs.end() &&
           std::ranges::count(output->services, choice.service, &engine::ServiceStatus::number) > 0;
}

template <typename T>
Answer<T> unless_refused(const std::optional<Refusal>& refusal, T result) {
    return refusal ? Answer<T>{*refusal} : std::move(result);
}

}  // namespace

engine::Status Daemon::status() {
    return membership_ ? membership_->whole_status(own_status()) : own_status();
}

engine::Status Daemon::own_status() {
    engine::Status status = worker_pool_.status();
    take_events();
    ledger_.add_own(status);
    return status;
}

const engine::Status& Daemon::cached_status() {
    if (const Instant now = io::now(); now >= next_status_) {
        cached_status_ = status();
        next_status_ = now + History::kInterval / 2;
    }
    return cached_status_;
}

Tallies Daemon::tallies() const {
    const WebhookState webhook = webhook_.state();
    return {reloads_, rejected_reloads_, webhook.sent, webhook.dropped, on_demand_.session_tallies()};
}

std::vector<AlarmRecord> Daemon::active_alarms() const {
    return membership_ ? membership_->all_alarms() : ledger_.active();
}

std::vector<AlarmRecord> Daemon::alarm_history(std::size_t limit, std::optional<std::int64_t> before) const {
    return ledger_.history(limit, before);
}

Answer<AlarmRecord> Daemon::acknowledge(std::int64_t id, const std::string& note, const std::string& who) {
    const auto outcome = membership_ ? membership_->forward({who, std::nullopt, id, note}) : std::nullopt;
    if (!outcome) {
        return acknowledge_here(id, note, who);
    }
    const std::vector<AlarmRecord> alarms = active_alarms();
    const auto record = std::ranges::find(alarms, id, &AlarmRecord::id);
    if (*outcome || record == alarms.end()) {
        return outcome->value_or(Refusal{Refusal::Kind::not_found, "that alarm of another node has cleared"});
    }
    return *record;
}

Answer<AlarmRecord> Daemon::acknowledge_here(std::int64_t id, const std::string& note, const std::string& who) {
    const AuditAction action{who, fmt::format("acknowledge alarm {}", id)};
    auto record = ledger_.acknowledge(id, note, io::wall_time());
    if (!record) {
        return refuse(action, record.failure());
    }
    const std::string outcome = fmt::format("{} of {}{}", record->alarm.kind.name, record->alarm.subject,
                                            note.empty() ? "" : ", " + lineup::in_quotes(note));
    return unless_refused(conclude(action, outcome), std::move(*record));
}

Answer<engine::Status> Daemon::choose(const engine::Choice& choice, const std::string& who) {
    const auto elsewhere = membership_ ? membership_->forward({who, choice}) : std::nullopt;
    const auto refusal =
        !elsewhere || has_subject(worker_pool_.status(), choice) ? choose_here(choice, who) : std::nullopt;
    return unless_refused(refusal ? refusal : elsewhere.value_or(std::nullopt), status());
}

std::optional<Refusal> Daemon::choose_here(const engine::Choice& choice, const std::string& who) {
    const AuditAction action{who, in_words(choice)};
    if (const auto failure = worker_pool_.choose(choice)) {
        const bool known = has_subject(worker_pool_.status(), choice);
        return refuse(action, {known ? Refusal::Kind::conflict : Refusal::Kind::not_found, failure->message});
    }
    return conclude(action, "done");
}

AlertState Daemon::alert() const {
    const std::optional<AlertSpan>& span = alert_.span();
    const auto says_so = [](const AlarmRecord& record) {
        return record.alarm.kind.name == monitor::kAlertFailed.name && !record.is_inherited;
    };
    const bool failed = span && std::ranges::any_of(active_alarms(), says_so);
    return span ? AlertState{true, span->since, span->until, failed} : AlertState{keeper_.running().alert.has_value()};
}

Answer<AlertState> Daemon::start_alert(std::optional<Duration> length, const std::string& who) {
    const AuditAction action{who, "start the alert"};
    const std::optional<lineup::Alert>& settings = keeper_.running().alert;
    if (!settings) {
        return refuse(action, {Refusal::Kind::conflict, "the lineup has no alert"});
    }
    if (length && (*length <= Duration::zero() || *length > lineup::kLongestAlert)) {
        return refuse(action, {Refusal::Kind::invalid, "an alert lasts longer than zero, and at most 24 h"});
    }
    alert_.start(length.value_or(settings->timeout), present());
    follow_alert();
    return unless_refused(conclude(action, "for " + lineup::format_duration(length.value_or(settings->timeout))),
                          alert());
}

Answer<AlertState> Daemon::end_alert(const std::string& who) {
    const bool was_active = stop_alert();
    return unless_refused(conclude({who, "end the alert"}, was_active ? "done" : "none was active"), alert());
}

void Daemon::report_alert() {
    const std::optional<AlertSpan>& span = alert_.span();
    ledger_.set(monitor::kAlertActive, "alert",
                span ? std::optional{"until " + lineup::format_time(span->until)} : std::nullopt, io::wall_time());
}

void Daemon::follow_alert() {
    worker_pool_.set_alert(alert_.left(io::now()));
    report_alert();
    frontend_->publish("alert", alert_event(alert()));
}

bool Daemon::stop_alert() {
    if (!alert_.span()) {
        return false;
    }
    alert_.end();
    follow_alert();
    return true;
}

Refusal Daemon::refuse(const AuditAction& action, const Refusal& refusal) {
    runtime::log_audit(audit_line(action.who, action.what, "refused: " + refusal.message));
    return refusal;
}

std::optional<Refusal> Daemon::conclude(const AuditAction& action, const std::string& outcome) {
    take_events();
    next_status_ = kLongAgo;
    auto failure = store_->flush(present());
    if (membership_ && !membership_->share_state() && !failure) {
        failure = Failure{"etcd does not answer, so the other nodes do not have it yet"};
    }
    runtime::log_audit(audit_line(action.who, action.what, outcome + (failure ? "; not stored" : "")));
    report_store();
    if (failure) {
        return Refusal{
            Refusal::Kind::not_stored,
            "the change is in effect, but is not stored, and may not outlive a restart: " + failure->message};
    }
    return std::nullopt;
}

}  // namespace headroom::control
