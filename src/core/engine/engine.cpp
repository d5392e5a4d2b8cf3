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

}  // namespace

Engine::Engine(const mux::WallClock& start, Mode mode)
    : start_{start.instant}, mode_{mode}, context_{.wall_clock = start}, next_review_{start.instant} {}

void Engine::configure(const lineup::Lineup& lineup, const mux::PersistentState& past, Instant now) {
    configure_inputs(lineup, readers_in(lineup), past, now);
    configure_outputs(lineup, connections(), past, now);
}

template <typename Member>
std::unique_ptr<Member> Engine::retire(std::unique_ptr<Member> member, Instant now) {
    member->alarms().end_round(context_.wall_clock.at(now));
    collect_events(*member);
    return member;
}

Engine::DetachedStreams Engine::configure_inputs(const lineup::Lineup& part, const ReadersByInput& readers,
                                                 const mux::PersistentState& past, Instant now) {
    mutes_ = part.mutes;
    alert_input_ = part.alert ? part.alert->input : "";
    auto before = take_by_name(inputs_);
    for (const lineup::Input& config : part.inputs) {
        if (const auto old = before.find(config.name); old != before.end() && old->second->can_become(config)) {
            inputs_.emplace_back(std::move(before.extract(old).mapped()))
                ->configure(config, readers.at(config.name), now);
        } else {
            inputs_.push_back(
                std::make_unique<Input>(config, readers.at(config.name), mode_, past.of(owner_name(config)), now));
        }
    }
    DetachedStreams spent;
    for (auto& [name, input] : before) {
        spent.inputs.push_back(retire(std::move(input), now));
    }
    return spent;
}

Connections Engine::connections() const {
    Connections all;
    for (const auto& input : inputs_) {
        input->add_connections(all);
    }
    return all;
}

Engine::DetachedStreams Engine::configure_outputs(const lineup::Lineup& part, const Connections& connections,
                                                  const mux::PersistentState& past, Instant now) {
    context_.after_crash = past.after_crash;
    if (std::exchange(context_.network, part.network) != part.network) {
        ++context_.service_list_generation;
    }
    auto before = take_by_name(outputs_);
    const Connections::mapped_type none;
    for (const lineup::Output& config : part.outputs) {
        auto kept = before.extract(config.name);
        outputs_.push_back(kept ? std::move(kept.mapped())
                                : std::make_unique<Output>(context_, mode_, past.of(owner_name(config)), now));
        const auto own = connections.find(config.name);
        outputs_.back()->configure(config, own != connections.end() ? own->second : none);
        context_.service_list_generation += config.is_in_network() ? 0 : context_.service_list.erase(config.name);
    }
    DetachedStreams spent;
    for (auto& [name, output] : before) {
        spent.outputs.push_back(retire(std::move(output), now));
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

std::vector<std::unique_ptr<Input>>::iterator Engine::alert_input() {
    return std::ranges::find_if(inputs_, [&](const auto& input) { return input->config().name == alert_input_; });
}

void Engine::set_alert(Instant until, Instant now) {
    Connections renewed;
    if (until > now) {
        rewind_alert(renewed, now);
    }
    show_alert(until, renewed);
}

Engine::DetachedStreams Engine::rewind_alert(Connections& connections, Instant now) {
    const auto place = alert_input();
    if (place == inputs_.end() || (*place)->feed().settings().live) {
        return {};
    }
    // A file that is playing for a service, or looping as the alert, is not disturbed.
    const Input& input = **place;
    const bool is_looping_alert = context_.alert_until > now && input.config().address.loop;
    if (!input.has_played_out(now) && (is_looping_alert || input.readers().any_carries_it)) {
        return {};
    }
    auto renewed = std::make_unique<Input>(input.config(), input.readers(), mode_, mux::Memory{}, now);
    renewed->add_connections(connections);
    DetachedStreams spent;
    spent.inputs.push_back(retire(std::exchange(*place, std::move(renewed)), now));
    return spent;
}

void Engine::show_alert(Instant until, const Connections& connections) {
    context_.alert_until = until;
    for (const auto& output : outputs_) {
        if (const auto own = connections.find(output->config().name); own != connections.end()) {
            output->configure(lineup::Output{output->config()}, own->second);
        }
    }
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
    tick_outputs(now);
}

void Engine::tick_outputs(Instant now) {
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
        alarm_counts_[alarm.kind.name] += alarm.cleared || is_muted(mutes_, alarm.kind.name, alarm.subject) ? 0 : 1;
        events_.alarms.push_back(std::move(alarm));
    }
    if (auto memory = member.take_memory()) {
        events_.memories[owner_name(member.config())] = std::move(*memory);
    }
}

void Engine::review(Instant now) {
    next_review_ = now + kReviewInterval;
    const WallTime time = context_.wall_clock.at(now);
    if (const auto input = now < context_.alert_until ? alert_input() : inputs_.end();
        input != inputs_.end() && (*input)->has_played_out(now)) {
        context_.alert_until = kLongAgo;
        events_.alert_played_out = true;
    }
    for (const auto& input : inputs_) {
        input->report_alarms(now, time);
        collect_events(*input);
    }
    for (const auto& output : outputs_) {
        output->update_inputs();
        output->report_alarms(now, time);
        output->append_session_events(events_.sessions);
        collect_events(*output);
    }
    for (const auto& [id, unicast] : unicasts_) {
        if (!unicast->is_resting()) {
            unicast->append_events(events_.sessions);
        }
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

bool Engine::is_drained() const {
    const auto has_ended = [](const auto& input) { return input->feed().ended(); };
    const auto is_done = [](const auto& output) { return output->config().inputs().empty() || output->finished(); };
    return std::ranges::all_of(inputs_, has_ended) && std::ranges::all_of(outputs_, is_done);
}

Status Engine::status(Instant now) const {
    Status status{.time = context_.wall_clock.at(now), .uptime = now - start_, .alarm_counts = alarm_counts_};
    const auto add = [&](const auto& members, auto& into) {
        for (const auto& member : members) {
            into.push_back(member->status());
            for (monitor::Alarm& alarm : member->alarms().active()) {
                const bool muted = is_muted(mutes_, alarm.kind.name, alarm.subject);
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
