#include "config/effect.hpp"

#include "config/read_input.hpp"
#include "config/read_output.hpp"
#include "config/read_service.hpp"
#include "headroom/pages.hpp"

namespace headroom::lineup {
namespace {

bool has_address(const std::vector<Address>& addresses, const Address& address) {
    return std::ranges::find(addresses, address) != addresses.end();
}

/// Its backups, then its slate.
std::vector<StandIn> stand_ins_of(const Service& entry) {
    std::vector<StandIn> all = entry.backups;
    if (!entry.slate.empty()) {
        all.push_back({entry.slate});
    }
    return all;
}

Effect effect_through(const StandIn& shown, const InputEffects& inputs) {
    const auto input = inputs.find(shown.input);
    return input == inputs.end() ? Effect::none : input->second;
}

}  // namespace

Effect input_effect(const Input& before, const Input& after, std::size_t on_air) {
    const bool is_reopened = before.address.is_file() && before.backups.empty() != after.backups.empty();
    if (is_reopened || !has_address(after.addresses(), before.address) ||
        !has_address(after.addresses(), before.addresses().at(on_air))) {
        return Effect::interrupted;
    }
    return input_keys().effect(before, after);
}

Effect stand_in_effect(const OnAir& service, const Service& before, const Service& after, const InputEffects& inputs) {
    const std::vector<StandIn> old = stand_ins_of(before);
    const std::vector<StandIn> next = stand_ins_of(after);
    const auto shown = std::ranges::find(old, service.stand_in, &StandIn::label);
    if (shown == old.end()) {
        return Effect::none;
    }
    const auto kept = std::ranges::find(next, *shown);
    const auto overtakes = [&](const StandIn& other) { return std::find(old.begin(), shown, other) == shown; };
    const bool may_return = !service.chosen && after.failover.revert;
    if (kept == next.end() || (may_return && std::any_of(next.begin(), kept, overtakes))) {
        return Effect::interrupted;
    }
    return effect_through(*shown, inputs);
}

Effect alert_effect(const OnAir& service, const Output& before, const Output& after, const InputEffects& inputs) {
    const auto covers = [&](const Output& output) {
        return output.alert && std::ranges::count(output.alert->except, service.number) == 0;
    };
    if (!covers(after)) {
        return service.shows_alert ? Effect::interrupted : Effect::none;
    }
    const bool stays = covers(before) && before.alert->shows == after.alert->shows;
    return stays ? effect_through(after.alert->shows, inputs) : Effect::interrupted;
}

Effect output_effect(const Output& before, const Output& after) {
    return output_keys().effect(before, after);
}

Effect entry_effect(const Service& before, const Service& after) {
    return service_keys().effect(before, after);
}

}  // namespace headroom::lineup
