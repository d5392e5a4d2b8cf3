#pragma once

#include <map>
#include <set>

#include "core/monitor/indicators.hpp"
#include "mpeg/tables/pat.hpp"
#include "mpeg/tables/psip.hpp"

namespace headroom::monitor {

/// The checks of TR 101 290 on sections: their CRCs, their PIDs, and how often they come. The DVB tables are
/// expected only of a stream that has shown one, and no ATSC table.
class TableChecks {
public:
    TableChecks(Instant start, bool timed);

    void follow(const tables::Pat& pat, Instant now);
    void push(const Packet& packet, Instant time, Faults& faults);
    void check(Instant now, Faults& faults);

    bool has_cat() const { return has_cat_; }
    bool is_dvb() const { return has_si_ && !has_psip_; }
    bool is_atsc() const { return has_psip_; }
    /// Whether the MGT names that PID.
    bool is_psip(Pid pid) const { return std::ranges::count(psip_, pid, &tables::MgtEntry::pid) > 0; }

private:
    /// A PID, a table id, an extension and a section number; those that do not matter are zero.
    using Key = std::tuple<Pid, std::uint8_t, std::uint16_t, std::uint8_t>;

    struct LastInterval {
        Instant end;
        bool was_long = false;
    };

    bool is_repeated_too_slowly(const Key& key, Duration limit, Instant time);
    void take(Pid pid, ByteView section, Instant time, Faults& faults);
    void take_si(Pid pid, ByteView section, Instant time, Faults& faults);
    void feed(const Key& key, Check check, Duration limit, Instant time, Faults& faults);

    bool timed_;
    std::map<Pid, SectionAssembler> assemblers_;
    std::map<Key, Watchdog> watchdogs_;
    std::map<Key, Watchdog> dvb_watchdogs_;
    std::map<Key, LastInterval> optional_tables_;
    std::map<Key, Instant> last_seen_;
    std::vector<tables::MgtEntry> psip_;
    std::uint32_t mgt_crc_ = 0;
    std::set<Pid> pmt_pids_;
    bool has_cat_ = false;
    bool has_si_ = false;
    bool has_psip_ = false;
};

}  // namespace headroom::monitor
