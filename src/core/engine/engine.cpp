#include "core/engine/engine.hpp"

namespace headroom::engine {
namespace {

constexpr Duration kReviewInterval = std::chrono::milliseconds{100};

template <typename Member>
using ByName = std::map<std::string, std::unique_ptr<Member>>;

template <typename Member>
ByName<Member> take_by_name(std::vector<std::unique_ptr<Member>>& members) {
    ByName<Member> found;
    for (auto& member : std::exchange(members, {})) {
        const std::string name = member->config().name;
        found[name] = std::move(member);
    }
    return found;
}

template <typename Member>
void move_named(const std::set<std::string>& owners, std::vector<std::unique_ptr<Member>>& from,
                std::vector<std::unique_ptr<Member>>& to) {
    for (auto& member : std::exchange(from, {})) {
        (owners.contains(owner_name(member->config())) ? to : from).push_back(std::move(member));
    }
}

/// Replaces what is `known` by output name, but for that of its `own` outputs. True if that has changed anything.
template <typename ByOutput>
bool learn_others(ByOutput all, const std::vector<std::unique_ptr<Output>>& own, ByOutput& known) {
    for (const auto& output : own) {
        all.erase(output->config().name);
        if (const auto entry = known.find(output->config().name); entry != known.end()) {
            all.insert(*entry);
        }
    }
    known.swap(all);
    return known != all;
}

struct InputReaders {
    std::vector<const Output*> outputs;
    std::vector<Duration> latencies;
    bool any_remultiplexes = false;
    bool any_wants_programmes = false;

    Readers readers() const {
        Readers result{.any_remultiplexes = any_remultiplexes,
                       .want_only_messages = !outputs.empty() && !any_wants_programmes,
                       .oldest_needed = [outputs = outputs](const mux::Feed& feed) {
                           mux::Index oldest = mux::kEndless;
                           for (const Output* output : outputs) {
                               oldest = std::min(oldest, output->oldest_needed(feed));
                           }
                           return oldest;
                       }};
        if (!latencies.empty()) {
            result.least_latency = std::ranges::min(latencies);
            result.most_latency = std::ranges::max(latencies);
        }
        return result;
    }
};

}  // namespace

Engine::Engine(const mux::WallClock& start, Mode mode)
    : start_{start.instant}, mode_{mode}, context_{.wall_clock = start}, next_review_{start.instant} {}

Engine::DetachedStreams Engine::configure(const lineup::Lineup& lineup, const mux::PersistentState& past, Instant now) {
    lineup_ = lineup;
    context_.after_crash = past.after_crash;
    if (std::exchange(context_.network, lineup.network) != lineup.network) {
        ++context_.service_list_generation;
    }
    return rebuild(past, "", now);
}

Engine::DetachedStreams Engine::rebuild(const mux::PersistentState& past, const std::string& input_to_renew,
                                        Instant now) {
    auto old_inputs = take_by_name(inputs_);
    auto old_outputs = take_by_name(outputs_);
    std::map<std::string, InputReaders> readers_of;
    for (const lineup::Output& config : lineup_.outputs) {
        auto kept = old_outputs.extract(config.name);
        outputs_.push_back(kept ? std::move(kept.mapped())
                                : std::make_unique<Output>(context_, mode_, past.of(owner_name(config)), now));
        for (const std::string& name : config.inputs()) {
            readers_of[name].outputs.push_back(outputs_.back().get());
            readers_of[name].latencies.push_back(config.latency);
            readers_of[name].any_remultiplexes |= config.passthrough.empty();
        }
        for (const std::string& name : config.programme_inputs()) {
            readers_of[name].any_wants_programmes = true;
        }
    }
    std::map<std::string, const Input*> by_name;
    for (const lineup::Input& config : lineup_.inputs) {
        const auto old = old_inputs.find(config.name);
        Readers readers = readers_of[config.name].readers();
        if (old != old_inputs.end() && config.name != input_to_renew && old->second->can_become(config)) {
            inputs_.emplace_back(std::move(old_inputs.extract(old).mapped()))
                ->configure(config, std::move(readers), now);
        } else {
            inputs_.push_back(
                std::make_unique<Input>(config, std::move(readers), mode_, past.of(owner_name(config)), now));
        }
        by_name[config.name] = inputs_.back().get();
    }
    for (std::size_t at = 0; at < outputs_.size(); ++at) {
        const lineup::Output& config = lineup_.outputs[at];
        std::vector<const Input*> used;
        std::ranges::transform(config.inputs(), std::back_inserter(used),
                               [&](const auto& name) { return by_name.at(name); });
        outputs_[at]->configure(config, std::move(used));
        context_.service_list_generation += config.is_in_network() ? 0 : context_.service_list.erase(config.name);
    }

    DetachedStreams spent;
    const auto retire = [&](auto& member, auto& into) {
        member->alarms().end_round(context_.wall_clock.at(now));
        collect_events(*member);
        into.push_back(std::move(member));
    };
    for (auto& [name, input] : old_inputs) {
        retire(input, spent.inputs);
    }
    for (auto& [name, output] : old_outputs) {
        retire(output, spent.outputs);
        context_.service_list_generation += context_.service_list.erase(name);
        context_.guides_generation += context_.guides.erase(name);
    }
    review(now);
    return spent;
}

Engine::DetachedStreams Engine::release(const std::set<std::string>& owners) {
    DetachedStreams detached;
    move_named(owners, inputs_, detached.inputs);
    move_named(owners, outputs_, detached.outputs);
    return detached;
}

void Engine::adopt(DetachedStreams detached) {
    std::ranges::move(detached.inputs, std::back_inserter(inputs_));
    for (auto& output : detached.outputs) {
        outputs_.emplace_back(std::move(output))->move_to(context_);
    }
}

std::optional<Failure> Engine::choose(const Choice& choice, Instant now) {
    const auto name_of = [](const auto& member) { return member->config().name; };
    std::optional<Failure> failure = Failure{"there is no such input or output"};
    if (const auto input = std::ranges::find(inputs_, choice.input, name_of); input != inputs_.end()) {
        failure = choice.resync ? (*input)->resync() : (*input)->choose(choice.source, now);
    } else if (Output* output = find_output(choice.output)) {
        failure = output->choose(choice.service, choice.source);
    }
    review(now);
    return failure;
}

const Input* Engine::alert_input() const {
    const auto is_it = [&](const auto& input) { return lineup_.alert && input->config().name == lineup_.alert->input; };
    const auto found = std::ranges::find_if(inputs_, is_it);
    return found == inputs_.end() ? nullptr : found->get();
}

Engine::DetachedStreams Engine::set_alert(Instant until, Instant now) {
    const bool was_active = std::exchange(context_.alert_until, until) > now;
    const Input* input = until > now ? alert_input() : nullptr;
    if (input == nullptr || input->feed().settings().live) {
        return {};
    }
    // A file that is playing for a service, or looping as the alert, is not disturbed.
    const std::string name = input->config().name;
    const auto uses_it = [&](const lineup::Service& service) {
        return service.input == name || std::ranges::count(service.backups, name, &lineup::StandIn::input) > 0;
    };
    const auto carries_it = [&](const lineup::Output& output) {
        return output.passthrough == name || std::ranges::any_of(output.services, uses_it);
    };
    const bool is_playing = !input->has_played_out(now) && ((was_active && input->config().address.loop) ||
                                                            std::ranges::any_of(lineup_.outputs, carries_it));
    return is_playing ? DetachedStreams{} : rebuild({}, name, now);
}

Unicast& Engine::add_unicast(std::unique_ptr<Session> session, Instant now) {
    std::unique_ptr<Unicast>& unicast = unicasts_[session->id()];
    unicast = std::make_unique<Unicast>(std::move(session), context_, now);
    return *unicast;
}

std::unique_ptr<Unicast> Engine::remove_unicast(const std::string& id) {
    auto entry = unicasts_.extract(id);
    return entry ? std::move(entry.mapped()) : nullptr;
}

Unicast* Engine::find_unicast(const std::string& id) const {
    const auto entry = unicasts_.find(id);
    return entry == unicasts_.end() ? nullptr : entry->second.get();
}

Output* Engine::find_output(const std::string& name) const {
    const auto output = std::ranges::find_if(outputs_, [&](const auto& each) { return each->config().name == name; });
    return output == outputs_.end() ? nullptr : output->get();
}

std::vector<SessionStatus> Engine::sessions() const {
    std::vector<SessionStatus> all;
    for (const auto& output : outputs_) {
        for (const SessionSlots::Slot& slot : output->session_slots().slots()) {
            all.push_back(*output->session_status(slot.session->id()));
        }
    }
    for (const auto& [id, unicast] : unicasts_) {
        all.push_back(unicast->status());
    }
    return all;
}

void Engine::tick(Instant now) {
    for (const auto& input : inputs_) {
        input->tick(now);
    }
    for (const auto& output : outputs_) {
        output->start_if_ready(now);
    }
    if (now >= next_review_) {
        review(now);
    }
}

template <typename Member>
void Engine::collect_events(Member& member) {
    for (monitor::Alarm& alarm : member.alarms().take_changes()) {
        alarm_counts_[alarm.kind.name] +=
            alarm.cleared || is_muted(lineup_.mutes, alarm.kind.name, alarm.subject) ? 0 : 1;
        events_.alarms.push_back(std::move(alarm));
    }
    if (auto memory = member.take_memory()) {
        events_.memories[owner_name(member.config())] = std::move(*memory);
    }
}

void Engine::review(Instant now) {
    next_review_ = now + kReviewInterval;
    const WallTime time = context_.wall_clock.at(now);
    if (const Input* input = now < context_.alert_until ? alert_input() : nullptr;
        input != nullptr && input->has_played_out(now)) {
        context_.alert_until = kLongAgo;
        events_.alert_played_out = true;
    }
    for (const auto& input : inputs_) {
        input->report_alarms(now, time);
        collect_events(*input);
    }
    for (const auto& output : outputs_) {
        output->report_alarms(now, time);
        output->append_session_events(events_.sessions);
        collect_events(*output);
    }
    for (const auto& [id, unicast] : unicasts_) {
        unicast->append_events(events_.sessions);
    }
}

Engine::Events Engine::take_events() {
    for (const std::string& name : std::exchange(context_.changed_entries, {})) {
        if (const auto entry = context_.service_list.find(name); entry != context_.service_list.end()) {
            events_.service_list.insert(*entry);
        }
    }
    for (const std::string& name : std::exchange(context_.changed_guides, {})) {
        if (const auto guides = context_.guides.find(name); guides != context_.guides.end()) {
            events_.guides.insert(*guides);
        }
    }
    return std::exchange(events_, {});
}

void Engine::learn_service_list(const mux::NetworkServiceList& entries) {
    context_.service_list_generation += learn_others(entries, outputs_, context_.service_list) ? 1 : 0;
}

void Engine::learn_guides(const mux::NetworkGuides& guides) {
    context_.guides_generation += learn_others(guides, outputs_, context_.guides) ? 1 : 0;
}

bool Engine::finished() const {
    const auto has_ended = [](const auto& input) { return input->feed().ended(); };
    const auto is_done = [](const auto& output) { return output->config().inputs().empty() || output->finished(); };
    return !inputs_.empty() && std::ranges::all_of(inputs_, has_ended) && std::ranges::all_of(outputs_, is_done);
}

Status Engine::status(Instant now) const {
    Status status{.time = context_.wall_clock.at(now), .uptime = now - start_, .alarm_counts = alarm_counts_};
    const auto add = [&](const auto& members, auto& into) {
        for (const auto& member : members) {
            into.push_back(member->status());
            for (monitor::Alarm& alarm : member->alarms().active()) {
                const bool muted = is_muted(lineup_.mutes, alarm.kind.name, alarm.subject);
                (muted ? status.muted_alarms : status.alarms).push_back(std::move(alarm));
            }
        }
    };
    add(inputs_, status.inputs);
    add(outputs_, status.outputs);
    std::ranges::stable_sort(status.alarms, {}, [](const monitor::Alarm& alarm) { return alarm.kind.name; });
    return status;
}

}  // namespace headroom::engine
