#include "core/input/feed_writer.hpp"

#include "config/lineup.hpp"
#include "mpeg/pes.hpp"

namespace headroom::mux {
namespace {

using namespace std::chrono_literals;

constexpr Index kMaxReadAhead = 1 << 18;  // Packets, to a file's first PMT: 49 MB.
constexpr Duration kDefaultPace = packet_time(1'000'000);
constexpr Duration kStaleAfter = kMaxPcrGap + 500ms;
constexpr Duration kMaxLead = 10s;  // How far a live source may run ahead of real time.
constexpr Duration kArrivalGrain = 500us;
constexpr std::size_t kLargestAppend = 512;
constexpr Duration kTrimInterval = 5s;
/// How far a file is read before it starts, to see whether it must be re-timed, and by how much.
constexpr Duration kLeastTrial = 500ms;
constexpr Duration kLongestTrial = 5s;

}  // namespace

FeedWriter::FeedWriter(const FeedSettings& settings, std::function<Index()> oldest_needed)
    : oldest_needed_{std::move(oldest_needed)} {
    settings_ = settings;
    tables_ = &own_tables_;
    own_tables_.relay_to(sections_);
}

void FeedWriter::append(std::span<const Packet> packets, Instant arrival, bool paced_by_source) {
    for (std::span<const Packet> part; !packets.empty(); packets = packets.subspan(part.size())) {
        part = packets.first(std::min(packets.size(), kLargestAppend));
        make_room(std::ssize(part), arrival);
        const Index index = store_.end();
        store_.append(part);
        counters_.packets += part.size();
        if (settings_.live) {
            note_arrival(index, arrival);
        }
        for (Index next = index; next < store_.end();) {
            const Index block_end = (next | (PacketStore::kBlockSize - 1)) + 1;
            next = take(next, std::min(store_.end(), block_end), {arrival, paced_by_source});
        }
    }
    if (settings_.live) {
        return;
    }
    if (!started() && has_read_far_enough()) {
        start_file(arrival);
    }
    if (started()) {
        file_pace_.catch_up(store_.end(), false, pace_);
    }
}

/// Reads packets that lie in one block, and returns the index of the first that it has not read.
Index FeedWriter::take(Index first, Index end, const Arrival& arrival) {
    const bool is_started = started();
    if (is_started) {
        follow_tables(first);
    }
    const std::span stored{&store_[first], static_cast<std::size_t>(end - first)};
    const std::span records{&store_.record(first), stored.size()};
    for (std::size_t at = 0; at < stored.size(); ++at) {
        PacketRecord& record = records[at];
        if (record.has(PacketRecord::kTransportError) || record.pid == kNullPid) {
            ++(record.has(PacketRecord::kTransportError) ? counters_.transport_errors : counters_.null_packets);
            continue;
        }
        const Index index = first + static_cast<Index>(at);
        PidState& state = state_of(record.pid);
        inspect(stored[at], state, index);
        if (record.has(PacketRecord::kUnitStart)) {
            own_tables_.note_unit_start(stored[at], std::exchange(state.was_scrambled, false), arrival.time);
        }
        if (is_started) {
            read_times(state, {stored[at], record, index}, arrival);
        }
        if (!own_tables_.reads(record.pid)) {
            at += take_continuation(state, records.subspan(at), index);
            continue;
        }
        own_tables_.push(stored[at], index, arrival.time);
        if (is_started && follow_tables(index + 1)) {
            return index + 1;
        }
    }
    return end;
}

/// Most packets only follow the one before them in turn. This takes all such packets after the first of `records`,
/// and says how many they are.
[[gnu::always_inline]] inline std::size_t FeedWriter::take_continuation(PidState& state,
                                                                        std::span<PacketRecord> records, Index index) {
    InputTiming::Component* component = state.component;
    if (!records[0].has(PacketRecord::kPayload) || (component != nullptr && component->reader.frames() != nullptr)) {
        return 0;
    }
    std::size_t end = 1;
    while (end < records.size() && records[end].pid == records[0].pid && records[end].flags == PacketRecord::kPayload &&
           records[end].counter == ((records[0].counter + end) & 0x0FU)) {
        ++end;
    }
    if (end > 1) {
        state.continuity.skip_to(records[end - 1].counter);
        state.last_payload = index + static_cast<Index>(end - 1);
        if (component != nullptr) {
            component->reader.continue_picture(records.subspan(1, end - 1));
            component->last_read = state.last_payload;
        }
    }
    return end - 1;
}

inline FeedWriter::PidState& FeedWriter::state_of(Pid pid) {
    const std::uint16_t place = places_[pid.value()];
    return place != 0 ? pids_[place] : add_state(pid);
}

[[gnu::noinline]] FeedWriter::PidState& FeedWriter::add_state(Pid pid) {
    places_[pid.value()] = static_cast<std::uint16_t>(pids_.size());
    return pids_.emplace_back();
}

[[gnu::always_inline]] inline void FeedWriter::inspect(const Packet& packet, PidState& state, Index index) {
    const Pid pid = packet.pid();
    // A repeat of a packet that is no longer kept has the benefit of the doubt.
    const auto last = [&]() -> const Packet& {
        return state.last_payload >= store_.begin() ? store_[state.last_payload] : packet;
    };
    if (!state.continuity.accept(packet, last) && std::max<Index>(state.last_payload, 0) >= last_splice_) {
        ++counters_.continuity_errors;
        // Many muxers count their tables' packets wrongly, and viewers never notice.
        if (state.last_payload >= last_break_ && pid > tables::kTimePid && !own_tables_.reads(pid)) {
            ++counters_.breaks;
            last_break_ = index;
        }
    }
    if (packet.has_payload() && std::exchange(state.last_payload, index) < 0) {
        payload_pids_.set(pid.value());
        ++other_changes_;
    }
    state.has_had_pcr = state.has_had_pcr || packet.has_pcr();
    if (packet.scrambled() && !std::exchange(state.was_scrambled, true)) {
        own_tables_.note_scrambled_packet();
    }
}

/// A new component's packets that came before its PMT, and before `end`, are read now. True if the tables were
/// new, so that the packets may have moved.
bool FeedWriter::follow_tables(Index end) {
    if (!settings_.remultiplexed ||
        std::exchange(timed_generation_, own_tables_.generation()) == own_tables_.generation()) {
        return false;
    }
    const auto added = timing_.follow(own_tables_, program_clocks_);
    for (PidState& state : pids_) {
        state.component = nullptr;
    }
    for (auto& [clock_pid, program] : timing_.programs()) {
        for (InputTiming::Component* component : program.components) {
            state_of(component->pid).component = component;
        }
    }
    for (Index index = std::max(store_.begin(), read_again_from_); index < end && !added.empty(); ++index) {
        const PacketRecord& record = store_.record(index);
        InputTiming::Component* component = pids_[places_[record.pid.value()]].component;
        if (component != nullptr && record.has(PacketRecord::kPayload) && !record.has(PacketRecord::kTransportError) &&
            std::ranges::count(added, component) > 0) {
            store_.unshare(index);
            component->read(store_, store_.at(index));
        }
    }
    // Each packet is looked at again only for a programme's first PMT, however often the PMTs change.
    read_again_from_ = own_tables_.has_every_pmt() ? end : read_again_from_;
    audio_leak_rates_.clear();
    ++other_changes_;
    for (const auto& [clock_pid, clock] : program_clocks_) {
        note_facts(clock_pid);
    }
    return true;
}

[[gnu::always_inline]] inline void FeedWriter::read_times(const PidState& state, StoredPacket stored,
                                                          const Arrival& arrival) {
    const std::uint8_t flags = stored.record.flags;
    if (state.component != nullptr && (flags & PacketRecord::kPayload) != 0) {
        state.component->read(store_, stored);
    }
    if ((flags & (PacketRecord::kPcr | PacketRecord::kUnitStart)) != 0) {
        add_marks(stored.index, arrival);
    }
}

void FeedWriter::add_marks(Index index, const Arrival& arrival) {
    read_clocks(index, settings_.live ? std::optional{arrival.time} : std::nullopt,
                [&](Pid pid, const ClockSelector::Reading& reading) { add_mark(pid, index, reading, arrival); });
}

/// Gives `take` each clock that the packet sets: its own PID's by a PCR, or its programme's by a DTS.
template <typename Take>
void FeedWriter::read_clocks(Index index, std::optional<Instant> arrival, const Take& take) {
    const Packet& packet = store_[index];
    const InputTiming::Component* component = pids_[places_[packet.pid().value()]].component;
    const auto header =
        packet.unit_start() && component != nullptr && component->is_main ? read_pes_header(packet) : std::nullopt;
    std::optional<Pcr> dts = header ? header->decode_time() : std::nullopt;
    const auto select = [&](ProgramTiming& program, const ClockSelector::Times& times) {
        if (const auto reading = program.selector.take(times, arrival)) {
            take(program.clock_pid(), *reading);
        }
    };
    if (ProgramTiming* program = packet.has_pcr() ? timing_.of_clock(packet.pid()) : nullptr) {
        const bool has_both = dts && component->timing == program;
        select(*program, {packet.pcr(), packet.discontinuity(), has_both ? std::exchange(dts, {}) : std::nullopt});
    } else if (packet.has_pcr()) {
        take(packet.pid(), {packet.pcr(), packet.discontinuity()});
    }
    if (dts) {
        select(*component->timing, {.dts = dts});
    }
}

void FeedWriter::resync() {
    for (auto& [pid, clock] : program_clocks_) {
        clock.resync(unused_lag(pid));
    }
}

Duration FeedWriter::unused_lag(Pid clock_pid) const {
    const ProgramTiming* program = timing_.of_clock(clock_pid);
    return program != nullptr ? program->retimer().unused_lag() : Duration::zero();
}

Duration FeedWriter::added_delay() const {
    Duration most{};
    for (const auto& [pid, clock] : program_clocks_) {
        // A clock that has stopped delays nothing.
        if (settings_.live && pace_.back().time - clock.marks().back().arrival < lineup::kMaxLatency) {
            most = std::max(most, clock.delay().added() + unused_lag(pid));
        }
    }
    return most;
}

void FeedWriter::note_splice() {
    last_splice_ = store_.end();
    note_resumption(last_splice_);
    for (auto& [pid, clock] : program_clocks_) {
        clock.note_new_way();
    }
}

void FeedWriter::note_resumption(Index index) {
    resumptions_.push_back(index);
    ++other_changes_;
}

void FeedWriter::set_remultiplexed(bool remultiplexed) {
    other_changes_ += std::exchange(settings_.remultiplexed, remultiplexed) != remultiplexed ? 1 : 0;
}

void FeedWriter::set_latencies(Duration least, Duration most) {
    other_changes_ += settings_.least_latency != least || settings_.most_latency != most ? 1 : 0;
    settings_.least_latency = least;
    settings_.most_latency = most;
    for (auto& [pid, clock] : program_clocks_) {
        clock.set_slack(least);
    }
}

void FeedWriter::end(Instant now) {
    ended_ = true;
    if (settings_.live) {
        return;
    }
    if (!started()) {
        start_file(now);
    }
    file_pace_.catch_up(store_.end(), true, pace_);
}

bool FeedWriter::has_read_far_enough() {
    const Index end = store_.end();
    if (own_tables_.has_any_pmt()) {
        first_pmt_at_ = std::min(first_pmt_at_, end);
    }
    if (first_pmt_at_ == kEndless) {
        return end >= kMaxReadAhead;
    }
    if (!first_pace_ && end >= next_measure_at_) {
        first_pace_ = FilePace::measure(store_);
        next_measure_at_ = end * 2;
    }
    if (!first_pace_) {
        return end - first_pmt_at_ > FilePace::kLongestWait;
    }
    const Duration read = *first_pace_ * (end - first_pmt_at_);
    // A clock that has shown no PCR yet may only be slow.
    const bool knows_clocks = !settings_.remultiplexed || (read >= kLeastTrial && has_pcrs_for_every_pmt());
    return (own_tables_.complete() && knows_clocks) || read > kTableWait || end >= 2 * kMaxReadAhead;
}

bool FeedWriter::has_pcrs_for_every_pmt() const {
    return std::ranges::all_of(own_tables_.programs(), [&](std::uint16_t program) {
        const PmtVersion* pmt_version = own_tables_.pmt_version_at(program, kEndless);
        return pmt_version == nullptr || !pmt_version->pmt || pmt_version->pmt->pcr_pid == kNullPid ||
               pids_[places_[pmt_version->pmt->pcr_pid.value()]].has_had_pcr;
    });
}

void FeedWriter::start_file(Instant now) {
    file_pace_.start(now, FilePace::measure(store_).value_or(kDefaultPace), pace_);
    started_at_ = now;
    follow_tables(store_.begin());
    const auto for_each_packet = [&](const auto& visit) {
        for (Index index = store_.begin(); index < store_.end(); ++index) {
            if (!store_.record(index).has(PacketRecord::kTransportError) && store_.pid(index) != kNullPid) {
                visit(index);
            }
        }
    };
    // A trial shows which programmes have no PCRs of any use, so that those have one time base from the start.
    if (settings_.remultiplexed) {
        for_each_packet(
            [&](Index index) { read_clocks(index, std::nullopt, [](Pid, const ClockSelector::Reading&) {}); });
        for (auto& [pid, program] : timing_.programs()) {
            program.selector.rewind();
        }
    }
    for_each_packet([&](Index index) { read_times(state_of(store_.pid(index)), store_.at(index), {now}); });
}

void FeedWriter::note_arrival(Index first, Instant arrival) {
    const Duration silence = pace_.empty() ? kArrivalGrain : arrival - pace_.back().time;
    if (silence < kArrivalGrain) {
        pace_.back().index = store_.end() - 1;
        return;
    }
    if (silence > std::max<Duration>(settings_.least_latency, 500ms)) {
        note_resumption(first);
    }
    pace_.add({.index = store_.end() - 1, .time = arrival});
}

void FeedWriter::add_mark(Pid clock_pid, Index index, const ClockSelector::Reading& reading, const Arrival& arrival) {
    ProgramClock& clock =
        program_clocks_.try_emplace(clock_pid, clocks_[clock_pid].marks, settings_.least_latency).first->second;
    const Index last = clock.marks().empty() ? -1 : clock.marks().back().index;
    PcrSample sample{.index = index,
                     .pcr = reading.value,
                     .flagged = reading.flagged,
                     .arrival = arrival.time,
                     .paced_by_source = arrival.paced_by_source && settings_.live,
                     .from_dts = reading.from_dts,
                     .follows_loss = std::max(last_break_, last_splice_ - 1) > last};
    if (!settings_.live) {
        sample.in_file = file_pace_.estimate(index, pace_);
        // At a loop's seam every clock takes the same step, and none can judge another.
        sample.checked_by_others = last >= seam_ && pace_.back().index > last;
    }
    const auto outcome = clock.add(sample);
    if (outcome == ProgramClock::Outcome::ignored) {
        return;
    }
    counters_.relocks += outcome == ProgramClock::Outcome::relocked ? 1 : 0;
    const Instant time = clock.marks().back().time;
    const Timeline* lead = this->clock(lead_);
    if (lead == nullptr || (lead->back().from_dts && !reading.from_dts) ||
        (settings_.live ? arrival.time - lead->back().arrival : time - lead->back().time) > kStaleAfter) {
        lead_ = clock_pid;
    }
    if (!settings_.live) {
        file_pace_.follow(clock, pace_);
    } else if (time - arrival.time > kMaxLead) {
        ++counters_.overruns;
        clock.restart(sample);
    }
    if (ProgramTiming* program = timing_.of_clock(clock_pid)) {
        // Outputs can look ahead in a file at will, in a live input within its latency, and in a session not at all.
        const bool is_read_ahead = !settings_.live && settings_.least_latency > Duration::zero();
        const Duration tolerance =
            std::min(kAudioLookAhead / 2, is_read_ahead ? kAudioLookAhead : settings_.least_latency / 8);
        program->weigh(store_, clock.marks(), std::max(seam_, last_splice_), tolerance);
    }
    note_facts(clock_pid);
}

void FeedWriter::note_facts(Pid clock_pid) {
    const ProgramClock& clock = program_clocks_.at(clock_pid);
    ClockFacts& facts = clocks_.at(clock_pid).facts;
    facts = {clock.delay().needed_latency(), clock.interval() > Duration::zero()};
    const ProgramTiming* program = timing_.of_clock(clock_pid);
    if (program == nullptr) {
        return;
    }
    facts.retiming = program->retiming();
    for (const InputTiming::Component* component : program->components) {
        if (const audio::FrameReader* frames = component->reader.frames()) {
            const std::int64_t rate = frames->leak_rate();
            other_changes_ += std::exchange(audio_leak_rates_[component->pid], rate) != rate ? 1 : 0;
        }
    }
}

/// A file whose frames come late is read further ahead at its start, so that its clock is set back only once.
bool FeedWriter::is_settling() const {
    return pace_.back().time - started_at_ < kLongestTrial &&
           std::ranges::any_of(timing_.programs(),
                               [](const auto& entry) { return entry.second.retimer().advance() != Advance{}; });
}

Instant FeedWriter::known_until() const {
    std::optional<Instant> earliest;
    for (const auto& [pid, clock] : clocks_) {
        if (const Instant time = clock.marks.back().time; pace_.back().time - time < kStaleAfter) {
            earliest = std::min(earliest.value_or(time), time);
        }
    }
    return ended_ ? kNever : earliest.value_or(kLongAgo) + settings_.least_latency;
}

bool FeedWriter::wants_more(Instant until) const {
    if (ended_ || !started()) {
        return !ended_;
    }
    if (settings_.live) {
        return clock(lead_) == nullptr || clock(lead_)->back().time < until;
    }
    if (settings_.remultiplexed) {
        until += kAudioLookAhead;
    }
    if (pace_.back().time < until || is_settling()) {
        return true;
    }
    // A clock that lags far behind the others is left to re-lock before it fills the store.
    const auto is_behind = [&](const auto& entry) {
        const Timeline& marks = entry.second.marks();
        return marks.back().time < until && until - marks.back().time < kStaleAfter &&
               store_.end() - marks.back().index < FilePace::kLongestWait;
    };
    return store_.size() < PacketStore::kMaxSize / 2 && std::ranges::any_of(program_clocks_, is_behind);
}

void FeedWriter::make_room(Index count, Instant now) {
    if (store_.room() >= count) {
        return;
    }
    if (started()) {
        // What is not yet due is kept even if nothing reads it, for a service whose PMT is still to come.
        const Instant sent_until = now - std::max(settings_.most_latency, needed_latency());
        Index due = pace_.first_index_from(sent_until);
        if (const Timeline* lead = clock(lead_); lead != nullptr && lead->back().time > now) {
            due = std::min(due, lead->first_index_from(sent_until));
        }
        forget_before(std::min(due, oldest_needed_()));
    }
    if (store_.size() + count > PacketStore::kMaxSize) {  // Only the readers that are furthest behind lose by it.
        ++counters_.overruns;
        forget_before(store_.begin() + PacketStore::kMaxSize / 4);
    }
    if (now >= next_trim_) {
        next_trim_ = now + kTrimInterval;
        store_.trim();
        // An output that was held up may still hold older packets, and needs their PMTs.
        own_tables_.forget_before(std::exchange(begin_at_last_trim_, store_.begin()));
    }
}

}  // namespace headroom::mux
