#pragma once

#include "core/schedule/shedding_order.hpp"
#include "core/stage/stuffing_estimator.hpp"

namespace headroom::mux {

/// Cuts pictures from an output that would else miss a deadline, and lets them return when they fit.
class Shedder {
public:
    /// An output whose packets for a batch have been queued, and not yet sent.
    struct Load {
        const ScheduledServices& services;
        const std::vector<PidQueue*>& queues;
        Instant from;
        Instant until;
        std::optional<std::int64_t> bitrate;  ///< What is left after the reserve. Nothing at a variable rate.
        Duration shortest_notice{};           ///< See Capacity.
        std::uint64_t added_pcrs = 0;         ///< So far.
    };

    void review(const Load& load);
    /// Opens and closes the queues as their services now want. Call it after each new plan.
    static void apply_cuts(const ScheduledServices& services, const std::vector<PidQueue*>& queues, Instant now);

    std::uint64_t sheddings() const { return sheddings_; }

private:
    bool measure(const Load& load);
    Capacity capacity_of(const Load& load) const;
    void relieve(const Load& load);
    void shed(const Load& load, const SheddingOrder& order, const SheddingOrder::Choice& choice);
    void readmit(const Load& load);
    bool fits(const Load& load, const SheddingOrder& order, const ScheduledService& service) const;

    Instant next_sample_ = kLongAgo;
    RateHistory added_pcrs_;
    double pcr_bitrate_ = 0;
    double urgent_bitrate_ = 0;
    bool has_just_cut_ = false;
    double backlog_at_cut_ = 0;
    std::uint64_t sheddings_ = 0;
};

}  // namespace headroom::mux
