#include <fmt/format.h>

#include "control/daemon.hpp"
#include "control/texts.hpp"
#include "runtime/log.hpp"

namespace headroom::control {
namespace {

constexpr const char* kCluster = "cluster";
constexpr Duration kReportInterval = std::chrono::milliseconds{400};

}  // namespace

std::optional<Failure> Daemon::join_cluster() {
    const std::optional<lineup::Cluster>& settings = keeper_.running().cluster;
    if (!settings) {
        return std::nullopt;
    }
    auto listener = cluster::Listener::open(settings->host, settings->port);
    if (!listener) {
        return listener.failure();
    }
    const auto is_drawn = [this](const std::string& output) {
        const auto snapshot = stage_data_source_.guides().publisher().snapshot();
        const auto guide = std::ranges::find(snapshot->guides, output, &guide::EpgSnapshot::Guide::output);
        return guide == snapshot->guides.end() || (guide->edition && guide->undrawn == 0);
    };
    membership_ = std::make_unique<Membership>(
        Membership::DaemonContext{&keeper_.loaded(), store_, &alert_, &ledger_, &worker_pool_,
                                  &stage_data_source_.assets(), [this](auto task) { post(std::move(task)); },
                                  [this] { tasks_.wake(); },
                                  [this](const Membership::Order& order) { return obey(order); }, is_drawn,
                                  [this](const std::string& request) { return frontend_->answer_relayed(request); }},
        std::move(*listener));
    return std::nullopt;
}

void Daemon::follow_cluster(Moment now) {
    const Membership::Events events = membership_->advance(now);
    if (events.lineup) {
        membership_->note_lineup(take_cluster_lineup(*events.lineup));
    }
    if (events.state.memories) {
        stage_data_source_.recall();
        on_demand_.recall();
    }
    if (events.lineup || events.outputs) {
        if (const auto failure = run_own_part()) {
            runtime::log_warning(failure->message);
        }
    }
    if (events.outputs) {
        runtime::log_info(fmt::format("node {} has these outputs: {}", membership_->name(),
                                      fmt::join(membership_->standing().owned, ", ")));
    }
    if (events.state.alert) {
        follow_alert();
    }
    if (now.steady >= next_report_ && workers_move()) {
        next_report_ = now.steady + kReportInterval;
        membership_->report(own_status());
    }
}

bool Daemon::take_cluster_lineup(const Result<Texts>& texts) {
    const auto in_order = [](Texts all) {
        std::ranges::sort(all, {}, &lineup::Text::file);
        return all;
    };
    if (texts && in_order(*texts) == in_order(with_full_paths(keeper_.loaded().texts))) {
        return true;
    }
    const auto outcome = change({kCluster, "take its lineup"}, texts ? validate(keeper_.plan_adoption(*texts))
                                                                     : Refusal{Refusal::Kind::invalid, texts.error()});
    if (!outcome) {
        report_rejection(outcome.error());
    }
    return texts && in_order(*texts) == in_order(with_full_paths(keeper_.loaded().texts));
}

std::optional<Refusal> Daemon::obey(const Membership::Order& order) {
    std::optional<Refusal> refusal;
    if (order.choice) {
        refusal = choose_here(*order.choice, order.who);
    } else if (const auto record = acknowledge_here(order.alarm, order.note, order.who); !record) {
        refusal = record.failure();
    }
    membership_->report(own_status());
    return refusal;
}

}  // namespace headroom::control
