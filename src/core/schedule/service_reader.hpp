#pragma once

#include "core/input/playhead.hpp"
#include "core/schedule/pid_queue.hpp"

namespace headroom::mux {

/// Reads the PIDs of one service of a plan from its feed, and offers their packets to the output's queues as they
/// fall due.
class ServiceReader {
public:
    ServiceReader(const ServiceRoutes& routing, Latency latency);

    /// `queues` are those of the service's routes, in order.
    void connect(const ServiceRoutes& routing, std::vector<PidQueue*> queues);
    /// Call for every reader before any gathers, so that those that want only a PID's PCRs leave it to the others.
    void claim_queues(Instant until);
    /// Offers what is due before `until`. False if it has stopped where its input's next PMT takes over.
    bool gather(Instant from, Instant until);
    /// It has all that it needs to gather up to this time.
    Instant known_until() const { return playhead_.known_until() - look_ahead_; }
    void set_latency(Latency latency) { playhead_.set_latency(latency); }
    void rejoin() { playhead_.rejoin(); }

    const ServiceRoutes& routing() const { return routing_; }
    const Playhead& playhead() const { return playhead_; }
    const std::vector<PidQueue*>& queues() const { return queues_; }
    /// Those of which it carries more than the PCRs.
    const std::vector<PidQueue*>& whole_queues() const { return whole_queues_; }
    /// Its packets so far, be they sent or shed.
    std::uint64_t offered() const { return offered_; }

private:
    /// What the queues were last told.
    struct Followed {
        Duration latency{};
        std::optional<std::uint8_t> base;
        Advance advance;

        bool operator==(const Followed&) const = default;
    };

    void note_spacing(const DueRun& run);
    const Mark& mark_for(const Timeline& marks, Index index) const;
    void follow_clock(const Mark* mark, Index first, Instant due);
    void take(const DueRun& run);
    PidQueue* offer(Index index, const PacketRecord& record, Instant due, Instant last_due);

    ServiceRoutes routing_;
    Playhead playhead_;
    std::vector<PidQueue*> queues_;
    std::vector<PidQueue*> whole_queues_;
    std::vector<std::uint16_t> first_route_;  // By input PID: one more than its place in the routes, or zero.
    std::vector<std::uint16_t> next_route_;   // The same for the next route from that PID.
    std::uint16_t pcr_route_ = 0;             // The same for the route that has only PCRs.
    Duration look_ahead_{};                   // For audio that comes at the last moment.
    Duration closest_step_ = Duration::max();
    std::optional<Followed> followed_;
    OutputClock clock_;
    std::uint64_t offered_ = 0;
};

}  // namespace headroom::mux
