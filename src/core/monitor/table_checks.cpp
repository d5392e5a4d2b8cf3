#include "core/monitor/table_checks.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/pes.hpp"
#include "mpeg/tables/eit.hpp"

namespace headroom::monitor {
namespace {

using namespace std::chrono_literals;
using namespace tables;

constexpr Duration kPsiLimit = 500ms;
constexpr Duration kLeastSiGap = 25ms;
constexpr std::uint8_t kStuffingId = 0x72;
constexpr std::size_t kMaxWatched = 16384;

struct SiRule {
    Pid pid;
    std::uint8_t first_id;
    std::uint8_t last_id;
    Check check;
    Duration limit;  // Zero if it need not repeat.
};

// TR 101 290, 5.2.3, and TR 101 211, 4.4.1.
constexpr std::array kSiRules{
    SiRule{kNitPid, 0x40, 0x41, Check::nit, 10s},          SiRule{kSdtPid, 0x42, 0x42, Check::sdt, 2s},
    SiRule{kSdtPid, 0x46, 0x46, Check::sdt, 10s},          SiRule{kSdtPid, 0x4A, 0x4A, Check::si_repetition, 10s},
    SiRule{kEitPid, 0x4E, 0x4E, Check::eit, 2s},           SiRule{kEitPid, 0x4F, 0x4F, Check::eit, 10s},
    SiRule{kEitPid, 0x50, 0x6F, Check::si_repetition, 0s}, SiRule{kRstPid, 0x71, 0x71, Check::rst, 0s},
    SiRule{kTimePid, 0x70, 0x70, Check::tdt, 30s},         SiRule{kTimePid, 0x73, 0x73, Check::si_repetition, 30s},
};

bool is_si(Pid pid) {
    return pid >= kNitPid && pid <= kTimePid;
}

}  // namespace

TableChecks::TableChecks(Instant start, bool timed) : timed_{timed} {
    watchdogs_.try_emplace({kPatPid, kPatId, 0, 0}, Check::pat, kPsiLimit, start);
    dvb_watchdogs_.try_emplace({kNitPid, kNitId, 0, 0}, Check::nit, 10s, start);
    dvb_watchdogs_.try_emplace({kSdtPid, kSdtId, 0, 0}, Check::sdt, 2s, start);
    dvb_watchdogs_.try_emplace({kTimePid, kTdtId, 0, 0}, Check::tdt, 30s, start);
}

void TableChecks::follow(const Pat& pat, Instant now) {
    std::map<Key, Watchdog> kept;
    kept.insert(watchdogs_.extract({kPatPid, kPatId, 0, 0}));
    pmt_pids_.clear();
    for (const auto& [program, pid] : pat.programs) {
        pmt_pids_.insert(pid);
        kept.insert(watchdogs_.extract({pid, kPmtId, program, 0}));
        kept.try_emplace({pid, kPmtId, program, 0}, Check::pmt, kPsiLimit, now);
    }
    watchdogs_ = std::move(kept);
    std::erase_if(dvb_watchdogs_, [&](const auto& entry) {
        const auto& [pid, table_id, service, number] = entry.first;
        return table_id == kEitNowNextId && std::ranges::count(pat.programs, service, &Pat::Entry::program) == 0;
    });
}

void TableChecks::push(const Packet& packet, Instant time, Faults& faults) {
    const struct {
        Pid pid;
        Instant time;
        Faults* faults;
    } call{packet.pid(), time, &faults};
    if (packet.scrambled() && (call.pid == kPatPid || call.pid > kTimePid) && call.pid != kPsipPid) {
        ++faults[call.pid == kPatPid ? Check::pat : Check::pmt];
    }
    if (is_si(call.pid) && read_pes_header(packet)) {
        return;  // A stream without DVB tables may have a component here, whose PMT is still to come.
    }
    assemblers_[call.pid].push(packet,
                               [this, &call](ByteView bytes) { take(call.pid, bytes, call.time, *call.faults); });
}

void TableChecks::take(Pid pid, ByteView section, Instant time, Faults& faults) {
    const std::uint8_t id = section[0];
    const bool is_long = (section[1] & 0x80U) != 0 && id != kStuffingId;
    if ((is_long && !Section::parse(section)) || (pid == kTimePid && id == kTotId && crc32(section) != 0)) {
        ++faults[Check::crc];
    } else if (is_si(pid) && id != kPmtId && !pmt_pids_.contains(pid)) {
        take_si(pid, section, time, faults);
    } else if (pid == kCatPid) {
        has_cat_ = has_cat_ || id == kCatId;
        faults[Check::cat] += id == kCatId ? 0 : 1;
    } else if (pid == kPatPid && id != kPatId) {
        ++faults[Check::pat];
    } else if (is_long) {
        if (const std::uint32_t crc = Reader{section.last(4)}.u32();
            pid == kPsipPid && id == kMgtId && std::exchange(mgt_crc_, crc) != crc) {
            has_psip_ = true;
            psip_ = decode_mgt(*Section::parse(section));
        }
        const auto program = static_cast<std::uint16_t>(id == kPmtId ? section[3] << 8U | section[4] : 0);
        if (const auto watchdog = watchdogs_.find({pid, id, program, 0}); watchdog != watchdogs_.end()) {
            watchdog->second.feed(time, faults);
        }
    }
}

void TableChecks::take_si(Pid pid, ByteView section, Instant time, Faults& faults) {
    const std::uint8_t id = section[0];
    const auto* rule = std::ranges::find_if(
        kSiRules, [&](const SiRule& each) { return each.pid == pid && id >= each.first_id && id <= each.last_id; });
    if (rule == kSiRules.end()) {
        faults[std::ranges::find(kSiRules, pid, &SiRule::pid)->check] += id == kStuffingId ? 0 : 1;
        return;
    }
    has_si_ = true;
    const bool is_long = (section[1] & 0x80U) != 0;
    const auto extension = static_cast<std::uint16_t>(is_long ? section[3] << 8U | section[4] : 0);
    // Tables about other multiplexes are told apart by more than their extension, so only our own are spaced.
    const bool is_actual = id == kNitId || id == kSdtId || id == kEitNowNextId || is_eit_schedule(id) || !is_long;
    if (timed_ && is_actual && last_seen_.size() < kMaxWatched) {
        Instant& last = last_seen_.try_emplace({pid, id, extension, 0}, kLongAgo).first->second;
        faults[rule->check] += time - std::exchange(last, time) < kLeastSiGap ? 1 : 0;
    }
    if (rule->limit == Duration::zero()) {
        return;
    }
    const bool per_extension = is_long && id != kNitId && id != kSdtId;
    const std::uint8_t number = pid == kEitPid && is_long ? section[6] : 0;
    if (id == kEitNowNextId && dvb_watchdogs_.size() < kMaxWatched) {  // Each of now and next calls for the other.
        dvb_watchdogs_.try_emplace({pid, id, extension, number == 0 ? 1 : 0}, rule->check, rule->limit, time);
    }
    const Key key{pid, id, per_extension ? extension : 0, number};
    if (is_actual) {
        feed(key, rule->check, rule->limit, time, faults);
    } else if (is_repeated_too_slowly(key, rule->limit, time)) {
        ++faults[rule->check];
    }
}

/// Tables about other multiplexes and bouquets come and go with them, so one long pause is no fault, but two running
/// are.
bool TableChecks::is_repeated_too_slowly(const Key& key, Duration limit, Instant time) {
    if (optional_tables_.size() >= kMaxWatched && !optional_tables_.contains(key)) {
        return false;
    }
    LastInterval& last = optional_tables_.try_emplace(key, LastInterval{time}).first->second;
    const bool is_long = time - std::exchange(last.end, time) > limit;
    return std::exchange(last.was_long, is_long) && is_long;
}

void TableChecks::feed(const Key& key, Check check, Duration limit, Instant time, Faults& faults) {
    if (dvb_watchdogs_.size() < kMaxWatched) {
        dvb_watchdogs_.try_emplace(key, check, limit, time);
    }
    if (const auto watchdog = dvb_watchdogs_.find(key); watchdog != dvb_watchdogs_.end()) {
        watchdog->second.feed(time, faults);
    }
}

void TableChecks::check(Instant now, Faults& faults) {
    for (auto& [key, watchdog] : watchdogs_) {
        watchdog.check(now, faults);
    }
    if (!is_dvb()) {
        return;
    }
    for (auto& [key, watchdog] : dvb_watchdogs_) {
        watchdog.check(now, faults);
    }
}

}  // namespace headroom::monitor
