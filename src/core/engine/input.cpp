#include "core/engine/input.hpp"

#include <fmt/format.h>

#include "core/engine/sources.hpp"

namespace headroom::engine {
namespace {

constexpr Duration kQueueTime = std::chrono::milliseconds{50};
constexpr Duration kNullsAlone = std::chrono::seconds{1};
constexpr const char* kChoiceKey = "choice";

bool has_live_feed(const lineup::Input& config, Mode mode) {
    return !config.backups.empty() || is_live(config.address, mode.offline);
}

}  // namespace

Input::Input(const lineup::Input& config, Readers readers, Mode mode, const mux::Memory& memory, Instant now)
    : mode_{mode}, last_tick_{now}, feed_{{.live = has_live_feed(config, mode)}, [this] {
                                              const mux::Index oldest = publisher_.oldest_needed();
                                              return monitor_ ? std::min(oldest, monitor_->playhead().position())
                                                              : oldest;
                                          }} {
    configure(config, std::move(readers), now);
    if (const auto choice = memory.find(kChoiceKey); choice != memory.end()) {
        remembered_choice_ = choice->second;
    }
    if (switcher_) {
        switcher_->failover().recall(remembered_choice_);
    }
    if (mode.monitored) {
        monitor_.emplace(feed_, feed_.settings().live ? readers_.least_latency : Duration::zero(),
                         monitor::Analyzer::Depth::faults, now);
    }
}

bool Input::can_become(const lineup::Input& config) const {
    const auto addresses = config.addresses();
    const auto is_kept = [&](const auto& source_receiver) {
        return std::ranges::count(addresses, source_receiver->address()) > 0;
    };
    return addresses == config_.addresses() || (feed_.settings().live && has_live_feed(config, mode_) &&
                                                !feed_.ended() && std::ranges::any_of(source_receivers_, is_kept));
}

void Input::configure(const lineup::Input& config, Readers readers, Instant now) {
    const bool has_new_key = config.descrambling != config_.descrambling;
    config_ = config;
    readers_ = std::move(readers);
    feed_.set_latencies(readers_.least_latency, readers_.most_latency);
    feed_.set_remultiplexed(readers_.any_remultiplexes);
    if (!switcher_ && !config.backups.empty()) {
        switcher_.emplace(feed_, mode_.offline);
        if (!source_receivers_.empty()) {  // What is on air stays there, wherever the new list puts it.
            switcher_->configure(source_receivers_, config.failover, now);
        }
    }
    const auto before = std::exchange(source_receivers_, {});
    for (const Address& address : config.addresses()) {
        const auto kept = std::ranges::find(before, address, &SourceReceiver::address);
        source_receivers_.push_back(kept != before.end() ? *kept : std::make_shared<SourceReceiver>(address, now));
        if (has_new_key || kept == before.end()) {
            const auto& descrambling = config.descrambling;
            source_receivers_.back()->set_descrambler(descrambling ? descrambling->make(*descrambling) : nullptr);
        }
        if (address.scheme.filters_pids) {
            source_receivers_.back()->pid_selector().set_use(readers_.use);
        }
    }
    switcher_ ? switcher_->configure(source_receivers_, config.failover, now)
              : source_receivers_.front()->lead_to(feed_);
    publisher_.set_outputs(readers_.outputs);
    publish(last_tick_);
}

void Input::add_connections(Connections& connections) const {
    const Duration recovery = config_.backups.empty() ? Duration::zero() : config_.failover.after;
    for (const InputPublisher::Subscriber& subscriber : publisher_.subscribers()) {
        connections[subscriber.output][config_.name] = {subscriber.link, config_.charset, recovery};
    }
}

void Input::publish(Instant now) {
    const bool is_settled =
        feed_.ended() || !on_air().error().empty() || (feed_.started() && feed_.tables().has_any_pmt());
    publisher_.set_state(is_settled, why_empty_);
    publisher_.publish(feed_, now);
}

std::optional<Failure> Input::choose(std::optional<std::size_t> source, Instant now) {
    if (config_.backups.empty()) {
        return Failure{"it has no backup"};
    }
    auto failure = switcher_->failover().choose(source);
    switcher_->tick(now);
    return failure;
}

std::optional<Failure> Input::resync() {
    if (!feed_.settings().live) {
        return Failure{"it is a file, which gains no delay"};
    }
    feed_.resync();
    return std::nullopt;
}

void Input::tick(Instant now) {
    for (const auto& source_receiver : source_receivers_) {
        source_receiver->expire(now);
    }
    if (switcher_) {
        switcher_->tick(now);
    }
    publish(last_tick_ = now);
    if (monitor_) {
        monitor_->advance(now);
    }
}

std::optional<mux::Memory> Input::take_memory() {
    const std::string choice = switcher_ ? switcher_->failover().choice() : "";
    if (std::exchange(remembered_choice_, choice) == choice) {
        return std::nullopt;
    }
    return choice.empty() ? mux::Memory{} : mux::Memory{{kChoiceKey, choice}};
}

bool Input::has_played_out(Instant now) const {
    return feed_.ended() && feed_.counters().packets > 0 &&
           now > feed_.pace().back().time + readers_.most_latency + kQueueTime && publisher_.are_drained();
}

void Input::report_alarms(Instant now, WallTime time) {
    const auto report = [&](const monitor::AlarmKind& kind, const std::string& detail) {
        alarms_.report(kind, "input " + config_.name, detail, time);
    };
    if (monitor_ && monitor_->analyzer() && !feed_.ended()) {
        // The seam of a loop is of our making, and a multiplex stamps its PCRs anew.
        monitor_->analyzer()->judge_pcrs(on_air().address().loop ? monitor::Analyzer::Pcrs::not_at_all
                                                                 : monitor::Analyzer::Pcrs::wholly);
        monitor_->analyzer()->expect_only(on_air().pid_selector().pids());
        monitor_->analyzer()->pass_time(monitor_->position());
    }
    count_losses_on_air();
    const mux::FeedCounters& seen = feed_.counters();
    rate_.update(seen.packets, now);
    // Alert equipment that sends no PAT is silent between its messages.
    const bool may_be_silent = !readers_.outputs.empty() && !readers_.any_wants_programmes && !feed_.tables().pat();
    const std::string why = may_be_silent ? on_air().error() : on_air().why_lost(now);
    losses_ += !why.empty() && !lost_ ? 1 : 0;
    lost_ = !why.empty();
    note_emptiness(why, now);
    publish(last_tick_);
    if (lost_) {
        report(monitor::kInputLost, why);
    } else if (!on_air().warning().empty()) {
        report(monitor::kDownloadFailing, on_air().warning());
    }
    if (const mux::Descrambler* descrambler = on_air().descrambler();
        descrambler != nullptr && !descrambler->fault(now).empty()) {
        report(monitor::kUnexpectedlyScrambled, descrambler->fault(now));
    }
    const std::uint64_t crc_errors = feed_.tables().crc_errors();
    if (damage_.update(seen.continuity_errors + seen.transport_errors + on_air_losses_.sync_bytes + crc_errors +
                           on_air_losses_.datagrams,
                       now)) {
        report(monitor::kInputDamaged,
               fmt::format("errors so far: {} continuity, {} transport, {} sync, {} CRC, {} lost datagrams",
                           seen.continuity_errors, seen.transport_errors, on_air_losses_.sync_bytes, crc_errors,
                           on_air_losses_.datagrams));
    }
    if (relocks_.update(seen.relocks, now)) {
        report(monitor::kClockRelocked, "a programme's clock jumped or came too late");
    }
    if (const Duration delay = feed_.added_delay(); delay > mux::kExcessiveDelay && !lost_) {
        report(monitor::kInputDelayed,
               fmt::format(
                   "it is {:.1f} s later than it need be, as after a stall; `headroom ctl resync {}` skips that time",
                   to_seconds(delay), config_.name));
    }
    if (overruns_.update(seen.overruns, now)) {
        report(monitor::kInputOverrun,
               "packets were dropped: it comes much faster than its clock runs, or its bitrate times `latency` is over "
               "1.5 Gb");
    }
    if (layout_changes_.update(feed_.tables().layout_changes(), now)) {
        report(monitor::kPidLayoutChanged,
               fmt::format("programme {} has other PIDs or stream types", feed_.tables().last_rearranged()));
    }
    if (deferrals_.update(feed_.tables().deferrals(), now)) {
        report(monitor::kTablesUnstable, "its tables keep changing, and only a few changes a second are followed");
    }
    if (switcher_) {
        report_sources(switcher_->failover(), monitor::kInputOnBackup, std::cref(report));
    }
    if (const RtpRecovery* rtp_recovery = on_air().rtp_recovery()) {
        rtp_recovery->report(now, std::cref(report));
    }
    if (monitor_ && !lost_ && !may_be_silent) {
        fault_alarms_.update(*faults(), now, std::cref(report));
    }
    alarms_.end_round(time);
}

void Input::note_emptiness(const std::string& why_lost, Instant now) {
    const mux::FeedCounters& seen = feed_.counters();
    const std::uint64_t content = seen.packets - seen.null_packets;
    if (std::exchange(content_packets_, content) != content || last_content_ == kNever) {
        last_content_ = now;
    }
    const bool has_only_nulls = feed_.started() && now - last_content_ > kNullsAlone + feed_.longest_pause() &&
                                feed_.pace().back().time > now - kNullsAlone / 2 && feed_.settings().live;
    why_empty_ = !why_lost.empty()        ? why_lost
                 : on_air().is_starting() ? std::string{kInputIsStarting}
                 : has_played_out(now)    ? "it has ended"
                 : has_only_nulls         ? "only NULL packets arrive"
                                          : "";
}

ProgramStatus Input::status_of(std::uint16_t program) const {
    ProgramStatus status{feed_.tables().name_of(program, config_.charset)};
    const mux::PmtVersion* pmt_version = feed_.tables().pmt_version_at(program, feed_.packets().end());
    if (pmt_version == nullptr || !pmt_version->pmt) {
        return status;
    }
    std::ranges::transform(pmt_version->pmt->components, std::back_inserter(status.pids), &tables::Component::pid);
    const Pid clock_pid = mux::clock_pid_of(*pmt_version->pmt);
    status.needed_latency = clock_pid != kNullPid ? feed_.needed_latency(clock_pid) : Duration::zero();
    if (const mux::Retiming* retiming = feed_.retiming(clock_pid); retiming != nullptr && readers_.any_remultiplexes) {
        status.retimed = retiming->reasons();
        status.clock_lag = retiming->clock_lag;
    }
    return status;
}

void Input::count_losses_on_air() {
    std::erase_if(counted_losses_, [&](const auto& entry) {
        return std::ranges::none_of(source_receivers_, [&](const auto& source_receiver) {
            return source_receiver->address().text == entry.first;
        });
    });
    for (const auto& source_receiver : source_receivers_) {
        const Losses total{source_receiver->framing().sync_losses, source_receiver->framing().sync_byte_errors,
                           source_receiver->rtp().lost + source_receiver->dropped_datagrams()};
        const Losses counted = std::exchange(counted_losses_[source_receiver->address().text], total);
        if (source_receiver.get() == &on_air()) {
            on_air_losses_.syncs += total.syncs - counted.syncs;
            on_air_losses_.sync_bytes += total.sync_bytes - counted.sync_bytes;
            on_air_losses_.datagrams += total.datagrams - counted.datagrams;
        }
    }
}

std::optional<monitor::Faults> Input::faults() const {
    if (!monitor_) {
        return std::nullopt;
    }
    monitor::Faults faults = monitor_->faults();
    faults[monitor::Check::sync_loss] = on_air_losses_.syncs;
    faults[monitor::Check::sync_byte] = on_air_losses_.sync_bytes;
    return faults;
}

InputStatus Input::status() const {
    InputStatus status{.feed = feed_.counters(), .crc_errors = feed_.tables().crc_errors(), .faults = faults()};
    status.framing.packet_size = on_air().framing().packet_size;
    for (const auto& source_receiver : source_receivers_) {
        status.framing.sync_losses += source_receiver->framing().sync_losses;
        status.framing.sync_byte_errors += source_receiver->framing().sync_byte_errors;
        status.framing.skipped_bytes += source_receiver->framing().skipped_bytes;
        status.rtp.datagrams += source_receiver->rtp().datagrams;
        status.rtp.lost += source_receiver->rtp().lost;
        status.rtp.reordered += source_receiver->rtp().reordered;
        status.rtp.discarded += source_receiver->rtp().discarded;
        status.rtp.restarts += source_receiver->rtp().restarts;
        status.dropped_datagrams += source_receiver->dropped_datagrams();
        status.loops += source_receiver->loops();
    }
    status.name = config_.name;
    status.url = config_.address.text;
    status.state = lost_ ? "lost" : feed_.ended() ? "ended" : status.feed.packets > 0 ? "running" : "waiting";
    status.bitrate = rate_.bitrate();
    status.losses = losses_;
    status.why = why_empty_;
    status.tables = feed_.tables().as_packets();
    status.added_delay = feed_.added_delay();
    if (const RtpRecovery* rtp_recovery = on_air().rtp_recovery()) {
        rtp_recovery->describe(status);
    }
    for (const std::uint16_t program : feed_.tables().programs()) {
        if (feed_.tables().lists(program)) {
            status.programs[program] = status_of(program);
        }
    }
    for (const auto& [pid, clock] : feed_.program_clocks()) {
        const mux::Mark& last = clock.marks().back();
        const bool locked = clock.recovery().locked() || !feed_.settings().live;
        status.clocks.push_back({pid, (1 / (1 + clock.recovery().drift()) - 1) * 1e6, locked, last.time - last.arrival,
                                 clock.recovery().jitter()});
    }
    if (monitor_) {
        status.traffic = traffic_of(monitor_->analyzer(), monitor_->position());
    }
    if (switcher_) {
        status.sources = sources_of(switcher_->failover());
        status.switches = switcher_->failover().switches();
    }
    return status;
}

}  // namespace headroom::engine
