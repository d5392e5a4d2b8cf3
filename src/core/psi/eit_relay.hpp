#pragma once

#include "core/stage/section_cycle.hpp"
#include "core/stage/stage.hpp"
#include "core/psi/versions.hpp"
#include "mpeg/tables/eit.hpp"

namespace headroom::psi {

inline constexpr Duration kNowNextPeriod = std::chrono::seconds{1};

/// Makes each input's EIT follow its services, renumbered. Now/next is kept and repeated, so that it is on time
/// whatever the input does; the schedule is passed on as it comes.
class EitRelay {
public:
    EitRelay(mux::SectionCycle& cycle, Versions& versions) : cycle_{&cycle}, versions_{&versions} {}

    void configure(const mux::StageContext& context);
    /// Takes in what the inputs have received. True if the cycle has something new.
    bool collect(Instant now);

    /// Schedule sections that found no room.
    std::uint64_t dropped() const { return dropped_; }

private:
    struct Follower {
        std::string id;
        const mux::Feed* feed = nullptr;
        std::uint16_t program = 0;
        tables::ServiceAddress address;
        tables::Charset charset;
        tables::TableCollector now_next;
    };

    void relay(const Section& section, Follower& follower, Instant now);

    mux::SectionCycle* cycle_;
    Versions* versions_;
    std::vector<Follower> followers_;
    std::map<const mux::Feed*, std::uint64_t> next_serial_;
    std::uint64_t dropped_ = 0;
};

}  // namespace headroom::psi
