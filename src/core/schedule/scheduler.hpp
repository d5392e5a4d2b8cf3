#pragma once

#include "core/schedule/shedder.hpp"
#include "core/schedule/slot_filler.hpp"

namespace headroom::mux {

/// Places the service packets of one output in its slots, and leaves the rest NULL.
class Scheduler {
public:
    Scheduler(const lineup::Output& output, Instant start);

    /// Takes a new plan. What it leaves alone keeps its place in the input, its queue, counter and clock.
    void apply(const Plan& plan, Instant now);
    /// These two are followed by a new plan. The first takes another bitrate, latency, max_delay or standard.
    void retime(const lineup::Output& output);
    /// Lets go of a feed that is about to be destroyed.
    void forget(const Feed& feed);
    /// Queues what falls due within the batch. False if it must be given a new plan and then called again.
    bool gather(const Batch& batch);
    /// `reserve` is the rate of NULLs to leave for the stages even at a peak.
    void fill(Batch& batch, std::int64_t reserve);
    /// Leaves out the time before, as when the machine was suspended.
    void skip_to(Instant time);

    /// See PositionOf.
    Index position_of(const std::string& id) const;
    Index oldest_needed(const Feed& feed) const;
    /// It has all that it needs for a batch that ends by this time.
    Instant known_until() const;
    /// Whether every packet of its inputs has gone, and no more will come.
    bool drained() const;

    /// Those of the plan's services, in order, and then of its extras.
    const ScheduledServices& services() const { return services_; }
    const Shedder& shedder() const { return shedder_; }
    const SlotFiller& slots() const { return slots_; }

private:
    void start_afresh();
    void connect_queues(const std::vector<const ServiceRoutes*>& routings, Instant now);
    void connect_services(const std::vector<const ServiceRoutes*>& routings);

    std::optional<std::int64_t> bitrate_;
    Latency latency_;
    OutputTiming timing_;
    std::int64_t clocks_ = 0;
    ScheduledServices services_;
    std::vector<ServiceReader*> by_age_;
    std::map<std::string, std::pair<const Feed*, Index>> left_at_;
    std::map<Pid, PidQueue> queues_;  // A retired one stays, for its counter.
    std::vector<PidQueue*> working_;
    SlotFiller slots_;
    Shedder shedder_;
};

}  // namespace headroom::mux
