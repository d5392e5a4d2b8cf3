#include "core/monitor/analyzer.hpp"

#include <set>

#include "headroom/privatestuff.hpp"
#include "mpeg/pes.hpp"
#include "mpeg/tables/component_kind.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::monitor {
namespace {

using namespace std::chrono_literals;
using namespace tables;
using Use = PidRecord::Use;

constexpr Duration kCheckInterval = 50ms;
constexpr Duration kSilenceLimit = 5s;
constexpr Duration kPtsLimit = 700ms;
constexpr Duration kPcrSilenceLimit = 500ms;  // A shorter wait is counted when the next PCR comes.
constexpr Duration kRequestTime = 2s;         // For a tuner to send a PID that it has just been asked for.
constexpr Duration kReferenceLimit = 500ms;
constexpr Duration kTrailingTime = 2 * kCheckInterval;  // The last packets of a PID that a table has just withdrawn.
constexpr Duration kCatLimit = 2s;                      // TR 101 290 sets none; headends repeat it at least this often.

Use fixed_use(Pid pid) {
    if (pid <= kCatPid || (pid >= kNitPid && pid <= kTimePid) || pid == kPsipPid) {
        return Use::tables;
    }
    return pid.value() < 0x20 || pid == kNullPid ? Use::other : Use::unreferenced;
}

}  // namespace

Analyzer::Analyzer(Instant start, bool timed, Depth depth)
    : timed_{timed},
      depth_{depth},
      start_{start},
      last_time_{start},
      next_check_{start},
      table_checks_{start, timed},
      by_pid_(kPidCount) {}

PidRecord& Analyzer::record(Pid pid) {
    std::uint16_t& place = by_pid_[pid.value()];
    if (place == 0) {
        PidRecord& entry = *records_.emplace_back(std::make_unique<PidRecord>());
        entry.pid = pid;
        entry.use = fixed_use(pid);
        place = static_cast<std::uint16_t>(records_.size());
    }
    return *records_[place - 1];
}

void Analyzer::push(std::span<const Packet> packets, Instant first, Duration step) {
    if (!timed_) {  // Time stands still, so nothing is ever late.
        first = start_;
        step = {};
    }
    for (const Packet& packet : packets) {
        take(packet, first);
        first += step;
    }
    end_push();
}

void Analyzer::push(std::span<const Packet> packets, std::span<const Instant> times) {
    for (std::size_t at = 0; at < packets.size(); ++at) {
        take(packets[at], times[at]);
    }
    end_push();
}

void Analyzer::push(std::span<const Packet> packets, std::span<const mux::PacketRecord> records, Instant first,
                    Duration step) {
    if (!timed_ || depth_ != Depth::faults) {
        return push(packets, first, step);
    }
    for (std::size_t at = 0; at < packets.size(); ++at, first += step) {
        if (!take_by_record(packets[at], records[at], first)) {
            take(packets[at], first);
        }
    }
    end_push();
}

/// Takes a NULL packet, or one that only goes on with a picture in turn. It does not touch the packet, which has left
/// the caches by now.
inline bool Analyzer::take_by_record(const Packet& packet, const mux::PacketRecord& record, Instant time) {
    const std::uint16_t place = by_pid_[record.pid.value()];
    if (place == 0 || !record.has_only_payload() || time >= next_check_) {
        return false;
    }
    PidRecord& entry = *records_[place - 1];
    if (record.pid != kNullPid) {
        if (entry.use == Use::tables || !entry.decoder || !entry.decoder->is_video() ||
            !entry.continuity.accept_in_turn(record.counter)) {
            return false;
        }
        entry.decoder->continue_picture(time);
        if (std::exchange(entry.borrowed, &packet) == nullptr) {
            borrowers_.push_back(&entry);
        }
    }
    ++entry.packets;
    ++packets_;
    last_time_ = time;
    return true;
}

void Analyzer::end_push() {
    for (PidRecord* entry : borrowers_) {
        entry->last_payload = *std::exchange(entry->borrowed, nullptr);
        entry->last_payload_time = last_time_;
    }
    borrowers_.clear();
}

inline void Analyzer::take(const Packet& packet, Instant time) {
    if (time >= next_check_) {
        check(time);
    }
    inspect(packet, time);
    ++packets_;
    last_time_ = time;
}

void Analyzer::pass_time(Instant now) {
    if (timed_ && now >= next_check_) {
        check(now);
    }
}

void Analyzer::excuse(Pid pid, Instant now) {
    PidRecord& entry = record(pid);
    entry.time_stamps.reset();
    if (entry.presence) {
        entry.presence = Watchdog{Check::pid, kSilenceLimit, now};
    }
}

void Analyzer::expect_only(const std::optional<std::set<Pid>>& pids) {
    if (expected_ != pids) {
        expected_ = pids;
        generation_.reset();
        follow_tables(last_time_);
    }
}

void Analyzer::note_new_rate() {
    for (const auto& entry : records_) {
        if (entry->pcrs) {
            entry->pcrs->forget_block();
        }
    }
}

inline void Analyzer::inspect(const Packet& packet, Instant time) {
    const std::uint16_t place = by_pid_[packet.pid().value()];
    PidRecord& entry = place != 0 ? *records_[place - 1] : record(packet.pid());
    ++entry.packets;
    if (packet.transport_error()) {
        ++faults_[Check::transport];
        return;
    }
    if (entry.pid == kNullPid) {
        return;
    }
    const auto last = [&]() -> const Packet& {
        return entry.borrowed != nullptr ? *entry.borrowed : entry.last_payload;
    };
    if (!entry.continuity.accept(packet, last)) {
        ++entry.continuity_errors;
        ++faults_[Check::continuity];
        if (entry.decoder) {
            entry.decoder->note_loss();
        }
    }
    if (packet.has_payload() && std::exchange(entry.borrowed, &packet) == nullptr) {
        borrowers_.push_back(&entry);
    }
    if (entry.use == Use::tables) {
        inspect_tables(packet, entry, time);
    }
    const bool is_mere_payload = mux::is_mere_payload(packet);
    if (is_mere_payload && entry.decoder && entry.decoder->is_video()) {
        entry.decoder->continue_picture(time);
    } else if (entry.decoder || packet.has_pcr()) {
        inspect_frames(packet, entry, time);
    }
    const bool is_dull = depth_ == Depth::faults
                             ? is_mere_payload
                             : entry.has_had_payload && (!entry.video_stuffing || entry.video_stuffing->is_at_rest()) &&
                                   entry.estimator.pass_over(packet);
    if (!is_dull) {
        inspect_content(packet, entry, time);
    }
}

void Analyzer::inspect_tables(const Packet& packet, PidRecord& entry, Instant time) {
    table_checks_.push(packet, time, faults_);
    if (timed_ && (entry.pid <= kCatPid || fixed_use(entry.pid) != Use::tables)) {
        entry.table_buffer.push(time, time - last_time_, mux::kSystemLeak, faults_);
    }
    if (tables_.reads(entry.pid)) {
        tables_.push(packet, static_cast<mux::Index>(packets_),
                     limits_table_changes_ && timed_ ? std::optional{time} : std::nullopt);
        follow_tables(time);
    }
}

void Analyzer::inspect_content(const Packet& packet, PidRecord& entry, Instant time) {
    if (depth_ == Depth::with_stuffing) {
        estimate(packet, entry);
    }
    if (packet.has_pcr()) {
        inspect_pcr(packet, entry, time);
    }
    if (packet.scrambled()) {
        ++entry.scrambled_packets;
        entry.time_stamps.reset();
        cat_ = cat_.value_or(Watchdog{Check::cat, kCatLimit, time});
    } else if (entry.use == Use::audio_or_video && packet.unit_start()) {
        if (const auto header = read_pes_header(packet); header && header->pts) {
            entry.time_stamps = entry.time_stamps.value_or(Watchdog{Check::pts, kPtsLimit, time});
            entry.time_stamps->feed(time, faults_);
        }
    }
    if (entry.video_stuffing) {
        entry.video_stuffing->push(packet);
    }
}

void Analyzer::inspect_pcr(const Packet& packet, PidRecord& entry, Instant time) {
    const auto awaited = std::exchange(entry.awaited_pcr, std::nullopt);
    if (pcrs_ == Pcrs::not_at_all) {
        entry.pcrs.reset();
        return;
    }
    entry.pcrs = entry.pcrs ? std::move(entry.pcrs) : std::make_unique<PcrCheck>();
    entry.pcrs->push(packet, static_cast<std::int64_t>(packets_), time, awaited && awaited->has_counted(), faults_);
    if (pcrs_ == Pcrs::but_for_accuracy) {
        entry.pcrs->forget_block();
    }
}

void Analyzer::inspect_frames(const Packet& packet, PidRecord& entry, Instant time) {
    if (packet.has_pcr()) {
        entry.clock.push(packet, time);
    }
    if (entry.decoder) {
        const Receivers receivers = table_checks_.is_atsc() ? Receivers::atsc : Receivers::dvb;
        entry.decoder->push(packet, {time, time - last_time_, receivers, entry.margins, faults_});
    }
}

void Analyzer::note_skip() {
    for (const auto& entry : records_) {
        entry->continuity = {};
        entry->clock = {.base = entry->clock.base + 1};
        if (entry->pcrs) {
            entry->pcrs->withdraw(faults_);
        }
    }
}

std::uint64_t Analyzer::late_frames() const {
    std::uint64_t sum = 0;
    for (const auto& entry : records_) {
        sum += entry->margins.late_frames();
    }
    return sum;
}

void Analyzer::estimate(const Packet& packet, PidRecord& entry) {
    entry.has_had_payload = entry.has_had_payload || packet.has_payload();
    const bool is_new = entry.use != Use::tables && !entry.estimator.examine(packet, findings_).is_repeat;
    if (packet.has_adaptation_field()) {
        entry.adaptation_stuffing += packet.adaptation_stuffing().value_or(0);
        if (const ByteView data = private_data_of(packet);
            is_new && data.size() > mux::kFragmentHeader && data[0] == kPrivateTag) {
            entry.estimator.adaptation.offer(data.size());
            entry.estimator.adaptation.used += data.size();
        }
    }
}

void Analyzer::expect(const Pmt& pmt) {
    for (const Component& component : pmt.components) {
        const video::Codec codec = video::codec_of(component.stream_type);
        PidRecord& entry = record(component.pid);
        const auto type = timed_ && pmt.pcr_pid != kNullPid ? mux::ComponentType::of(component, pmt) : std::nullopt;
        if (!type) {
            entry.decoder.reset();
        } else if (const ReceiverClock& clock = record(pmt.pcr_pid).clock;
                   !entry.decoder || !entry.decoder->is_for(*type, clock)) {
            entry.decoder = std::make_unique<DecoderCheck>(*type, clock);
        }
        auto& counter = entry.video_stuffing;
        if (depth_ == Depth::with_stuffing && codec != video::Codec::other &&
            coding_of(component, pmt).kind == Kind::video && !counter) {
            counter.emplace(codec);
            entry.estimator.set_sources(true, codec);
        }
    }
}

void Analyzer::follow_tables(Instant now) {
    if (std::exchange(generation_, tables_.generation()) == tables_.generation()) {
        return;
    }
    tables_.forget_before(mux::kEndless);
    for (const auto& entry : records_) {
        entry->use = fixed_use(entry->pid);
    }
    for (const Pid pid : ca_pids(tables_.cat().descriptors, tables::CaMessages::emms)) {
        record(pid).use = Use::other;
    }
    std::set<Pid> clocks;
    Pat pat = tables_.pat().value_or(Pat{});
    std::erase_if(pat.programs, [&](const Pat::Entry& entry) { return !is_expected(entry.pmt_pid); });
    for (const auto& [program, pmt_pid] : pat.programs) {
        if (const mux::PmtVersion* pmt_version = tables_.pmt_version_at(program, mux::kEndless);
            pmt_version != nullptr && pmt_version->pmt) {
            follow(*pmt_version->pmt, now);
            clocks.insert(pmt_version->pmt->pcr_pid);
        }
    }
    for (const auto& [program, pmt_pid] : pat.programs) {
        record(pmt_pid).use = Use::tables;
    }
    for (const auto& entry : records_) {
        if (entry->use != Use::audio_or_video) {
            entry->presence.reset();
            entry->time_stamps.reset();
        }
        if (entry->use != Use::audio_or_video && tables_.has_every_pmt()) {
            entry->decoder.reset();
        }
        // A clock that the tables have withdrawn may stop, and come back as another.
        if (std::exchange(entry->is_clock, clocks.contains(entry->pid)) && !entry->is_clock) {
            entry->clock.time = kNever;
            entry->awaited_pcr.reset();
            if (entry->pcrs) {
                entry->pcrs->withdraw(faults_);
            }
        }
    }
    table_checks_.follow(pat, expected_ ? now + kRequestTime : now);
}

void Analyzer::follow(const Pmt& pmt, Instant now) {
    const auto refer = [&](Pid pid) {
        Use& use = record(pid).use;
        use = use == Use::unreferenced ? Use::other : use;
    };
    refer(pmt.pcr_pid);
    std::ranges::for_each(pmt.ecm_pids(), refer);
    for (const Component& component : pmt.components) {
        refer(component.pid);
        const Kind kind = coding_of(component, pmt).kind;
        PidRecord& entry = record(component.pid);
        if ((kind == Kind::video || kind == Kind::audio) && !has_still_pictures(component) && entry.pid > kCatPid &&
            entry.pid != kNullPid && is_expected(entry.pid)) {
            entry.use = Use::audio_or_video;
            entry.clock_pid = pmt.pcr_pid;
            entry.presence = entry.presence.value_or(Watchdog{Check::pid, kSilenceLimit, now});
        }
    }
    expect(pmt);
}

/// Video or audio that flows while its PCR PID has no PCRs cannot be decoded in time.
void Analyzer::check_pcr_presence(const PidRecord& entry, Instant now) {
    const std::uint16_t place = by_pid_[entry.clock_pid.value()];
    if (entry.use == Use::audio_or_video && entry.clock_pid != kNullPid && place != 0 && pcrs_ != Pcrs::not_at_all) {
        auto& awaited = records_[place - 1]->awaited_pcr;
        awaited = awaited.value_or(Watchdog{Check::pcr_repetition, kPcrSilenceLimit, now});
        awaited->check(now, faults_);
    }
}

void Analyzer::check(Instant now) {
    next_check_ = now + kCheckInterval;
    table_checks_.check(now, faults_);
    if (cat_ && !table_checks_.has_cat()) {
        cat_->check(now, faults_);
    }
    for (const auto& entry : records_) {
        const bool active = std::exchange(entry->packets_checked, entry->packets) != entry->packets;
        if (active) {
            check_pcr_presence(*entry, now);
        }
        if (entry->presence) {
            active ? entry->presence->feed(now, faults_) : entry->presence->check(now, faults_);
        }
        if (entry->use == Use::unreferenced && table_checks_.is_psip(entry->pid)) {
            entry->use = Use::other;
        }
        if (entry->use != Use::unreferenced) {
            entry->unreferenced_since = kNever;
            entry->counted_as_unreferenced = false;
            entry->last_referenced = now;
        } else if (active && now - entry->last_referenced > kTrailingTime) {
            entry->unreferenced_since = std::min(entry->unreferenced_since, now);
            const bool overdue = now - entry->unreferenced_since > kReferenceLimit;
            faults_[Check::unreferenced_pid] += overdue && !std::exchange(entry->counted_as_unreferenced, true) ? 1 : 0;
        }
    }
}

void Analyzer::finish(Instant now) {
    check(now);
    last_time_ = std::max(last_time_, now);
    for (const auto& entry : records_) {
        if (entry->pcrs) {
            entry->pcrs->finish(faults_);
        }
    }
}

}  // namespace headroom::monitor
