#include "daemon/status/status_keeper.hpp"

#include <algorithm>
#include <chrono>

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/text/words.hpp"
#include "core/monitor/alarms.hpp"
#include "daemon/alarms/alarm_ledger.hpp"
#include "daemon/alarms/webhook.hpp"
#include "daemon/alarms/webhook_queue.hpp"
#include "daemon/alert_controller.hpp"
#include "daemon/audit.hpp"
#include "daemon/coordinator.hpp"
#include "daemon/feature_set.hpp"
#include "daemon/reload/lineup_controller.hpp"
#include "daemon/store/store.hpp"
#include "daemon/task_queue.hpp"
#include "runtime/worker_pool.hpp"

namespace headroom::control {

namespace {

/// A worker that has done nothing for this long is stuck.
constexpr Duration kWorkerStuckAfter = std::chrono::seconds{1};

/// Whether the status has what the choice names, which tells a wrong name from a source that is unfit.
bool has_subject(const engine::Status& status, const engine::Choice& choice) {
    if (!choice.input.empty()) {
        return std::ranges::count(status.inputs, choice.input, &engine::InputStatus::name) > 0;
    }
    const auto output = std::ranges::find(status.outputs, choice.output, &engine::OutputStatus::name);
    return output != status.outputs.end() &&
           std::ranges::count(output->services, choice.service, &engine::ServiceStatus::number) > 0;
}

}  // namespace

engine::Status StatusKeeper::status() {
    return parts_->coordinator != nullptr ? parts_->coordinator->whole_status(own_status()) : own_status();
}

engine::Status StatusKeeper::own_status() {
    engine::Status status = parts_->worker_pool->status();
    take_events();
    parts_->ledger->note_details(status.alarms);
    parts_->ledger->add_own(status);
    return status;
}

const engine::Status& StatusKeeper::cached_status() {
    if (const Instant now = io::now(); now >= next_status_) {
        cached_status_ = status();
        next_status_ = now + History::kInterval / 2;
    }
    return cached_status_;
}

std::vector<AlarmRecord> StatusKeeper::active_alarms() const {
    return parts_->coordinator != nullptr ? parts_->coordinator->all_alarms() : parts_->ledger->active();
}

std::vector<AlarmRecord> StatusKeeper::alarm_history(std::size_t limit, std::optional<std::int64_t> before) const {
    return parts_->ledger->history(limit, before);
}

Answer<AlarmRecord> StatusKeeper::acknowledge(std::int64_t id, const std::string& note, const std::string& who) {
    const auto outcome =
        parts_->coordinator != nullptr ? parts_->coordinator->forward({who, std::nullopt, id, note}) : std::nullopt;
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

Answer<AlarmRecord> StatusKeeper::acknowledge_here(std::int64_t id, const std::string& note, const std::string& who) {
    const AuditAction action{who, fmt::format("acknowledge alarm {}", id)};
    auto record = parts_->ledger->acknowledge(id, note, io::wall_time());
    if (!record) {
        return AuditLog::refuse(action, record.failure());
    }
    const std::string outcome = fmt::format("{} of {}{}", record->alarm.kind.name, record->alarm.subject,
                                            note.empty() ? "" : ", " + in_quotes(note));
    return unless_refused(parts_->audit->conclude(action, outcome), std::move(*record));
}

Answer<engine::Status> StatusKeeper::choose(const engine::Choice& choice, const std::string& who) {
    const auto elsewhere = parts_->coordinator != nullptr ? parts_->coordinator->forward({who, choice}) : std::nullopt;
    const auto refusal =
        !elsewhere || has_subject(parts_->worker_pool->status(), choice) ? choose_here(choice, who) : std::nullopt;
    return unless_refused(refusal ? refusal : elsewhere.value_or(std::nullopt), status());
}

std::optional<Refusal> StatusKeeper::choose_here(const engine::Choice& choice, const std::string& who) {
    const AuditAction action{who, in_words(choice)};
    if (const auto failure = parts_->worker_pool->choose(choice)) {
        const bool known = has_subject(parts_->worker_pool->status(), choice);
        return AuditLog::refuse(action, {known ? Refusal::Kind::conflict : Refusal::Kind::not_found, failure->message});
    }
    return parts_->audit->conclude(action, "done");
}

std::optional<Refusal> StatusKeeper::obey(const Coordinator::Order& order) {
    std::optional<Refusal> refusal;
    if (order.choice) {
        refusal = choose_here(*order.choice, order.who);
    } else if (const auto record = acknowledge_here(order.alarm, order.note, order.who); !record) {
        refusal = record.failure();
    }
    return refusal;
}

Tallies StatusKeeper::tallies() const {
    const WebhookState webhook = parts_->webhook->state();
    return {parts_->lineup->reloads(), parts_->lineup->rejected_reloads(), webhook.sent, webhook.dropped};
}

const mux::NetworkServiceList& StatusKeeper::service_list() const {
    return parts_->worker_pool->service_list();
}

std::string StatusKeeper::node_name() const {
    return parts_->coordinator != nullptr ? parts_->coordinator->name() : "";
}

void StatusKeeper::note_pending_events() {
    has_events_ = true;
    parts_->tasks->wake();
}

void StatusKeeper::take_events() {
    has_events_ = false;
    const runtime::WorkerPool::Events events = parts_->worker_pool->take_events();
    parts_->store->remember(events.memories);
    for (const monitor::Alarm& alarm : events.alarms) {
        parts_->ledger->record(alarm);
    }
    for (const auto& feature : parts_->features->running()) {
        feature->handle(events);
    }
    if (events.alert_played_out && on_air_) {
        parts_->alert->end_by("end of file");
    }
}

void StatusKeeper::tick(Instant now) {
    if (has_events_) {
        take_events();
    }
    if (now >= next_sample_ && parts_->lineup->whole().lineup.control && workers_move()) {
        next_sample_ = now + History::kInterval;
        forget_cached_status();
        history_.record(cached_status(), now);
    }
}

bool StatusKeeper::workers_move() const {
    return on_air_ && parts_->worker_pool->progressing(kWorkerStuckAfter);
}

}  // namespace headroom::control
