#include "control/daemon.hpp"

#include <fmt/format.h>

#include "control/audit.hpp"
#include "control/systemd.hpp"
#include "lineup/sharing.hpp"
#include "runtime/log.hpp"

namespace headroom::control {
namespace {

/// How soon a signal is seen.
constexpr Duration kControlRound = std::chrono::milliseconds{20};
constexpr Duration kLongestWaitForAssets = std::chrono::milliseconds{100};
/// A worker that has done nothing for this long is stuck.
constexpr Duration kStuckAfter = std::chrono::seconds{1};

mux::Memories memories_of_streams(const Store& store) {
    mux::Memories memories = store.state().memories;
    std::erase_if(memories, [](const auto& memory) { return is_set_by_api(memory.first); });
    return memories;
}

/// A node starts with no output.
lineup::Loaded first_part(const lineup::Loaded& loaded) {
    return loaded.lineup.cluster
               ? lineup::Loaded{lineup::part_for_node(loaded.lineup, {}, {}), loaded.texts, loaded.patterns}
               : lineup::Loaded{};
}

}  // namespace

Daemon::Daemon(lineup::Loaded loaded, Store& store, const DaemonOptions& options)
    : options_{&options},
      store_{&store},
      keeper_{std::move(loaded), store},
      part_{first_part(keeper_.loaded())},
      alert_{store, present()},
      ledger_{store, io::now(),
              [this](auto event, const AlarmRecord& record) { announcer_.announce(event, record, io::now()); }},
      worker_pool_{
          {options.run.workers, memories_of_streams(store), store.after_crash(), [this] { note_pending_events(); }}},
      stage_data_source_{context()},
      on_demand_{context(), stage_data_source_.assets()},
      frontend_{options.make_frontend(*this)},
      rtsp_{options.make_rtsp(*this)},
      announcer_{*frontend_, webhook_} {}

DaemonContext Daemon::context() {
    return {&here(),
            store_,
            &worker_pool_,
            &ledger_,
            [this] { tasks_.wake(); },
            [this](const auto& id, auto type, const auto& json, bool is_last) {
                frontend_->publish_session_event(id, type, json, is_last);
            },
            [this](const auto& who, const auto& what) {
                return conclude({who, what}, "done");
            }};
}

std::optional<FailedStart> Daemon::open_frontend() {
    const std::optional<lineup::Control>& settings = keeper_.running().control;
    const auto failure = frontend_->configure(settings);
    if (!failure) {
        auto taken = rtsp_->configure(keeper_.running().sessions);
        taken = taken ? taken : zap_service_.configure(here().lineup);
        taken = taken ? taken : join_cluster();
        return taken ? std::optional{FailedStart{false, taken->message}} : std::nullopt;
    }
    // If any free port would have done, the settings are sound.
    std::optional<lineup::Control> elsewhere = settings;
    if (elsewhere) {
        elsewhere->port = 0;
    }
    return FailedStart{frontend_->check(elsewhere).has_value(), failure->message};
}

engine::Status Daemon::run(const std::optional<std::string>& rejection) {
    // It starts first, so that it is fed even if this thread hangs as soon as the workers run.
    const Watchdog watchdog{[this] { return workers_move(); }};
    go_on_air(rejection);
    const Instant end = options_->run.duration ? io::now() + *options_->run.duration : kNever;
    while (io::now() < end && !options_->run.cancelled() && !pipe_ended()) {
        if (options_->take_reload_request()) {
            static_cast<void>(reload(false, "SIGHUP"));  // The outcome is in the audit line.
        }
        tick();
        tasks_.run_one(std::min(kControlRound, end - io::now()));
    }
    return go_off_air();
}

void Daemon::post(std::function<void()> task) {
    tasks_.post(std::move(task));
}

bool Daemon::healthy() const {
    return workers_move() && tasks_.is_attended(io::now());
}

bool Daemon::workers_move() const {
    return on_air_ && worker_pool_.progressing(kStuckAfter);
}

void Daemon::go_on_air(const std::optional<std::string>& rejection) {
    keeper_.note_running();
    ledger_.set_mutes(keeper_.running().mutes, io::wall_time());
    if (rejection) {
        runtime::log_audit(
            audit_line("start", "load the lineup", "refused: " + *rejection + "; the last good one stands in"));
        report_rejection(rejection);
    }
    const lineup::Lineup& lineup = keeper_.running();
    webhook_.set_url(lineup.webhook.reveal());
    if (!lineup.alert && alert_.span()) {
        alert_.end();
    }
    worker_pool_.set_alert(alert_.left(io::now()));
    stage_data_source_.configure();
    on_demand_.configure();
    // Small assets are then on air from the first packet, and in the first session.
    stage_data_source_.assets().await_first_looks(kLongestWaitForAssets);
    stage_data_source_.advance(io::now());
    on_demand_.advance(io::now());
    worker_pool_.apply(here().lineup);
    worker_pool_.set_taps(zap_service_.taps());
    on_air_ = true;
    store_->flush(present());  // A crash from now on finds this lineup.
    runtime::log_info(on_air_line());
    notify_ready(status_line_ = status_line());
    report_store();
    report_alert();
}

engine::Status Daemon::go_off_air() {
    notify_stopping();
    tasks_.close();
    on_demand_.sessions().configure({}, "the daemon is stopping");
    engine::Status status = worker_pool_.stop();
    on_air_ = false;
    take_events();
    ledger_.add_own(status);
    if (membership_) {
        membership_->leave();
    }
    announcer_.advance(kNever);
    return status;
}

bool Daemon::pipe_ended() const {
    const auto is_standard = [](const lineup::Input& input) {
        return input.address.scheme == lineup::Address::Scheme::standard_stream;
    };
    return std::ranges::any_of(here().lineup.inputs, is_standard) && worker_pool_.finished();
}

void Daemon::note_pending_events() {
    has_events_ = true;
    tasks_.wake();
}

void Daemon::take_events() {
    has_events_ = false;
    const runtime::WorkerPool::Events events = worker_pool_.take_events();
    store_->remember(events.memories);
    if (membership_) {
        membership_->note_memories(events.memories);
    }
    for (const monitor::Alarm& alarm : events.alarms) {
        ledger_.record(alarm);
    }
    for (const engine::SessionEvent& event : events.sessions) {
        on_demand_.sessions().hear(event);
    }
    if (events.alert_played_out && on_air_ && stop_alert()) {
        runtime::log_audit(audit_line("end of file", "end the alert", "done"));
    }
}

void Daemon::tick() {
    if (has_events_) {
        take_events();
    }
    const Moment now = present();
    if (alert_.left(now.steady) == Duration::zero() && stop_alert()) {
        runtime::log_audit(audit_line("time-out", "end the alert", "done"));
    }
    if (membership_) {
        follow_cluster(now);
    }
    stage_data_source_.advance(now.steady);
    on_demand_.advance(now.steady);
    if (now.steady >= next_sample_ && keeper_.running().control && workers_move()) {
        next_sample_ = now.steady + History::kInterval;
        next_status_ = kLongAgo;
        history_.record(cached_status(), now.steady);
    }
    channel_watch_.advance(zap_service_, ledger_, now);
    ledger_.advance(now);
    ledger_.set(monitor::kWebhookFailed, "webhook", webhook_.state().failure, now.wall);
    announcer_.advance(now.steady);
    store_->flush_if_due(now);
    report_store();
    if (std::string line = status_line(); line != status_line_) {
        notify_status(status_line_ = std::move(line));
    }
}

std::string Daemon::on_air_line() const {
    return fmt::format("on air: {} in, {} out", here().lineup.inputs.size(), here().lineup.outputs.size());
}

std::string Daemon::status_line() const {
    return fmt::format("{}; active alarms: {}{}", on_air_line(), ledger_.active_count(),
                       rejection_ ? "; the lineup on disk was rejected" : "");
}

void Daemon::report_store() {
    const std::optional<Failure>& failure = store_->failure();
    ledger_.set(monitor::kStoreFailed, "store", failure ? std::optional{failure->message} : std::nullopt,
                io::wall_time());
}

}  // namespace headroom::control
