#include "config/difference.hpp"

#include <set>

#include <fmt/format.h>

#include "base/text/words.hpp"
#include "config/change_list.hpp"
#include "config/effect.hpp"
#include "config/pairing.hpp"
#include "config/read_alert.hpp"
#include "config/read_control.hpp"
#include "config/read_input.hpp"
#include "config/read_network.hpp"
#include "config/read_output.hpp"
#include "config/read_service.hpp"
#include "config/section.hpp"
#include "config/spelling.hpp"

namespace headroom::lineup {
namespace {

constexpr std::array<std::string_view, 6> kEffectNames{"", "updated", "interrupted", "interrupted", "added", "removed"};

std::optional<std::uint16_t> number_of(const Pair& pair) {
    if (pair.on_air != nullptr) {
        return pair.on_air->number;
    }
    return pair.before != nullptr ? pair.before->number : pair.after->number;
}

/// Corrects the effect of a service's changed keys by its two plans: it is interrupted if its number or a PID moves.
Effect with_plans(const Pair& pair, Effect effect) {
    const Planned* old = pair.planned_before;
    const Planned* next = pair.planned_after;
    if (old == nullptr || next == nullptr) {
        return effect;
    }
    if (old->number != next->number || old->pmt_pid != next->pmt_pid || old->pids != next->pids) {
        return Effect::interrupted;
    }
    return effect == Effect::replanned && old->pmt_pid ? Effect::updated : effect;
}

/// Its number moves, though its own entry says nothing new about that.
bool is_pushed_aside(const Pair& pair) {
    return pair.on_air != nullptr && pair.planned_before != nullptr && pair.planned_after != nullptr &&
           pair.planned_before->number != pair.planned_after->number && pair.before->number == pair.after->number;
}

std::string label_of(const Pair& pair) {
    if (const auto number = number_of(pair)) {
        return fmt::format("service {}", *number);
    }
    const Service& entry = pair.before != nullptr ? *pair.before : *pair.after;
    return describe_programme({entry.input, entry.program, entry.program_name},
                              entry.takes_every_program() ? "every programme" : "the programme");
}

/// Describes a change in the order of the entries, if there is one. The order decides which of two services of one
/// priority is shed first.
std::optional<std::string> change_of_order(const std::vector<Pair>& entries) {
    std::vector<std::string> after;
    std::map<const Service*, std::string> by_old_place;
    for (const Pair& pair : entries) {
        if (pair.before != nullptr && pair.after != nullptr) {
            by_old_place[pair.before] = after.emplace_back(label_of(pair));
        }
    }
    std::vector<std::string> before;
    before.reserve(after.size());
    for (const auto& [entry, label] : by_old_place) {
        before.push_back(label);
    }
    return before == after ? std::nullopt : std::optional{change_of("services", spell_list(before), spell_list(after))};
}

Settings alert_settings(const Lineup& lineup) {
    const auto first =
        std::ranges::find_if(lineup.outputs, [](const Output& output) { return output.alert.has_value(); });
    const Override takeover = first == lineup.outputs.end() ? Override{{lineup.alert->input}} : *first->alert;
    return alert_keys().spell({takeover.shows,
                               takeover.except,
                               lineup.alert->timeout,
                               {},
                               {lineup.alert->cable_alert, lineup.alert->cable_alert_input}});
}

class Comparison {
public:
    Comparison(const Lineup& before, const Lineup& after, const Broadcast& on_air)
        : before_{&before},
          after_{&after},
          broadcast_{&on_air},
          old_outputs_{by_name(before.outputs)},
          new_outputs_{by_name(after.outputs)} {
        for (const OnAir& service : on_air.services) {
            on_air_[service.output].push_back(&service);
        }
        for (const OtherMultiplex& other : after.network.others) {
            named_streams_.emplace(*other.original_network_id, other.transport_stream_id);
        }
        for (const Output& output : after.outputs) {
            if (output.names_transport_stream_id) {
                named_streams_.emplace(output.original_network_id, output.transport_stream_id);
            }
        }
    }

    Difference run() && {
        compare_settings();
        compare_inputs();
        for (const Output& output : after_->outputs) {
            compare_output(entry_named(old_outputs_, output.name), &output);
        }
        for (const Output& output : before_->outputs) {
            if (!new_outputs_.contains(output.name)) {
                compare_output(&output, nullptr);
            }
        }
        compare_alert();
        for (const Section* section : sections()) {
            if (section->compare != nullptr) {
                section->compare(*before_, *after_, changes_);
            }
        }
        difference_.items = changes_.take();
        return std::move(difference_);
    }

private:
    void add_effect(Difference::Affected service, Effect effect) {
        if (effect != Effect::none) {
            service.name = printable(service.name);
            service.effect = kEffectNames.at(static_cast<std::size_t>(effect));
            difference_.services.push_back(std::move(service));
        }
    }

    void compare_settings() {
        const auto control = [](const Lineup* lineup) { return lineup->control ? &*lineup->control : nullptr; };
        const auto state_dir = [](const Lineup* lineup) {
            return Settings{
                {"state_dir", lineup->state_dir.empty() ? std::optional<std::string>{} : lineup->state_dir}};
        };
        changes_.add("control", control_keys(), control(before_), control(after_));
        changes_.add("changed", "state_dir", changes(state_dir(before_), state_dir(after_)));
        const Settings old = alarms_keys().spell(*before_);
        const Settings next = alarms_keys().spell(*after_);
        if (before_->webhook != after_->webhook) {  // What is shown of two URLs may be the same.
            changes_.add("changed", "alarms", {change_of("webhook", old[0].value, next[0].value)});
        }
        changes_.add("changed", "alarms", changes({old.begin() + 1, old.end()}, {next.begin() + 1, next.end()}));
        changes_.add("network", network_keys(), &before_->network, &after_->network);
    }

    void compare_inputs() {
        const auto old_inputs = by_name(before_->inputs);
        const auto new_inputs = by_name(after_->inputs);
        for (const Input& input : after_->inputs) {
            const Input* old = entry_named(old_inputs, input.name);
            if (!input.is_slate()) {
                changes_.add("input " + input.name, input_keys(), old, &input);
            }
            if (old != nullptr) {
                const auto place = broadcast_->addresses.find(input.name);
                input_effects_[input.name] =
                    input_effect(*old, input, place == broadcast_->addresses.end() ? 0 : place->second);
            }
        }
        for (const Input& input : before_->inputs) {
            if (!input.is_slate() && !new_inputs.contains(input.name)) {
                changes_.add<Input>("input " + input.name, input_keys(), &input, nullptr);
            }
        }
    }

    /// One that is not named stays as it was, unless another output now asks for it.
    std::optional<std::string> change_of_stream_id(const Output& before, const Output& after) const {
        const std::uint16_t old = before.transport_stream_id;
        const bool moves = after.names_transport_stream_id ? after.transport_stream_id != old
                                                           : named_streams_.contains({after.original_network_id, old});
        if (!moves || !before.passthrough.empty() || !after.passthrough.empty()) {
            return std::nullopt;
        }
        return change_of("transport_stream_id", std::to_string(old),
                         after.names_transport_stream_id ? std::to_string(after.transport_stream_id) : "(next free)");
    }

    void compare_output(const Output* before, const Output* after) {
        const Output nothing;
        const Output& old = before != nullptr ? *before : nothing;
        const Output& next = after != nullptr ? *after : nothing;
        const std::string& name = after != nullptr ? after->name : old.name;
        const Plans plans = broadcast_->plans_of(name);
        const Pairing pairing = pair_up(old.services, next.services, plans, on_air_[name]);
        Effect common = output_effect(old, next);
        if (before != nullptr && after != nullptr) {
            Details more;
            if (const auto change = change_of_stream_id(old, next)) {
                more.push_back(*change);
                common = Effect::interrupted;
            }
            if (const auto change = change_of_order(pairing.entries)) {
                more.push_back(*change);
            }
            changes_.add("output " + name, output_keys(), before, after, more);
            for (const Pair& pair : pairing.entries) {
                changes_.add(fmt::format("output {}, {}", name, label_of(pair)), service_keys(), pair.before,
                             pair.after);
            }
        } else {
            changes_.add("output " + name, output_keys(), before, after);
        }
        add_passthrough_effect(name, old.passthrough, next.passthrough, common);
        for (const Pair& pair : pairing.services) {
            const Effect by_alert = pair.on_air != nullptr && broadcast_->alert
                                        ? alert_effect(*pair.on_air, old, next, input_effects_)
                                        : Effect::none;
            add_service_effect(name, pair, std::max(common, by_alert));
        }
    }

    void add_passthrough_effect(const std::string& output, const std::string& before, const std::string& after,
                                Effect common) {
        if (before.empty() != after.empty()) {
            add_effect({.output = output, .name = before + after, .input = before + after},
                       before.empty() ? Effect::added : Effect::removed);
        } else if (!before.empty()) {
            const bool breaks = input_effects_[before] == Effect::interrupted;
            add_effect({.output = output, .name = before, .input = before}, breaks ? Effect::interrupted : common);
        }
    }

    void add_service_effect(const std::string& output, const Pair& pair, Effect least) {
        const Service& entry = pair.before != nullptr ? *pair.before : *pair.after;
        Effect effect = pair.before != nullptr ? Effect::removed : Effect::added;
        if (pair.before != nullptr && pair.after != nullptr) {
            effect = std::max(
                {least, input_effects_[entry.input], with_plans(pair, entry_effect(*pair.before, *pair.after))});
            if (pair.on_air != nullptr) {
                effect = std::max(effect, stand_in_effect(*pair.on_air, *pair.before, *pair.after, input_effects_));
            }
        }
        if (is_pushed_aside(pair)) {
            changes_.add("changed", fmt::format("output {}, {}", output, label_of(pair)),
                         {change_of("number", std::to_string(pair.planned_before->number),
                                    std::to_string(pair.planned_after->number)) +
                          ", since another service takes its number"});
        }
        const Planned* planned = pair.planned_before != nullptr ? pair.planned_before : pair.planned_after;
        const bool is_known = planned != nullptr && planned->program != 0;
        add_effect({.output = output,
                    .service = planned != nullptr && planned->pmt_pid ? planned->number : number_of(pair),
                    .name = pair.on_air != nullptr ? pair.on_air->name : entry.name.value_or(entry.program_name),
                    .input = entry.input,
                    .program = is_known ? planned->program : entry.program},
                   effect);
    }

    /// Of the outputs that both lineups have, those that the alert takes over.
    Setting alert_outputs(const std::map<std::string_view, const Output*>& outputs) const {
        std::vector<std::string> names;
        for (const auto& [name, output] : outputs) {
            if (output->alert && old_outputs_.contains(name) && new_outputs_.contains(name)) {
                names.emplace_back(name);
            }
        }
        return {"outputs", spell_list(names)};
    }

    void compare_alert() {
        if (before_->alert && after_->alert) {
            Settings old = alert_settings(*before_);
            Settings next = alert_settings(*after_);
            old.push_back(alert_outputs(old_outputs_));
            next.push_back(alert_outputs(new_outputs_));
            changes_.add("changed", "alert", changes(old, next));
        } else if (before_->alert || after_->alert) {
            changes_.add(after_->alert ? "added" : "removed", "alert",
                         unusual(alert_settings(after_->alert ? *after_ : *before_), alert_keys().spell({})));
        }
    }

    const Lineup* before_;
    const Lineup* after_;
    const Broadcast* broadcast_;
    std::map<std::string_view, const Output*> old_outputs_;
    std::map<std::string_view, const Output*> new_outputs_;
    std::map<std::string, std::vector<const OnAir*>> on_air_;
    std::set<std::pair<std::uint16_t, std::uint16_t>> named_streams_;
    InputEffects input_effects_;
    ChangeList changes_;
    Difference difference_;
};

}  // namespace

Difference compare(const Lineup& before, const Lineup& after, const Broadcast& on_air) {
    return Comparison{before, after, on_air}.run();
}

}  // namespace headroom::lineup
