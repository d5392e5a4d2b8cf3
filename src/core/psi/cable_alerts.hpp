#pragma once

#include "core/stage/section_cycle.hpp"
#include "core/stage/stage.hpp"

namespace headroom::psi {

/// The SCTE 18 messages of an ATSC output: those that it relays from an input, and its own for the emergency override.
class CableAlerts {
public:
    void configure(const mux::StageContext& context, const tables::Vct& vct);
    /// Gives the cycle what is due. The override holds until `override_until`. True if there was anything.
    bool send(mux::SectionCycle& cycle, Instant override_until, Instant now);

private:
    bool relay(mux::SectionCycle& cycle, Instant now);
    bool send_own(mux::SectionCycle& cycle, Instant override_until, Instant now);

    const mux::Feed* feed_ = nullptr;
    std::uint64_t relayed_count_ = 0;
    Bytes relayed_;
    Instant next_relay_ = kLongAgo;
    Instant next_repeat_ = kLongAgo;
    unsigned last_sequence_ = 0;

    std::optional<tables::CableAlert> own_;
    Instant announced_until_ = kLongAgo;  // The end of the override that its messages are for.
    Instant next_own_ = kNever;
    unsigned own_sent_ = 0;
    unsigned own_sequence_ = 0;
};

}  // namespace headroom::psi
