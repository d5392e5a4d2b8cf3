#pragma once

#include "base/report/details.hpp"
#include "core/plan/memory.hpp"
#include "core/plan/network_service_list.hpp"
#include "core/plan/plan.hpp"
#include "core/schedule/batch.hpp"
#include "core/stage/stage_data.hpp"
#include "core/stage/stuffing_estimator.hpp"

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

/// Bytes that a stage has put inside the packets of another stream.
struct EmbeddedBytes {
    Pid pid;
    std::string_view source;  ///< Where in those packets it found the room.
    std::uint64_t count = 0;
};

struct StageStatus {
    std::string name;
    std::uint64_t packets = 0;
    std::uint64_t dropped = 0;  ///< Units of its data that it had no room for.
    bool starved = false;
    std::string_view why_starved = "it finds too few NULL packets";
    std::string subject;  ///< What it sends, where an output may have several stages of its kind.
    std::vector<Pid> pids;
    std::string obstacle;  ///< Why it is off.

    bool rotates = false;                    ///< It sends its data over and over again.
    std::optional<double> rotation_seconds;  ///< How long its slowest rotation takes, if that is known.
    std::vector<EmbeddedBytes> embedded;
    report::Details details;  ///< The figures that only its kind of stage has.

    /// Such as `assets shop`.
    std::string label() const { return subject.empty() ? name : name + " " + subject; }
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
