#include "core/engine/output.hpp"

#include <fmt/format.h>

#include "core/engine/passthrough.hpp"

namespace headroom::engine {
namespace {

constexpr Duration kLongestStartWait = std::chrono::milliseconds{250};

}  // namespace

Output::Output(EngineContext& context, Mode mode, mux::Memory memory, Instant now)
    : context_{&context}, mode_{mode}, memory_{std::move(memory)}, start_by_{kNever}, position_{now} {}

Output::Inputs Output::connect(const lineup::Output& config, const std::map<std::string, Connection>& connections) {
    std::map<std::string, std::unique_ptr<LinkedInput>> before;
    for (auto& input : std::exchange(inputs_, {})) {
        before.emplace(std::string{input->name()}, std::move(input));
    }
    for (const std::string& name : config.inputs()) {
        const auto connection = connections.find(name);
        const auto kept = before.find(name);
        if (kept != before.end() &&
            (connection == connections.end() || kept->second->try_reconnect(connection->second))) {
            inputs_.push_back(std::move(before.extract(kept).mapped()));
        } else {
            inputs_.push_back(std::make_unique<LinkedInput>(
                name, connections.at(name), [this](const mux::Feed& feed) { return oldest_needed(feed); }));
        }
    }
    Inputs gone;
    std::ranges::transform(before, std::back_inserter(gone), [](auto& entry) { return std::move(entry.second); });
    return gone;
}

void Output::update_inputs() {
    for (const auto& input : inputs_) {
        const std::uint64_t missed = input->feed().missed_packets();
        input->update();
        if (input->feed().missed_packets() > missed) {
            missed_packets_ += input->feed().missed_packets() - missed;
            last_missed_input_ = input->name();
        }
    }
}

Instant Output::inputs_complete_until() const {
    Instant earliest = kNever;
    for (const auto& input : inputs_) {
        earliest = std::min(earliest, input->complete_until());
    }
    return earliest;
}

void Output::configure(const lineup::Output& config, const std::map<std::string, Connection>& connections) {
    const Inputs gone = connect(config, connections);
    update_inputs();
    mux::Sources sources;
    for (const auto& input : inputs_) {
        sources[input->name()] = input->source();
    }
    if (config == config_ && sources == sources_) {
        return;
    }
    const bool has_same_feed = !config.passthrough.empty() && config.passthrough == config_.passthrough &&
                               sources.begin()->second.feed == sources_.begin()->second.feed;
    const bool goes_on =
        config.passthrough.empty() ? remultiplex_ != nullptr : has_same_feed && config.latency == config_.latency;
    if (analyzer_ && config.bitrate != config_.bitrate) {
        analyzer_->note_new_rate();
    }
    if (!config.passthrough.empty() && config.delivery) {
        (listing_ ? *listing_ : listing_.emplace()).invalidate();
    } else {
        listing_.reset();
    }
    config_ = config;
    sends_.configure(config_.addresses);
    sources_ = std::move(sources);
    if (!goes_on && (multiplex_ || start_by_ == kNever)) {
        memory_changed_ = (multiplex_ && multiplex_->remember(memory_)) || memory_changed_;
        multiplex_.reset();
        remultiplex_ = nullptr;
        start_by_ = position_ + std::min(config_.latency * 3 / 4, kLongestStartWait);
    } else if (remultiplex_ != nullptr) {
        rearrange();
    } else if (multiplex_) {
        static_cast<Passthrough&>(*multiplex_).set_stages(config_.stages, position_);
    }
}

void Output::rearrange() {
    with_sessions_ = config_;
    mux::Sources sources = sources_;
    session_slots_.add_to(with_sessions_, sources);
    if (remultiplex_ != nullptr) {
        remultiplex_->reconfigure(std::move(sources), position_);
        return;
    }
    auto made = std::make_unique<Remultiplex>(with_sessions_, std::move(sources), *context_, memory_, position_);
    remultiplex_ = made.get();
    multiplex_ = std::move(made);
}

void Output::move_to(EngineContext& context) {
    context_ = &context;
    if (multiplex_) {
        multiplex_->move_to(context);
    }
}

std::optional<Failure> Output::choose(std::uint16_t service, std::optional<std::size_t> source) {
    return remultiplex_ != nullptr ? remultiplex_->choose(service, source, position_) : Failure{"it is not on air"};
}

void Output::start_if_ready(Instant now) {
    if (multiplex_) {
        return;
    }
    update_inputs();
    if (now < start_by_ && !std::ranges::all_of(inputs_, &LinkedInput::settled)) {
        return;
    }
    if (config_.passthrough.empty()) {
        rearrange();
        return;
    }
    auto made = std::make_unique<Passthrough>(inputs_.front()->feed(), config_.latency, *context_, memory_);
    made->set_stages(config_.stages, position_);
    multiplex_ = std::move(made);
}

const mux::Batch& Output::advance(Instant until) {
    update_inputs();
    batch_.restart(position_, std::max(position_, until));
    if (multiplex_ && until > position_) {
        note_unread_inputs();
        batch_.wall = context_->wall_clock.at(position_);
        play_sessions();
        multiplex_->produce(batch_);
        if (listing_) {
            listing_->follow(config_, sources_.begin()->second, batch_, *context_);
        }
    }
    position_ = batch_.until;
    packets_ += batch_.packets.size();
    if (mode_.monitored && !batch_.packets.empty()) {
        analyze_batch();
    }
    if (remultiplex_ != nullptr && !batch_.packets.empty()) {
        remultiplex_->scramble(batch_);
    }
    return batch_;
}

void Output::analyze_batch() {
    if (!analyzer_) {
        analyzer_.emplace(batch_.times.front(), true, monitor::Analyzer::Depth::faults);
    }
    analyzer_->judge_pcrs(config_.bitrate || !config_.passthrough.empty() ? monitor::Analyzer::Pcrs::wholly
                                                                          : monitor::Analyzer::Pcrs::but_for_accuracy);
    analyzer_->limit_table_changes(!config_.passthrough.empty());
    analyzer_->push(batch_.packets, batch_.times);
}

void Output::skip_to(Instant time) {
    position_ = time;
    ++skips_;
    if (multiplex_) {
        multiplex_->skip_to(time);
    }
}

std::optional<mux::Memory> Output::take_memory() {
    const bool changed = multiplex_ && multiplex_->remember(memory_);
    return std::exchange(memory_changed_, false) || changed ? std::optional{memory_} : std::nullopt;
}

mux::Index Output::oldest_needed(const mux::Feed& feed) const {
    return multiplex_ ? multiplex_->oldest_needed(feed) : mux::kEndless;
}

bool Output::finished() const {
    const auto has_played_out = [&](const auto& input) {
        return input->feed().ended() &&
               (!input->feed().started() || input->feed().pace().back().time + config_.latency <= position_);
    };
    return multiplex_ && !inputs_.empty() && std::ranges::all_of(inputs_, has_played_out) && multiplex_->drained();
}

void Output::note_unread_inputs() {
    for (const auto& input : inputs_) {
        if (input->feed().complete_until() + config_.latency < position_ && !input->feed().ended()) {
            ++unread_batches_;
            last_unread_input_ = input->name();
        }
    }
}

std::string Output::why_stalled(Instant now) {
    const bool has_skipped = recent_skips_.update(skips_, now);
    const bool had_unread_input = recent_unread_batches_.update(unread_batches_, now);
    if (recent_misses_.update(missed_packets_, now)) {
        return fmt::format("it fell so far behind input {} that it missed packets; {} so far", last_missed_input_,
                           missed_packets_);
    }
    if (has_skipped) {
        return "the machine did not run it for a while, and that time was left out";
    }
    return had_unread_input
               ? fmt::format("the machine did not run its input {} for longer than its latency", last_unread_input_)
               : "";
}

void Output::report_alarms(Instant now, WallTime time) {
    const auto report = [&](const monitor::AlarmKind& kind, const std::string& part, const std::string& detail) {
        alarms_.report(kind, "output " + config_.name + (part.empty() ? "" : ", ") + part, detail, time);
    };
    rate_.update(packets_, position_);
    sends_.review(now);
    if (const std::string fault = sends_.fault(true); !fault.empty()) {
        report(monitor::kOutputFailed, "", fault);
    }
    if (!sends_.congestion().empty()) {
        report(monitor::kLinkCongested, "", sends_.congestion());
    }
    judge_services(std::cref(report));
    if (const std::string why = why_stalled(now); !why.empty()) {
        report(monitor::kOutputStalled, "", why);
    }
    if (remultiplex_ != nullptr) {
        remultiplex_->report_alarms(std::cref(report), position_);
    }
    if (multiplex_) {
        report_stages(std::cref(report), position_);
    }
    if (analyzer_) {
        excuse_sessions();
        if (!finished()) {
            analyzer_->pass_time(position_);
        }
        fault_alarms_.update(analyzer_->faults(), now,
                             [&](const auto& kind, const auto& detail) { report(kind, "", detail); });
        report_late_frames(std::cref(report), now);
    }
    alarms_.end_round(time);
}

std::string Output::why_never_received(const std::string& name) const {
    const auto input = std::ranges::find(inputs_, name, &LinkedInput::name);
    return input != inputs_.end() && (*input)->feed().counters().packets == 0 ? (*input)->why_empty() : "";
}

void Output::judge_planned_services(const ServiceHealth::Evidence& evidence, const ServiceHealth::Report& report_dark) {
    std::string first_reason;
    bool shows_anything = !config_.stages.empty();
    const auto note_dark = [&](const std::string& part, const std::string& why) {
        report_dark(part, why);
        first_reason = first_reason.empty() ? why : first_reason;
    };
    for (const mux::PlannedService& service : remultiplex_->plan().services) {
        const auto shown = std::ranges::find(inputs_, service.routing.feed,
                                             [](const auto& input) -> const mux::Feed* { return &input->feed(); });
        const ServiceHealth::Verdict* verdict =
            service.is_session || shown == inputs_.end()
                ? nullptr
                : &health_.judge({&service.pmt, shown->get(), service.showing, remultiplex_->why_shed(service),
                                  remultiplex_->hindrance(service, position_)},
                                 evidence);
        if (verdict != nullptr && verdict->raises_alarm) {
            note_dark(fmt::format("service {}", service.number()), verdict->condition.why);
        } else {
            shows_anything = true;
        }
    }
    // Where an input has sent something, service_missing says what it lacks.
    for (const mux::Omission& omission : remultiplex_->plan().omissions) {
        if (const std::string why = why_never_received(omission.input);
            !why.empty() && why != kInputIsStarting && mode_.monitored) {
            note_dark(
                omission.number ? fmt::format("service {}", *omission.number) : "services of input " + omission.input,
                fmt::format("input {}: {}", omission.input, why));
        }
    }
    if (!shows_anything && !first_reason.empty() && condition_.reaches_viewers()) {
        condition_ = {Condition::kNoSignal, "all its services are dark; " + first_reason};
    }
}

void Output::judge_services(const Remultiplex::Report& report) {
    if (finished() && mode_.offline) {
        return;
    }
    const ServiceHealth::Evidence evidence{analyzer_ ? &*analyzer_ : nullptr, &sends_, mode_.monitored, config_.latency,
                                           position_};
    const auto report_dark = [&](const std::string& part, const std::string& why) {
        report(monitor::kServiceDark, part, why);
    };
    condition_ = config_.passthrough.empty()
                     ? ServiceHealth::of_sending(sends_)
                     : health_.of_passthrough(*inputs_.front(), evidence, std::cref(report_dark));
    if (remultiplex_ != nullptr) {
        judge_planned_services(evidence, std::cref(report_dark));
    }
    health_.end_round();
}

void Output::report_late_frames(const Remultiplex::Report& report, Instant now) {
    const std::uint64_t count = analyzer_->late_frames();
    if (recent_late_frames_.update(count, now)) {
        const auto services =
            monitor::programs_late_since(*analyzer_, now - monitor::RecentRise::kHold - std::chrono::seconds{1});
        report(monitor::kFramesLate, "",
               fmt::format("frames {}{} left after the time at which they are decoded; {} so far",
                           services.empty()       ? ""
                           : services.size() == 1 ? "of service "
                                                  : "of services ",
                           fmt::join(services, ", "), count));
    }
}

void Output::add_margins(ServiceStatus& service) const {
    for (const ServiceStatus::Stream& stream : service.pids) {
        if (analyzer_) {
            service.margins.add(*analyzer_, stream.pid, position_);
        }
    }
}

void Output::report_stages(const Remultiplex::Report& report, Instant now) {
    const auto known = std::exchange(stages_off_since_, {});
    for (const mux::StageStatus& stage : multiplex_->stages(now)) {
        const std::string part = "stage " + stage.label();
        if (stage.starved) {
            report(monitor::kDataStarved, part, std::string{stage.why_starved});
        }
        if (stage.obstacle.empty()) {
            continue;
        }
        // Its service's tables may still be on their way.
        const Instant since = stages_off_since_[part] = known.contains(part) ? known.at(part) : now;
        if (now - since > mux::kTableWait || finished()) {
            report(monitor::kStageOff, part, stage.obstacle);
        }
    }
}

OutputStatus Output::status() const {
    OutputStatus status{.name = config_.name,
                        .bitrate = rate_.bitrate() * sends_.sent_share(),
                        .packets = packets_,
                        .unsent_packets = sends_.unsent(),
                        .missed_packets = missed_packets_,
                        .condition = condition_};
    std::ranges::transform(config_.addresses, std::back_inserter(status.urls), &Address::text);
    if (multiplex_) {
        multiplex_->describe(status);
        status.stages = multiplex_->stages(position_);
    }
    if (listing_) {
        status.left_out = listing_->remarks(config_.name, *context_);
    }
    for (ServiceStatus& service : status.services) {
        add_margins(service);
        service.bitrate *= sends_.sent_share();
        service.condition = health_.condition_of(service.number);
    }
    for (mux::Omission& omission : status.missing) {
        if (std::string why = why_never_received(omission.input); !why.empty()) {
            omission.why = std::move(why);
        }
    }
    status.late_frames = analyzer_ ? analyzer_->late_frames() : 0;
    status.sessions = session_slots_.slots().size();
    status.traffic = traffic_of(analyzer_, position_);
    status.capacity = config_.bitrate;
    status.memory = memory_;
    status.passthrough = config_.passthrough;
    if (mode_.monitored) {
        status.faults = analyzer_ ? analyzer_->faults() : monitor::Faults{};
    }
    return status;
}

}  // namespace headroom::engine
