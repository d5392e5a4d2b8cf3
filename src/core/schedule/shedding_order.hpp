#pragma once

#include "core/schedule/deadline_forecast.hpp"
#include "core/schedule/scheduled_service.hpp"

namespace headroom::mux {

/// Says what an overloaded output gives up next. docs/internals/architecture.md has the order.
class SheddingOrder {
public:
    struct Choice {
        ScheduledService* service = nullptr;  ///< Null if nothing would help.
        ScheduledService::Cut cut = ScheduledService::Cut::nothing;
    };

    /// `backlog` is the bits that wait for slots, and `shortfall` the bitrate by which the output is too small.
    SheddingOrder(const ScheduledServices& services, double backlog, double shortfall, Instant now)
        : services_{&services}, backlog_{backlog}, shortfall_{shortfall}, now_{now} {}

    Choice choose(const Miss& miss) const;
    /// Finds the cause. The caller adds the output's demand and capacity.
    Overload explain() const;
    /// Whether `other` would be shed before `service`, whatever their places in the lineup.
    bool yields_to(const ScheduledService& other, const ScheduledService& service) const;
    /// The bitrate that the output would be rid of.
    double saving(ScheduledService& service, ScheduledService::Cut cut, Duration window) const;
    /// The least that can be cut of a service that is whole.
    static ScheduledService::Cut first_cut(const ScheduledService& service);

private:
    enum class Tier : std::uint8_t { passed_pids, over_limit, surge, pictures, rest, emms };
    using Rank = std::pair<Tier, int>;  // The lowest goes first.

    Overload::Reason offence(const ScheduledService& service) const;
    Rank rank(const ScheduledService& service, bool has_lost_video) const;
    bool relieves(const Choice& choice, const Miss& miss) const;
    Choice choose_among_equals(const std::vector<Choice>& equals) const;
    template <typename Visit>
    void for_each_queue_lost(const Choice& choice, const Visit& visit) const;

    const ScheduledServices* services_;
    double backlog_;
    double shortfall_;
    Instant now_;
};

/// Whether the service still wants that queue of its own on air.
inline bool keeps(ScheduledService::Cut cut, const PidQueue& queue) {
    using Cut = ScheduledService::Cut;
    return cut == Cut::nothing || (cut == Cut::video && queue.rule().kind() != WindowRule::Kind::video);
}

}  // namespace headroom::mux
