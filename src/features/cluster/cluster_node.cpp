#include "features/cluster/cluster_node.hpp"

#include <algorithm>
#include <chrono>

#include <fmt/format.h>

#include "base/log.hpp"
#include "daemon/alert_controller.hpp"
#include "daemon/daemon_parts.hpp"
#include "daemon/feature_set.hpp"
#include "daemon/reload/lineup_controller.hpp"
#include "daemon/status/status_keeper.hpp"
#include "daemon/task_queue.hpp"
#include "features/assets/assets.hpp"
#include "features/cluster/agent/link.hpp"
#include "features/cluster/settings.hpp"

namespace headroom::cluster {

ClusterNode::ClusterNode(const control::FeatureContext& context)
    : daemon_{context.daemon}, relay_{*context.daemon->api} {
    context.features->get<assets::Assets>().on_upload = [this](const auto& name, auto bytes) {
        if (Membership* member = membership()) {
            member->uploads().share(name, bytes);
        }
    };
}

std::optional<control::Refusal> ClusterNode::check(const lineup::Lineup& next) {
    if (settings_of(next) == settings_of(daemon_->lineup->whole().lineup)) {
        return std::nullopt;
    }
    return control::Refusal{control::Refusal::Kind::conflict,
                            daemon_->lineup->lineup_name() + ": cluster: changing it needs a restart"};
}

std::vector<std::string> ClusterNode::warnings(const lineup::Lineup& /*before*/, const lineup::Lineup& after) {
    return membership_ ? membership_->warnings_for(after) : std::vector<std::string>{};
}

std::optional<Failure> ClusterNode::listen() {
    const auto settings = settings_of(daemon_->lineup->whole().lineup);
    if (!settings || membership_) {
        return std::nullopt;
    }
    auto listener = Listener::open(settings->host, settings->port);
    if (!listener) {
        return listener.failure();
    }
    const auto obey = [this](const Membership::Order& order) {
        auto refusal = daemon_->status->obey(order);
        membership_->report(daemon_->status->own_status());
        return refusal;
    };
    const auto has_data = [this](const std::string& output) {
        return std::ranges::all_of(daemon_->features->running(),
                                   [&](const auto& feature) { return feature->is_ready(output); });
    };
    const auto describe_handover = [this](const std::string& output) {
        json::object state;
        for (const auto& feature : daemon_->features->running()) {
            feature->describe_handover(output, state);
        }
        return state;
    };
    const auto prepare_takeover = [this](const std::string& output, const json::object& state) {
        for (const auto& feature : daemon_->features->running()) {
            feature->prepare_takeover(output, state);
        }
    };
    membership_ = std::make_unique<Membership>(
        Membership::Context{&daemon_->lineup->whole(), daemon_->store, &daemon_->alert->timer(), daemon_->ledger,
                            daemon_->worker_pool, &daemon_->features->get<assets::Assets>().library(),
                            [this](auto task) { daemon_->tasks->post(std::move(task)); },
                            [this] { daemon_->tasks->wake(); }, obey, has_data,
                            [this](const std::string& request) { return relay_.answer_here(request); },
                            describe_handover, prepare_takeover},
        std::move(*listener));
    daemon_->coordinator = joined_ = membership_.get();
    return std::nullopt;
}

void ClusterNode::tick(control::Moment now) {
    if (!membership_) {
        return;
    }
    const Membership::Events events = membership_->advance(now);
    if (events.lineup) {
        membership_->note_lineup(daemon_->lineup->adopt_shared(*events.lineup));
    }
    if (events.state.memories) {
        daemon_->features->recall();
    }
    if (const auto failure = events.lineup || events.outputs ? daemon_->lineup->run_own_part() : std::nullopt) {
        log_warning(failure->message);
    }
    if (events.outputs) {
        log_info(fmt::format("node {} has these outputs: {}", membership_->name(),
                             fmt::join(membership_->standing().owned, ", ")));
    }
    if (events.state.alert) {
        daemon_->alert->follow_timer();
    }
    if (now.steady >= next_report_ && daemon_->status->workers_move()) {
        next_report_ = now.steady + std::chrono::milliseconds{400};
        membership_->report(daemon_->status->own_status());
    }
}

void ClusterNode::handle(const engine::Engine::Events& events) {
    if (membership_) {
        membership_->note_memories(events.memories);
    }
}

}  // namespace headroom::cluster
