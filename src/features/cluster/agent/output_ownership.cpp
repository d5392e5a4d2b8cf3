#include "features/cluster/agent/output_ownership.hpp"

#include "features/cluster/agent/placement.hpp"

namespace headroom::cluster {
namespace {

/// A giver looks at its gate just before it sends.
constexpr Duration kBetweenSenders = std::chrono::milliseconds{5};

std::set<std::string> outputs_wanted(const View& view) {
    std::set<std::string> names;
    std::ranges::for_each(view.demands, [&](const auto& demand) { names.insert(demand.first); });
    return names;
}

}  // namespace

OutputOwnership::Held& OutputOwnership::hold(const std::string& output) {
    Held& held = held_[output];
    if (!held.gate) {
        held.gate = std::make_shared<runtime::Gate>();
        held.gate->send_lease = send_lease_->end();
    }
    return held;
}

void OutputOwnership::take(Held& held, const Ownership& owner, std::int64_t revision,
                           const Situation& situation) const {
    if (!std::exchange(held.is_owned, true)) {
        // The giver wrote this before now, and so stops within its notice from now at the latest.
        const Instant latest = owner.giver.empty() ? situation.now : situation.now + kNotice;
        const auto agreed = owner.giver.empty() ? std::nullopt : situation.own_time_of(owner.giver, owner.given_at);
        held.gate->from = std::min(latest, agreed.value_or(kNever)) + kBetweenSenders;
        held.given_at_revision = 0;
    }
    // A write that has failed may still take effect, until the record has changed.
    if (held.given_at_revision != revision) {
        held.given_at_revision = 0;
        held.gate->until = kNever;
    }
}

void OutputOwnership::follow(const View& view, const Situation& situation) {
    const std::set<std::string> wanted = outputs_wanted(view);
    std::set<std::string> kept;
    for (const std::string& output : wanted) {
        const Ownership* owner = view.owner_of(output);
        if (owner != nullptr && owner->instance == instance_) {
            take(hold(output), *owner, view.at("owners/" + output).revision, situation);
            kept.insert(output);
        }
    }
    for (auto& [output, held] : held_) {
        if (!kept.contains(output)) {
            held.is_owned = false;
            held.gate->until = held.given_at_revision != 0 ? held.gate->until.load() : kLongAgo;
        }
    }
    for (const std::string& output : wanted) {
        if (const Ownership* owner = view.owner_of(output); owner != nullptr && owner->next == instance_) {
            hold(output);
            kept.insert(output);
        }
    }
    std::erase_if(held_, [&](const auto& entry) {
        return !kept.contains(entry.first) && situation.now >= entry.second.gate->until.load();
    });
}

std::optional<Ownership> OutputOwnership::step_as_owner(const View& view, const std::string& output,
                                                        const std::string& place, Instant now) {
    const Ownership& owner = view.owners.at(output);
    Held& held = held_.at(output);
    if (held.given_at_revision != 0 || (!owner.next.empty() && !is_taking(view, owner.next))) {
        return Ownership{instance_, name_};
    }
    if (owner.is_next_ready && now >= held.gate->from.load()) {
        held.given_at_revision = view.at("owners/" + output).revision;
        held.gate->until = now + kNotice;
        return Ownership{.instance = owner.next,
                         .node = view.nodes.at(owner.next).name,
                         .giver = instance_,
                         .given_at = now + kNotice};
    }
    return place.empty() ? std::nullopt : std::optional{Ownership{instance_, name_, place}};
}

std::vector<Transaction> OutputOwnership::next_steps(const View& view, const Situation& situation) {
    // Outputs that move together go in one write, within etcd's limit of 128 operations.
    constexpr std::size_t kMostWrites = 50;
    std::vector<Transaction> steps;
    const auto write = [&](const std::string& output, std::optional<std::string> value) {
        if (steps.empty() || steps.back().writes.size() >= kMostWrites) {
            steps.push_back({.expected = {{"members/" + name_, view.at("members/" + name_).revision},
                                          {"demands", view.at("demands").revision}}});
        }
        steps.back().expected["owners/" + output] = view.at("owners/" + output).revision;
        steps.back().writes["owners/" + output] = std::move(value);
    };
    // An output that has left the lineup may live on under another name, so nothing new starts until it has stopped.
    const std::set<std::string> wanted = outputs_wanted(view);
    bool has_leftovers = false;
    for (const auto& [output, owner] : view.owners) {
        if (!wanted.contains(output)) {
            has_leftovers = true;
            if (owner.instance == instance_ || view.owner_of(output) == nullptr) {
                write(output, std::nullopt);
            }
        }
    }
    auto places = place(view);
    for (const std::string& output : wanted) {
        const Ownership* owner = view.owner_of(output);
        const auto last = view.owners.find(output);
        const bool is_new = last == view.owners.end();
        std::optional<Ownership> next;
        if (owner == nullptr && places[output] == instance_ && !(is_new && has_leftovers) &&
            (situation.may_claim_new || (!is_new && last->second.node == name_))) {
            next = Ownership{instance_, name_};
        } else if (owner != nullptr && owner->instance == instance_) {
            next = step_as_owner(view, output, places[output], situation.now);
        } else if (owner != nullptr && owner->next == instance_ && !owner->is_next_ready &&
                   situation.ready.contains(output)) {
            next = *owner;
            next->is_next_ready = true;
        }
        if (next) {
            write(output, encode(*next));
        }
        if (next && owner == nullptr && !is_new) {
            steps.back().expected["nodes/" + last->second.instance] = 0;  // It may have come back.
        }
    }
    return steps;
}

runtime::Gates OutputOwnership::gates() const {
    runtime::Gates gates;
    for (const auto& [output, held] : held_) {
        gates[output] = held.gate;
    }
    return gates;
}

std::set<std::string> OutputOwnership::owned() const {
    std::set<std::string> names;
    for (const auto& [output, held] : held_) {
        if (held.is_owned) {
            names.insert(output);
        }
    }
    return names;
}

}  // namespace headroom::cluster
