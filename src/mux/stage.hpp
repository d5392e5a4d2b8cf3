#pragma once

#include "mux/batch.hpp"
#include "mux/memory.hpp"
#include "mux/network_service_list.hpp"
#include "mux/plan.hpp"
#include "mux/stage_data.hpp"
#include "mux/stuffing_estimator.hpp"

namespace headroom::mux {

/// Turns our time into UTC.
struct WallClock {
    Instant instant;
    WallTime time;

    WallTime at(Instant when) const { return time + std::chrono::floor<std::chrono::milliseconds>(when - instant); }
};

/// What the tables of an output are made from. All of it outlives the next call of `configure`.
struct StageContext {
    const lineup::Network* network = nullptr;
    const lineup::Output* output = nullptr;
    const Plan* plan = nullptr;
    const NetworkServiceList* service_list = nullptr;
    const WallClock* wall_clock = nullptr;
};

struct StageStatus {
    std::string name;
    std::uint64_t packets = 0;
    std::uint64_t dropped = 0;  ///< Units of its data that it had no room for.
    bool starved = false;
    std::string asset;  ///< The rest is for a data stage.
    std::vector<Pid> pids;
    std::uint64_t rounds = 0;
    std::string obstacle;  ///< Why it is off.

    std::vector<StuffingCapacity> stuffing_capacities;  ///< The rest is for privatestuff.
    std::optional<std::size_t> rotation_bytes;
    std::optional<double> rotation_seconds;  ///< In the slowest service; of a carousel, that of the slowest event.

    struct Event {
        std::string carousel;
        std::string name;
        std::uint32_t id = 0;
        Pid pid;
        std::optional<double> rotation_seconds;
    };
    std::optional<std::vector<Event>> events;  ///< Of a carousel: those that are active.

    struct Guide {
        std::size_t pages = 0;                  ///< On air.
        std::optional<double> popular_seconds;  ///< `rotation_seconds` is of the others.
    };
    std::optional<Guide> guide;
};

/// One of an output's `stages`, which run after its tables. It changes the packets of each batch in place, and never
/// moves one. It does no I/O and reads no clock.
class Stage {
public:
    virtual ~Stage() = default;

    /// Both leave alone whatever has not changed.
    virtual void configure(const lineup::Stage& settings, Instant now) = 0;
    virtual void update_data(const StageData& stage_data, Instant now) = 0;

    /// What it wants in a PMT, but for the key. It is empty while it has nothing to send.
    virtual PsiRequest psi_request() const = 0;
    /// Whether that has changed since the last `place`.
    virtual bool wants_grant() const = 0;
    virtual void place(const PidGrant& grant, Instant now) = 0;

    virtual void process(Batch& batch) = 0;
    virtual StageStatus status(Instant now) const = 0;

    /// What must outlive a restart. The stages of an output share one memory, and `remember` is true if it has changed
    /// that.
    virtual void recall(const Memory& /*memory*/, bool /*after_crash*/) {}
    virtual bool remember(Memory& /*memory*/) { return false; }
};

}  // namespace headroom::mux
