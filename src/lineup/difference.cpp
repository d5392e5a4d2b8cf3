#include "lineup/difference.hpp"

#include <set>

#include <fmt/format.h>

#include "lineup/effect.hpp"
#include "lineup/pairing.hpp"
#include "lineup/spelling.hpp"
#include "lineup/words.hpp"

namespace headroom::lineup {
namespace {

constexpr std::string_view kNotSet = "(none)";

constexpr std::array<std::string_view, 5> kEffectNames{"", "updated", "interrupted", "added", "removed"};

using Details = std::vector<std::string>;

std::string change_of(std::string_view key, const std::optional<std::string>& before,
                      const std::optional<std::string>& after) {
    return fmt::format("{}: {} -> {}", key, before ? *before : kNotSet, after ? *after : kNotSet);
}

Details changes(const Settings& before, const Settings& after) {
    Details details;
    for (std::size_t at = 0; at < before.size(); ++at) {
        if (before[at].value != after[at].value) {
            details.push_back(change_of(before[at].key, before[at].value, after[at].value));
        }
    }
    return details;
}

/// What is set, but for what `usual` has too.
Details unusual(const Settings& settings, const Settings& usual) {
    Details details;
    for (std::size_t at = 0; at < settings.size(); ++at) {
        if (settings[at].value && settings[at].value != usual[at].value) {
            details.push_back(fmt::format("{}: {}", settings[at].key, *settings[at].value));
        }
    }
    return details;
}

template <typename Entry>
std::map<std::string_view, const Entry*> by_name(const std::vector<Entry>& entries) {
    std::map<std::string_view, const Entry*> named;
    for (const Entry& entry : entries) {
        named.emplace(entry.name, &entry);
    }
    return named;
}

template <typename Entry>
const Entry* entry_named(const std::map<std::string_view, const Entry*>& entries, std::string_view name) {
    const auto entry = entries.find(name);
    return entry == entries.end() ? nullptr : entry->second;
}

std::optional<std::uint16_t> number_of(const Pair& pair) {
    if (pair.on_air != nullptr) {
        return pair.on_air->number;
    }
    return pair.before != nullptr ? pair.before->number : pair.after->number;
}

std::string label_of(const Pair& pair) {
    if (const auto number = number_of(pair)) {
        return fmt::format("service {}", *number);
    }
    const Service& entry = pair.before != nullptr ? *pair.before : *pair.after;
    return describe_programme({entry.input, entry.program, entry.program_name}, "every programme");
}

/// It settles which of two services of one priority is shed.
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
    return settings_of(*lineup.alert, first == lineup.outputs.end() ? Override{} : *first->alert);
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
        compare_named("asset ", before_->assets, after_->assets);
        compare_named("content ", before_->content, after_->content);
        compare_named("carousel ", before_->carousels, after_->carousels);
        add_item("sessions", before_->sessions ? &*before_->sessions : nullptr,
                 after_->sessions ? &*after_->sessions : nullptr);
        add_item("listings", before_->listings ? &*before_->listings : nullptr,
                 after_->listings ? &*after_->listings : nullptr);
        add_item("zap", before_->zap ? &*before_->zap : nullptr, after_->zap ? &*after_->zap : nullptr);
        compare_named("channel ", before_->zap.value_or(Zap{}).channels, after_->zap.value_or(Zap{}).channels);
        return std::move(difference_);
    }

private:
    void add_item(std::string_view action, const std::string& subject, const Details& details) {
        if (action != "changed" || !details.empty()) {
            difference_.items.push_back(
                {std::string{action}, printable(subject), printable(fmt::format("{}", fmt::join(details, "; ")))});
        }
    }

    /// Either may be null. `more` has the changes that their settings do not show.
    template <typename Value>
    void add_item(const std::string& subject, const Value* before, const Value* after, const Details& more = {}) {
        if (before != nullptr && after != nullptr) {
            Details details = *before == *after ? Details{} : changes(settings_of(*before), settings_of(*after));
            details.insert(details.end(), more.begin(), more.end());
            add_item("changed", subject, details);
        } else if (before != nullptr || after != nullptr) {
            add_item(after != nullptr ? "added" : "removed", subject,
                     unusual(settings_of(after != nullptr ? *after : *before), settings_of(Value{})));
        }
    }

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
        const auto webhook = [](const Lineup* lineup) {
            return lineup->webhook.empty() ? std::nullopt : std::optional{lineup->webhook.shown()};
        };
        add_item("control", control(before_), control(after_));
        add_item("changed", "state_dir", changes(state_dir(before_), state_dir(after_)));
        if (before_->webhook != after_->webhook) {
            add_item("changed", "alarms", {change_of("webhook", webhook(before_), webhook(after_))});
        }
        add_item("changed", "alarms", changes(settings_of(before_->mutes), settings_of(after_->mutes)));
        add_item("network", &before_->network, &after_->network);
    }

    template <typename Entry>
    void compare_named(const std::string& kind, const std::vector<Entry>& before, const std::vector<Entry>& after) {
        auto old = by_name(before);
        for (const Entry& entry : after) {
            add_item(kind + entry.name, entry_named(old, entry.name), &entry);
            old.erase(entry.name);
        }
        for (const auto& [name, entry] : old) {
            add_item<Entry>(kind + entry->name, entry, nullptr);
        }
    }

    void compare_inputs() {
        const auto old_inputs = by_name(before_->inputs);
        const auto new_inputs = by_name(after_->inputs);
        for (const Input& input : after_->inputs) {
            const Input* old = entry_named(old_inputs, input.name);
            if (!input.is_slate()) {
                add_item("input " + input.name, old, &input);
            }
            if (old != nullptr) {
                const auto place = broadcast_->addresses.find(input.name);
                input_effects_[input.name] =
                    input_effect(*old, input, place == broadcast_->addresses.end() ? 0 : place->second);
            }
        }
        for (const Input& input : before_->inputs) {
            if (!input.is_slate() && !new_inputs.contains(input.name)) {
                add_item<Input>("input " + input.name, &input, nullptr);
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
        const Pairing pairing = pair_up(old.services, next.services, on_air_[name]);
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
            add_item("output " + name, before, after, more);
            for (const Pair& pair : pairing.entries) {
                add_item(fmt::format("output {}, {}", name, label_of(pair)), pair.before, pair.after);
            }
        } else {
            add_item("output " + name, before, after);
        }
        add_passthrough_effect(name, old.passthrough, next.passthrough, common);
        const Asked asked_before{old};
        const Asked asked_after{next};
        for (const Pair& pair : pairing.services) {
            const bool moves = pair.on_air != nullptr && is_displaced(*pair.on_air, asked_before, asked_after);
            const Effect by_alert = pair.on_air != nullptr && broadcast_->alert
                                        ? alert_effect(*pair.on_air, old, next, input_effects_)
                                        : Effect::none;
            add_service_effect(name, pair, moves ? Effect::interrupted : std::max(common, by_alert));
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
            effect = std::max({least, input_effects_[entry.input], entry_effect(*pair.before, *pair.after)});
            if (pair.on_air != nullptr) {
                effect = std::max(effect, stand_in_effect(*pair.on_air, *pair.before, *pair.after, input_effects_));
            }
        }
        const bool airs = pair.on_air != nullptr;
        add_effect({.output = output,
                    .service = number_of(pair),
                    .name = airs ? pair.on_air->name : entry.name.value_or(entry.program_name),
                    .input = entry.input,
                    .program = airs ? pair.on_air->program : entry.program},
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
            add_item("changed", "alert", changes(old, next));
        } else if (before_->alert || after_->alert) {
            add_item(after_->alert ? "added" : "removed", "alert",
                     unusual(alert_settings(after_->alert ? *after_ : *before_), settings_of(Alert{}, Override{})));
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
    Difference difference_;
};

}  // namespace

Difference compare(const Lineup& before, const Lineup& after, const Broadcast& on_air) {
    return Comparison{before, after, on_air}.run();
}

}  // namespace headroom::lineup
