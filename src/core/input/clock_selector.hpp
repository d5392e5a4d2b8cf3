#pragma once

#include "core/input/program_clock.hpp"

namespace headroom::mux {

/// Judges a programme's PCRs by the time stamps of its main component. While they are missing or useless, it makes
/// the programme's clock from the DTS.
class ClockSelector {
public:
    enum class Fault : std::uint8_t { none, missing, erratic, unrelated };

    /// What one packet holds.
    struct Times {
        std::optional<Pcr> pcr;
        bool flagged = false;
        std::optional<Pcr> dts;
    };
    struct Reading {
        Pcr value;
        bool flagged = false;
        bool from_dts = false;
    };

    /// What the programme's clock reads at that packet, if the packet says. `arrival` is given for a live source.
    std::optional<Reading> take(const Times& times, std::optional<Instant> arrival);
    /// The PCR that came before the programme's PMT.
    void seed(Pcr pcr) { last_pcr_ = last_reading_ = pcr; }
    /// The start of a file has been taken as a trial, and comes again. Only the verdict is kept.
    void rewind();

    Fault fault() const { return fault_; }

private:
    /// False for a picture that is out of order, which a source sends if it leaves out the DTS.
    bool take_dts(Pcr dts);
    void take_pcr(const Times& times);
    Fault find_fault(std::optional<Instant> arrival);
    Reading start_from_dts();

    Fault fault_ = Fault::none;
    std::optional<Pcr> last_pcr_;
    std::optional<Pcr> last_dts_;
    std::optional<Pcr> last_reading_;
    bool dts_jumped_ = false;
    std::optional<Ticks> dts_lead_;  // Set while the clock is made from the DTS.
    Instant first_arrival_ = kNever;

    // These three are measured by the DTS.
    Ticks since_pcr_{};
    Ticks since_reading_{};
    Ticks since_wrong_step_{};
    int wrong_steps_ = 0;
    int far_stamps_ = 0;  // In a row.
    Ticks regular_for_{};
};

}  // namespace headroom::mux
