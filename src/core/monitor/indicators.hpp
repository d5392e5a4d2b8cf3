#pragma once

#include <array>
#include <string_view>
#include <utility>

#include "headroom/time.hpp"

namespace headroom::monitor {

/// The checks of ETSI TR 101 290, 5.2, that Headroom makes.
enum class Check : std::uint8_t {
    sync_loss,
    sync_byte,
    pat,
    continuity,
    pmt,
    pid,
    transport,
    crc,
    pcr_repetition,
    pcr_discontinuity,
    pcr_accuracy,
    pts,
    cat,
    nit,
    si_repetition,
    buffer,
    unreferenced_pid,
    sdt,
    eit,
    rst,
    tdt,
    empty_buffer,
    data_delay,
};

struct Indicator {
    std::string_view number;
    std::string_view name;
    constexpr int priority() const { return number[0] - '0'; }
};

/// In the order of Check.
inline constexpr std::array<Indicator, 23> kIndicators{{
    {"1.1", "TS_sync_loss"},
    {"1.2", "Sync_byte_error"},
    {"1.3", "PAT_error"},
    {"1.4", "Continuity_count_error"},
    {"1.5", "PMT_error"},
    {"1.6", "PID_error"},
    {"2.1", "Transport_error"},
    {"2.2", "CRC_error"},
    {"2.3a", "PCR_repetition_error"},
    {"2.3b", "PCR_discontinuity_indicator_error"},
    {"2.4", "PCR_accuracy_error"},
    {"2.5", "PTS_error"},
    {"2.6", "CAT_error"},
    {"3.1", "NIT_error"},
    {"3.2", "SI_repetition_error"},
    {"3.3", "Buffer_error"},
    {"3.4", "Unreferenced_PID"},
    {"3.5", "SDT_error"},
    {"3.6", "EIT_error"},
    {"3.7", "RST_error"},
    {"3.8", "TDT_error"},
    {"3.9", "Empty_buffer_error"},
    {"3.10", "Data_delay_error"},
}};

/// How often each check has failed.
class Faults {
public:
    std::uint64_t& operator[](Check check) { return counts_[static_cast<std::size_t>(check)]; }
    std::uint64_t operator[](Check check) const { return counts_[static_cast<std::size_t>(check)]; }

    /// This count goes on rising while a silence that has been counted as a fault lasts.
    std::uint64_t lasting(Check check) const { return lasting_[static_cast<std::size_t>(check)]; }
    void note_lasting(Check check) { ++lasting_[static_cast<std::size_t>(check)]; }

    std::uint64_t of_priority(int priority) const {
        std::uint64_t sum = 0;
        for (std::size_t at = 0; at < counts_.size(); ++at) {
            sum += kIndicators[at].priority() == priority ? counts_[at] : 0;
        }
        return sum;
    }

private:
    std::array<std::uint64_t, kIndicators.size()> counts_{};
    std::array<std::uint64_t, kIndicators.size()> lasting_{};
};

/// Counts one fault for each silence that is longer than its limit.
class Watchdog {
public:
    Watchdog(Check check, Duration limit, Instant now) : check_{check}, limit_{limit}, last_{now} {}

    void check(Instant now, Faults& faults) {
        if (now - last_ > limit_) {
            faults[check_] += std::exchange(barked_, true) ? 0 : 1;
            faults.note_lasting(check_);
        }
    }
    bool has_counted() const { return barked_; }
    void feed(Instant now, Faults& faults) {
        check(now, faults);
        last_ = now;
        barked_ = false;
    }

private:
    Check check_;
    Duration limit_;
    Instant last_;
    bool barked_ = false;
};

}  // namespace headroom::monitor
