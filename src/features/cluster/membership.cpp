#include "features/cluster/membership.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "core/engine/engine.hpp"
#include "features/cluster/agent/placement.hpp"
#include "features/cluster/cluster_lineup.hpp"
#include "features/cluster/directory.hpp"
#include "features/cluster/sharing.hpp"
#include "runtime/stream_ids.hpp"

namespace headroom::cluster {
namespace {

using namespace std::chrono_literals;

/// Beyond its latency: how long an output runs before it may be taken over, and how long it is waited for at most.
constexpr Duration kWarmUp = 1s;
constexpr Duration kLongestWarmUp = 30s;

/// An input that fills its backlog may take longer than that. It limits its own start.
bool has_starting_input(const engine::OutputStatus& output, const engine::Status& status) {
    return std::ranges::any_of(status.inputs, [&](const engine::InputStatus& input) {
        return input.why == engine::kInputIsStarting &&
               (input.name == output.passthrough ||
                std::ranges::count(output.missing, input.name, &mux::Omission::input) > 0);
    });
}

std::optional<std::string> node_out_of_touch(const View& view) {
    for (const auto& [output, owner] : view.owners) {
        if (view.owner_of(output) != nullptr && !view.is_member(owner.instance)) {
            return owner.node;
        }
    }
    return std::nullopt;
}

/// Whether only one machine can receive it.
bool reaches_one_machine(const Address& address) {
    return address.listens || (address.is_udp() && !address.multicast);
}

/// The first is etcd's own refusal, and the second that of gRPC before it.
bool says_too_large(const std::string& error) {
    return error.find("request is too large") != std::string::npos ||
           error.find("message larger than max") != std::string::npos;
}

bool belongs_to_one_machine(const Address& listen) {
    return !listen.host.starts_with("127.") && listen.host != "0.0.0.0" && listen.host != "::" && listen.host != "::1";
}

std::filesystem::path uploads_folder(const lineup::Lineup& lineup) {
    return lineup.state_dir.empty() ? lineup.state_dir : lineup.state_dir / "cluster";
}

}  // namespace

Membership::Membership(Context context, Listener listener)
    : context_{std::move(context)},
      etcd_{settings()},
      uploads_{uploads_folder(context_.running->lineup)},
      agent_{settings(), context_.running->lineup.state_dir, std::move(listener), context_.wake,
             [this](std::string_view request) { return answer(request); }},
      state_{agent_, *context_.store, *context_.alert} {
    uploads_.start(agent_, *context_.assets);
}

Membership::~Membership() {
    uploads_.stop();
}

void Membership::leave() {
    share_streams();
    agent_.leave();
}

Membership::Events Membership::advance(control::Moment now) {
    const auto before = std::exchange(standing_, agent_.standing());
    const bool is_new = before.view != standing_.view;
    if (before.epoch != standing_.epoch) {
        lineup_revision_ = 0;
    }
    Events events{follow_lineup(now.steady), before.gates != standing_.gates || before.owned != standing_.owned};
    for (const std::string& output : standing_.owned) {
        if (!before.owned.contains(output)) {
            unshared_.insert("output " + output);
            shared_service_list_.erase(output);
        }
    }
    if (state_.has_begun() && standing_.view->at("lineup").revision != 0 && (is_new || now.steady >= next_sweep_)) {
        next_sweep_ = now.steady + 5s;
        events.state = state_.take(now);
    }
    if (is_new) {
        follow_service_list();
    }
    if (!events.outputs) {
        share_streams();
    }
    if (now.steady >= next_alarms_) {
        next_alarms_ = now.steady + 250ms;
        report_alarms(now);
        share_guides();
    }
    return events;
}

std::optional<Result<control::Texts>> Membership::follow_lineup(Instant now) {
    const Entry& entry = standing_.view->at("lineup");
    if (!standing_.is_member) {
        return std::nullopt;
    }
    const lineup::Lineup& own = context_.running->lineup;
    // A node that has only been told where the cluster is must not empty it.
    if (entry.revision == 0 && (!own.outputs.empty() || !own.inputs.empty()) && now >= next_founding_) {
        next_founding_ = now + 1s;
        lineup_revision_ = 0;
        const auto refusal = propose(*context_.running);
        if (!refusal) {
            state_.begin(true);  // Also when etcd has lost what it had.
        }
        if (refusal && refusal->kind == control::Refusal::Kind::invalid) {
            next_founding_ = now + 1min;  // A reload tries at once.
            return Failure{refusal->message};
        }
        return std::nullopt;
    }
    if (entry.revision <= lineup_revision_) {
        return std::nullopt;
    }
    lineup_revision_ = entry.revision;
    if (!state_.has_begun()) {
        state_.begin(false);
        next_sweep_ = kLongAgo;
    }
    lineup_ = decode_lineup(entry.value);
    return lineup_ ? texts_for_node(*lineup_, context_.running->texts.front())
                   : Failure{"the cluster's lineup in etcd is damaged"};
}

void Membership::note_lineup(bool is_on_air) {
    is_fit_ = is_on_air;
    agent_.set_readiness(is_fit_, ready_);
}

std::optional<control::Refusal> Membership::propose(const lineup::Loaded& loaded) {
    auto shared = share_lineup(loaded, lineup_ ? lineup_->stream_ids : mux::Memory{});
    if (!shared) {
        return control::Refusal{control::Refusal::Kind::invalid, shared.error()};
    }
    if (lineup_revision_ == 0 || !lineup_ || shared->main != lineup_->main || shared->included != lineup_->included) {
        if (const auto absent = node_out_of_touch(*standing_.view)) {
            return control::Refusal{
                control::Refusal::Kind::conflict,
                fmt::format("node {} has outputs and cannot reach etcd, so it would go on with the old "
                            "lineup; mend that, or stop it",
                            *absent)};
        }
        const Transaction transaction{{{"lineup", lineup_revision_}},
                                      {{"lineup", encode(*shared)}, {"demands", encode(demands_of(loaded.lineup))}}};
        if (auto refusal = commit(transaction, &lineup_revision_)) {
            return refusal;
        }
        lineup_ = std::move(*shared);
    }
    if (!state_.has_begun()) {
        state_.begin(true);
    }
    note_lineup(true);
    return std::nullopt;
}

std::optional<control::Refusal> Membership::commit(const Transaction& transaction, std::int64_t* revision) {
    if (!standing_.is_member || !standing_.etcd_error.empty()) {
        return control::Refusal{control::Refusal::Kind::conflict,
                                "this node is not in touch with its cluster, so nothing has changed"};
    }
    auto outcome = etcd_.commit(transaction);
    // The next member of etcd gets the next try. If the first did take effect, the second finds that it is outdated.
    for (std::size_t tried = 1; !outcome && tried < settings().etcd.size(); ++tried) {
        outcome = etcd_.commit(transaction);
    }
    if (!outcome && says_too_large(outcome.error())) {
        return control::Refusal{
            control::Refusal::Kind::invalid,
            "the lineup is too large for etcd, which takes about 1 MB of it when gzipped: " + outcome.error()};
    }
    if (!outcome) {
        return control::Refusal{control::Refusal::Kind::conflict,
                                "etcd has not confirmed the change, which may yet take effect: " + outcome.error()};
    }
    if (*outcome == 0) {
        return control::Refusal{control::Refusal::Kind::outdated, "another node has made a change meanwhile"};
    }
    if (revision != nullptr) {
        *revision = *outcome;
    }
    return std::nullopt;
}

std::vector<std::string> Membership::warnings_for(const lineup::Lineup& lineup) const {
    std::vector<std::string> warnings;
    View view = *standing_.view;
    view.demands = demands_of(lineup);
    for (const auto& [instance, load] : loads_of(view)) {
        if (const auto node = view.nodes.find(instance); node != view.nodes.end() && load > node->second.capacity) {
            warnings.push_back(fmt::format("node {} has more than its capacity, and if it fails no other may have room",
                                           node->second.name));
        }
    }
    for (const lineup::Input& input : lineup.inputs) {
        if (std::ranges::any_of(input.addresses(), reaches_one_machine)) {
            warnings.push_back(
                fmt::format("input {} comes to one machine, but its outputs may run on any node", input.name));
        }
    }
    for (const auto& [key, listen] : lineup::needs_of(lineup).listeners) {
        if (belongs_to_one_machine(listen)) {
            warnings.push_back(fmt::format(
                "{}: a node that lacks the address {} will refuse this lineup; write 0.0.0.0", key, listen.host));
        }
    }
    return warnings;
}

bool Membership::share_state() {
    if (!state_.has_begun()) {
        return false;
    }
    state_.give();
    return agent_.await_writes(2s);
}

lineup::Lineup Membership::own_part() {
    lineup::Lineup whole = context_.running->lineup;
    mux::Memory ids = lineup_ ? lineup_->stream_ids : mux::Memory{};
    runtime::settle_stream_ids(whole, ids);
    for (lineup::Output& output : whole.outputs) {
        output.names_transport_stream_id = output.passthrough.empty();
    }
    std::set<std::string> runs;
    std::ranges::for_each(standing_.gates, [&](const auto& gate) { runs.insert(gate.first); });
    lineup::Lineup part = lineup::part_for_node(std::move(whole), runs, standing_.owned);
    mux::Memories memories;
    const auto recall = [&](const auto& member) {
        if (const Entry& entry = standing_.view->at("streams/" + engine::owner_name(member)); entry.revision != 0) {
            memories[engine::owner_name(member)] = decode_memory(entry.value);
        }
    };
    std::ranges::for_each(part.inputs, recall);
    std::ranges::for_each(part.outputs, recall);
    context_.worker_pool->prepare(standing_.gates, memories);
    follow_service_list();
    return part;
}

void Membership::note_memories(const mux::Memories& changed) {
    std::ranges::for_each(changed, [&](const auto& memory) { unshared_.insert(memory.first); });
}

void Membership::share_streams() {
    const mux::Memories& memories = context_.store->state().memories;
    for (const std::string& owner : std::exchange(unshared_, {})) {
        const bool is_its_own =
            owner.starts_with("input ") ||
            (owner.starts_with("output ") && standing_.owned.contains(owner.substr(owner.find(' ') + 1)));
        const auto memory = memories.find(owner);
        if (is_its_own && (memory != memories.end() || owner.starts_with("input "))) {
            agent_.write("streams/" + owner,
                         memory != memories.end() ? std::optional{encode(memory->second)} : std::nullopt);
        }
    }
    for (const auto& [output, entry] : context_.worker_pool->service_list()) {
        const auto shared = shared_service_list_.find(output);
        if (standing_.owned.contains(output) && (shared == shared_service_list_.end() || shared->second != entry)) {
            agent_.write("directory/" + output, encode(shared_service_list_[output] = entry));
        }
    }
}

void Membership::follow_service_list() {
    mux::NetworkServiceList entries;
    for (const lineup::Output& output : context_.running->lineup.outputs) {
        if (const Entry& entry = standing_.view->at("directory/" + output.name);
            entry.revision != 0 && output.is_in_network()) {
            entries[output.name] = decode_multiplex_entry(entry.value);
        }
    }
    context_.worker_pool->set_foreign(std::move(entries));
}

std::set<std::string> Membership::ready_outputs(const engine::Status& own) {
    const Instant now = io::now();
    const auto before = std::exchange(running_since_, {});
    std::set<std::string> ready;
    for (const engine::OutputStatus& output : own.outputs) {
        const auto& outputs = context_.running->lineup.outputs;
        const Instant since = running_since_[output.name] = before.contains(output.name) ? before.at(output.name) : now;
        const Duration spare = now - since - std::ranges::find(outputs, output.name, &lineup::Output::name)->latency;
        if ((spare > kLongestWarmUp && !has_starting_input(output, own)) ||
            (spare > kWarmUp && output.packets > 0 && output.missing.empty() && context_.has_data(output.name))) {
            ready.insert(output.name);
        }
    }
    return ready;
}

bool Membership::answers(const std::string& instance) const {
    const auto peers = agent_.peers();
    return instance == agent_.instance() || !peers || peers->answers(instance);
}

void Membership::report_alarms(control::Moment now) {
    std::map<std::string_view, control::FailureAlarms::Failures> failures;
    const auto raise_if = [&](bool holds, const monitor::AlarmKind& kind, const std::string& subject,
                              const std::string& detail) {
        if (holds) {
            failures[kind.name][subject] = detail;
        }
    };
    const View& view = *standing_.view;
    const std::string own = "node " + name();
    raise_if(!standing_.etcd_error.empty(), kEtcdLost, own, standing_.etcd_error);
    raise_if(standing_.is_duplicate, kNodeDuplicate, own,
             "another running node has this name, so this one stays out of the cluster");
    raise_if(!standing_.owned.empty() && !agent_.may_send(now.steady), kNodeCutOff, own,
             "it reaches neither etcd nor half of the other nodes, and has stopped sending");
    for (const auto& [instance, node] : view.nodes) {
        raise_if(!answers(instance), kNodeUnreachable, "node " + node.name,
                 fmt::format("{} cannot reach it on TCP port {}", name(), node.port));
    }
    const auto unplaced = std::exchange(unplaced_since_, {});
    for (const auto& [output, bitrate] : view.demands) {
        const Ownership* owner = view.owner_of(output);
        if (owner == nullptr || !(view.is_member(owner->instance) || answers(owner->instance))) {
            const Instant since = unplaced_since_[output] =
                unplaced.contains(output) ? unplaced.at(output) : now.steady;
            raise_if(
                now.steady - since > 3s, kOutputUnplaced, "output " + output,
                owner == nullptr
                    ? "no node has the capacity for it, or one that is out of touch has yet to stop a removed output"
                    : fmt::format("node {0} is silent, and too few nodes are left to declare it gone; if it is off, "
                                  "run `ctl drain {0}`",
                                  owner->node));
        }
    }
    for (const monitor::AlarmKind& kind : {kEtcdLost, kNodeDuplicate, kNodeCutOff, kNodeUnreachable, kOutputUnplaced}) {
        board_.report(kind, std::move(failures[kind.name]));
    }
}

}  // namespace headroom::cluster
