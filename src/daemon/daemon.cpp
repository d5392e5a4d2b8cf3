#include "daemon/daemon.hpp"

#include <algorithm>
#include <chrono>

#include "base/net/address.hpp"
#include "config/alarm_kinds.hpp"
#include "config/lineup.hpp"
#include "core/plan/memory.hpp"
#include "daemon/coordinator.hpp"
#include "daemon/feature.hpp"
#include "daemon/store/store.hpp"
#include "daemon/systemd.hpp"
#include "headroom/time.hpp"

namespace headroom::control {

namespace {

/// How soon a signal is seen.
constexpr Duration kControlRound = std::chrono::milliseconds{20};

mux::Memories memories_of_streams(const Store& store) {
    mux::Memories memories = store.state().memories;
    std::erase_if(memories, [](const auto& memory) { return is_set_by_api(memory.first); });
    return memories;
}

}  // namespace

Daemon::Daemon(lineup::Loaded loaded, Store& store, const DaemonOptions& options)
    : options_{&options},
      parts_{&store,   &tasks_,  &ledger_, &webhook_,  &worker_pool_, &audit_,
             &lineup_, &status_, &alert_,  &features_, this,          &api_},
      lineup_{parts_, std::move(loaded), store},
      alert_{parts_, store},
      ledger_{store, io::now(),
              [this](auto event, const AlarmRecord& record) { announcer_.announce(event, record, io::now()); }},
      worker_pool_{{options.run.workers, memories_of_streams(store), store.after_crash(),
                    [this] { status_.note_pending_events(); }}},
      features_{
          {.running = &lineup_.here(), .store = &store, .daemon = &parts_, .on_new_data = [this] { tasks_.wake(); }}},
      frontend_{options.make_frontend(api_ = {this, &status_, &lineup_, &alert_, &features_})},
      announcer_{*frontend_, webhook_} {
    parts_.frontend = frontend_.get();
}

std::optional<FailedStart> Daemon::open_ports() {
    const std::optional<lineup::Control>& settings = lineup_.whole().lineup.control;
    const auto failure = frontend_->configure(settings);
    if (!failure) {
        for (const auto& feature : features_.running()) {
            if (const auto taken = feature->listen()) {
                return FailedStart{false, taken->message};
            }
        }
        return std::nullopt;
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
    const Watchdog watchdog{[this] { return status_.workers_move(); }};
    go_on_air(rejection);
    const Instant end = options_->run.duration ? io::now() + *options_->run.duration : kNever;
    while (io::now() < end && !options_->run.cancelled() && !pipe_ended()) {
        if (options_->take_reload_request()) {
            static_cast<void>(lineup_.reload(false, "SIGHUP"));  // The outcome is in the audit line.
        }
        tick();
        tasks_.run_one(std::min(kControlRound, end - io::now()));
    }
    return go_off_air();
}

void Daemon::go_on_air(const std::optional<std::string>& rejection) {
    lineup_.go_on_air(rejection);
    notify_ready(status_line_ = lineup_.status_line());
    audit_.report_store();
    alert_.report_alert();
}

engine::Status Daemon::go_off_air() {
    notify_stopping();
    tasks_.close();
    std::ranges::for_each(features_.running(), &RunningFeature::stop);
    engine::Status status = worker_pool_.stop();
    status_.set_on_air(false);
    status_.take_events();
    ledger_.add_own(status);
    if (parts_.coordinator != nullptr) {
        parts_.coordinator->leave();
    }
    announcer_.advance(kNever);
    return status;
}

bool Daemon::pipe_ended() const {
    return std::ranges::any_of(lineup_.here().lineup.inputs, &Address::is_standard_stream, &lineup::Input::address) &&
           worker_pool_.finished();
}

void Daemon::tick() {
    const Moment now = present();
    worker_pool_.tick(now.steady);
    status_.tick(now.steady);
    alert_.tick(now.steady);
    for (const auto& feature : features_.running()) {
        feature->tick(now);
    }
    features_.post_new_data();
    ledger_.advance(now);
    ledger_.set(monitor::kWebhookFailed, "webhook", webhook_.state().failure, now.wall);
    announcer_.advance(now.steady);
    parts_.store->flush_if_due(now);
    audit_.report_store();
    if (std::string line = lineup_.status_line(); line != status_line_) {
        notify_status(status_line_ = std::move(line));
    }
}

}  // namespace headroom::control
