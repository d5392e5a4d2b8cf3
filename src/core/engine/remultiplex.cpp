#include "core/engine/remultiplex.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"
#include "core/engine/multiplex_entry.hpp"
#include "core/engine/sources.hpp"

namespace headroom::engine {

using Cut = mux::ScheduledService::Cut;

namespace {

/// For a service whose packets are not as they are expected to be.
std::string explain_scrambling(const mux::PlannedService& service) {
    switch (service.scrambled) {
        case lineup::Scrambled::yes:
            return "it arrives in the clear, but has `scrambled: true`; to have Headroom scramble it, write `scramble`";
        case lineup::Scrambled::no:
            return "it arrives scrambled, but the lineup needs it in the clear";
        default:
            return "its PMT says otherwise";
    }
}

}  // namespace

ServiceStatus service_status(const mux::PlannedService& service) {
    ServiceStatus status{service.number(), service.name, service.input, service.program};
    status.showing = name_of(service.showing);
    status.pmt_pid = service.pmt_pid;
    status.pcr_pid = service.pmt.pcr_pid;
    for (const mux::Route& route : service.routing.routes) {
        const bool is_component = !route.coding.name.empty();
        status.pids.push_back({route.source, route.pid,
                               route.pcr_only ? "pcr"
                               : is_component ? name_of(route.coding.kind)
                                              : "ecm"});
    }
    return status;
}

Remultiplex::Remultiplex(const lineup::Output& config, mux::Sources sources, EngineContext& context,
                         const mux::Memory& memory, Instant start)
    : config_{&config},
      sources_{std::move(sources)},
      context_{&context},
      planner_{config.standard},
      scheduler_{config, start} {
    planner_.recall(memory);
    tables_.versions().recall(memory, context.after_crash);
    chain_.recall(memory, context.after_crash);
    configure_stages(start);
    replan(start);
    configure_tables(start);
}

void Remultiplex::reconfigure(mux::Sources sources, Instant now) {
    for (const auto& [name, source] : sources_) {
        if (const auto kept = sources.find(name); kept == sources.end() || kept->second.feed != source.feed) {
            scheduler_.forget(*source.feed);
        }
    }
    sources_ = std::move(sources);
    planner_.end_start();
    scheduler_.retime(*config_);
    configure_stages(now);
    replan(now);
    configure_tables(now);
}

void Remultiplex::move_to(EngineContext& context) {
    context_ = &context;
    configured_service_list_.reset();
    publish_entry();
    context_->publish(config_->name, tables_.input_guides().guides());
}

std::optional<Failure> Remultiplex::choose(std::uint16_t service, std::optional<std::size_t> source, Instant now) {
    if (planned_generation_ != input_generation()) {
        replan(now);
    }
    const auto found = std::ranges::find(plan_.services, service, &mux::PlannedService::number);
    auto failure = found == plan_.services.end() ? Failure{"it is not on air"}
                                                 : planner_.service_failover().choose(found->id, source);
    if (!failure) {
        review_failover(now, now);
        replan(now);
    }
    return failure;
}

bool Remultiplex::remember(mux::Memory& memory) {
    const bool changed = !std::exchange(plan_is_remembered_, true) && planner_.remember(memory);
    const bool stages_changed = chain_.remember(memory);
    return tables_.versions().remember(memory) || changed || stages_changed;
}

bool Remultiplex::review_failover(Instant now, Instant until) {
    next_failover_review_ = now + mux::ServiceFailover::kReviewInterval;
    return planner_.service_failover().review(now, until, now < context_->alert_until);
}

std::uint64_t Remultiplex::input_generation() const {
    std::uint64_t sum = 0;
    for (const auto& [name, source] : sources_) {
        sum += source.feed->tables().generation() + source.feed->clock_count() + (source.feed->started() ? 1 : 0);
    }
    return sum;
}

void Remultiplex::configure_stages(Instant now) {
    chain_.configure(config_->stages, now);
    if (!scrambler_ && config_->conditional_access) {
        scrambler_ = config_->conditional_access->make();
    }
    if (scrambler_) {
        scrambler_->configure(*config_);
    }
}

mux::Plan Remultiplex::make_plan() {
    std::vector<mux::PsiRequest> psi_requests = chain_.psi_requests();
    if (scrambler_) {
        psi_requests.push_back(scrambler_->psi_request());
    }
    return planner_.plan(
        *config_, sources_, [this](const std::string& id) { return scheduler_.position_of(id); }, psi_requests);
}

std::int64_t Remultiplex::reserved_rate() const {
    return config_->reserve + tables_.needed_rate() + (scrambler_ ? scrambler_->needed_rate() : 0);
}

void Remultiplex::replan(Instant now) {
    chain_.prepare(context_->stage_data, now);
    planned_generation_ = input_generation();
    mux::Plan next = make_plan();
    if (scrambler_) {
        while (scrambler_->follow(plan_, next, now)) {
            next = make_plan();
        }
        scrambler_->signal(next, now);
    }
    plan_ = std::move(next);
    scheduler_.apply(plan_, now);
    chain_.place(plan_.grants, now);
    configured_service_list_.reset();
    plan_is_remembered_ = false;
    std::erase_if(scrambling_, [&](const auto& check) {
        return std::ranges::count(plan_.services, check.first, &mux::PlannedService::id) == 0;
    });
    publish_entry();
}

void Remultiplex::publish_entry() {
    auto entry = multiplex_entry(*config_, plan_);
    tables_.input_guides().add_flags(entry);
    context_->publish(config_->name, std::move(entry));
}

void Remultiplex::configure_tables(Instant now) {
    configured_service_list_ = context_->service_list_generation;
    tables_due_ = kNever;
    tables_.configure({&context_->network, config_, &plan_, &context_->service_list, &context_->wall_clock}, now);
}

/// At a variable rate the tables ask for far more slots than they fill, and those are not for other stages.
void Remultiplex::keep_only_the_reserve(mux::Batch& batch) {
    constexpr Duration kLongestWait = std::chrono::milliseconds{100};
    std::erase_if(batch.free_slots, [&](std::uint32_t slot) {
        const bool is_reserved = config_->reserve > 0 && batch.times[slot] >= next_reserved_;
        if (is_reserved) {
            const bool has_waited = batch.times[slot] - next_reserved_ > kLongestWait;
            next_reserved_ = (has_waited ? batch.times[slot] : next_reserved_) + packet_time(config_->reserve);
        }
        return is_reserved;
    });
    batch.close_up();
    batch.find_free_slots();
}

/// Every output describes the whole network. In a large one they take up a change in turn, since doing so all at once
/// would hold up the workers.
Duration Remultiplex::network_delay() const {
    constexpr std::int64_t kServicesOfASmallNetwork = 100;
    constexpr Duration kPerService = std::chrono::milliseconds{1};
    const mux::NetworkServiceList& network = context_->service_list;
    std::int64_t services_before = 0;
    for (const auto& [name, entry] : network) {
        services_before += name < config_->name ? std::ssize(entry.services) : 0;
    }
    return kPerService * std::max<std::int64_t>(services_before - kServicesOfASmallNetwork, 0);
}

void Remultiplex::follow_network(const mux::Batch& batch) {
    if (configured_service_list_ != context_->service_list_generation) {
        tables_due_ =
            std::min(tables_due_, batch.from + (configured_service_list_ ? network_delay() : Duration::zero()));
    }
    if (batch.from >= tables_due_) {
        configure_tables(batch.from);
    }
    const psi::EitRelay::Changes changes = tables_.collect_guides(batch);
    if (changes.guides) {
        context_->publish(config_->name, tables_.input_guides().guides());
    }
    if (changes.flags) {
        publish_entry();
        configure_tables(batch.from);
    }
    tables_.follow({context_->stage_data.get(), &context_->guides, context_->guides_generation, context_->alert_until},
                   batch);
}

void Remultiplex::produce(mux::Batch& batch) {
    if (scrambler_ && !config_->conditional_access && scrambler_->is_idle()) {
        scrambler_.reset();
    }
    if ((scrambler_ && scrambler_->prepare(context_->stage_data, batch.from)) ||
        chain_.prepare(context_->stage_data, batch.from) || planned_generation_ != input_generation()) {
        replan(batch.from);
    }
    if (batch.from >= next_failover_review_ && review_failover(batch.from, batch.until)) {
        replan(batch.from);
    }
    while (!scheduler_.gather(batch)) {
        replan(batch.from);
    }
    follow_network(batch);
    scheduler_.fill(batch, reserved_rate());
    tables_.process(batch);
    if (scrambler_) {
        scrambler_->insert(batch);
    }
    if (!config_->bitrate && !chain_.empty()) {
        keep_only_the_reserve(batch);
    }
    chain_.process(batch);
    if (!config_->bitrate) {
        batch.close_up();
    }
    null_packets_ += batch.free_slots.size();
    longest_delay_ = std::max(longest_delay_, scheduler_.slots().delay());
}

void Remultiplex::scramble(mux::Batch& batch) {
    if (scrambler_) {
        scrambler_->scramble(batch);
    }
}

mux::Scrambler::Hindrance Remultiplex::hindrance(const mux::PlannedService& service, Instant now) const {
    // Its own CA descriptors and ECMs are left out, so nobody can descramble it.
    if (const auto check = scrambling_.find(service.id);
        service.implies_clear && check != scrambling_.end() && check->second.verdict(now) != nullptr) {
        return {explain_scrambling(service), true};
    }
    return scrambler_ ? scrambler_->hindrance(service, now) : mux::Scrambler::Hindrance{};
}

void Remultiplex::describe(OutputStatus& status) const {
    status.transport_stream_id = config_->transport_stream_id;
    status.null_packets = null_packets_;
    status.added_pcrs = scheduler_.slots().added_pcrs();
    status.sheddings = scheduler_.shedder().sheddings();
    status.delay = scheduler_.slots().delay();
    status.longest_delay = longest_delay_;
    status.missing = plan_.omissions;
    status.left_out = tables_.left_out();
    std::ranges::copy(plan_.left_out, std::back_inserter(status.left_out));
    status.reserved = reserved_rate();
    for (const mux::PlannedService& service : plan_.services) {
        if (!service.is_session) {
            status.services.push_back(status_of(service));
        }
    }
}

ServiceStatus Remultiplex::status_of(const mux::PlannedService& service) const {
    const mux::ScheduledService& scheduled = *scheduler_.services()[&service - plan_.services.data()];
    ServiceStatus status = service_status(service);
    status.condition.state = scheduled.lacks() == Cut::nothing ? Condition::kOnAir : Condition::kShed;
    status.bitrate = scheduled.load.last_second();
    status.latency = scheduled.reader.playhead().latency();
    if (const mux::Retiming* retiming = service.routing.feed->retiming(service.routing.clock_pid)) {
        status.retimed = retiming->reasons();
        status.latency += retiming->clock_lag;
    }
    if (const mux::Failover* failover = planner_.service_failover().failover(service.id)) {
        status.sources = sources_of(*failover);
        status.switches = failover->switches();
    }
    return status;
}

std::vector<mux::StageStatus> Remultiplex::stages(Instant now) const {
    std::vector<mux::StageStatus> all = chain_.status(now);
    all.insert(all.begin(), tables_.status(now));
    if (scrambler_) {
        all.push_back(scrambler_->status(now));
    }
    return all;
}

const mux::PlannedService* Remultiplex::service_of(const std::string& input) const {
    const auto service = std::ranges::find(plan_.services, input, &mux::PlannedService::input);
    return service == plan_.services.end() ? nullptr : &*service;
}

std::int64_t Remultiplex::room_for_sessions() const {
    // The tables' rate counts the PMTs of sessions, and so does each session's own.
    constexpr std::int64_t kRateOfOnePmt = 25 * kPacketBits / 2;
    std::int64_t room = config_->bitrate.value_or(0) - reserved_rate();
    for (const auto& service : scheduler_.services()) {
        const mux::ServiceRoutes& routing = service->routing();
        const auto measured = static_cast<std::int64_t>(service->load.last_second());
        room +=
            routing.priority == kSessionPriority ? kRateOfOnePmt : -std::max(measured, routing.max_bitrate.value_or(0));
    }
    for (const lineup::Service& entry : config_->services) {
        room -= service_of(entry.input) == nullptr ? entry.max_bitrate.value_or(0) : 0;
    }
    return room;
}

void Remultiplex::report_omissions(const Report& report, Instant now) {
    const auto known = std::exchange(missing_since_, {});
    for (const mux::Omission& omission : plan_.omissions) {
        const mux::Feed& feed = *sources_.at(omission.input).feed;
        if (feed.counters().packets == 0) {
            continue;  // It has an alarm of its own.
        }
        const std::string part = fmt::format("{} of input {}", omission.what, omission.input);
        const Instant since = missing_since_[part] = known.contains(part) ? known.at(part) : now;
        if (feed.ended() || now - since > mux::kTableWait) {
            report(monitor::kServiceMissing, part, omission.why);
        }
    }
}

std::string Remultiplex::explain_shedding(const mux::ScheduledService& service) const {
    const mux::Overload& overload = service.overload;
    const auto is_cause = [&](const mux::PlannedService& each) { return each.routing.id == overload.cause; };
    const auto planned = std::ranges::find_if(plan_.services, is_cause);
    const std::string cause = planned == plan_.services.end() ? overload.cause
                              : planned->name.empty()
                                  ? fmt::format("service {}", planned->number())
                                  : fmt::format("service {} ({})", planned->number(), planned->name);
    const std::string sent = format_bitrate(overload.cause_bitrate);
    const std::string allowed = format_bitrate(overload.cause_allowed);
    const std::string why =
        overload.reason == mux::Overload::Reason::over_limit
            ? fmt::format("{} sent {}, and its max_bitrate is {}", cause, sent, allowed)
        : overload.reason == mux::Overload::Reason::surge
            ? fmt::format("{} sent {}, far above its usual {}", cause, sent, allowed)
        : overload.cause_allowed > 0
            ? fmt::format("the largest rise was that of {}, to {} from a mean of {}", cause, sent, allowed)
            : fmt::format("no service is above its usual rate, and the largest is {} with {}", cause, sent);
    return fmt::format(
        "{}: the services needed {} of the {} that the output has for them; {}",
        service.lacks() == Cut::video ? "its pictures are cut, and its sound goes on" : "it is cut as a whole",
        format_bitrate(overload.demand), format_bitrate(overload.capacity), why);
}

std::string Remultiplex::why_shed(const mux::PlannedService& service) const {
    const mux::ScheduledService& scheduled = *scheduler_.services()[&service - plan_.services.data()];
    return scheduled.lacks() == Cut::nothing ? "" : explain_shedding(scheduled);
}

void Remultiplex::report_service(const mux::PlannedService& service, const mux::ScheduledService& scheduled,
                                 const Report& report, Instant now) {
    const auto raise = [&](const monitor::AlarmKind& kind, const std::string& detail) {
        report(kind, fmt::format("service {}", service.number()), detail);
    };
    if (scheduled.lacks() != Cut::nothing) {
        raise(monitor::kServiceShed, explain_shedding(scheduled));
    }
    if (scheduled.load.is_over_limit()) {
        raise(monitor::kServiceOverRate, format_bitrate(scheduled.load.last_second()) + " is above its max_bitrate");
    }
    if (const monitor::AlarmKind* kind = scrambling_[service.id].update(service, now)) {
        raise(*kind, explain_scrambling(service));
    }
    if (const mux::Failover* failover = planner_.service_failover().failover(service.id)) {
        const bool on_slate = planner_.service_failover().role(service.id) == mux::Showing::slate;
        report_sources(*failover, on_slate ? monitor::kServiceOnSlate : monitor::kServiceOnBackup, std::cref(raise));
        if (on_slate && failover->on_air() == failover->preferred()) {
            raise(monitor::kServiceOnSlate, "by a manual switch");
        }
    }
}

void Remultiplex::report_alarms(const Report& report, Instant now) {
    report_omissions(report, now);
    if (scrambler_) {
        scrambler_->report_alarms(report, now);
    }
    if (planner_.service_failover().alert_has_failed()) {
        report(monitor::kAlertFailed, "", "the alert's input has no programme, so services show their own");
    }
    const mux::ScheduledServices& scheduled = scheduler_.services();
    for (std::size_t at = 0; at < plan_.services.size(); ++at) {
        report_service(plan_.services[at], *scheduled[at], report, now);
    }
    for (const auto& extras : std::span{scheduled}.subspan(plan_.services.size())) {
        if (extras->lacks() != Cut::nothing) {
            report(monitor::kServiceShed, extras->routing().id, explain_shedding(*extras));
        }
    }
}

}  // namespace headroom::engine
