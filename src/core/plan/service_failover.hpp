#pragma once

#include "core/input/failover.hpp"
#include "core/input/rap_finder.hpp"
#include "core/input/silence.hpp"
#include "core/plan/memory.hpp"
#include "core/plan/selection.hpp"

namespace headroom::mux {

/// Watches the programmes that can take the place of an output's services, and says which each one shows.
class ServiceFailover {
public:
    /// How often `review` wants to be called.
    static constexpr Duration kReviewInterval = std::chrono::milliseconds{4};

    struct Shown {
        Showing role;
        std::string input;
        std::uint16_t program;
    };

    /// Learns the services, and what their inputs' tables now say. `sources` outlives the next call.
    void follow(const lineup::Output& output, const Sources& sources, const std::vector<Selected>& selection,
                LastKnownPsi& known);
    /// True if some service is to show something else from now on. The next review will not be before `until`.
    bool review(Instant now, Instant until, bool alert);
    /// Nothing while the service shows its own programme.
    std::optional<Shown> shown(const std::string& id, std::uint16_t number) const;

    /// What a service with a backup or a slate shows when there is no alert.
    Showing role(const std::string& id) const { return standbys_.at(id).on_air().role; }

    /// See Failover::choose. The next review carries it out.
    std::optional<Failure> choose(const std::string& id, std::optional<std::size_t> source);
    /// Null if the service has neither backup nor slate.
    const Failover* failover(const std::string& id) const;
    /// Whether the last review wanted the alert, and its input had failed.
    bool alert_has_failed() const { return alert_failed_; }

    void recall(Memory choices) { recalled_ = std::move(choices); }
    Memory choices() const;

private:
    struct Candidate {
        std::string name;
        Shown shown;
        const Feed* feed = nullptr;
        std::vector<Pid> pids;  // Those that show it to be alive; none without a PMT.
        Silence silence;
        Index unheard_from = 0;
        Instant since = kNever;
        Instant unread_since = kNever;  // When its input was first found to be far behind.
        Pid clock_pid;
        Duration recovery{};  // See Source.
        Instant shown_until = kLongAgo;

        void listen(Instant now, Latency latency);
        bool is_silent(Instant now) const;
        /// Whether it is silent, but viewers would still have its picture.
        bool is_paused(Instant now) const { return !pids.empty() && is_silent(now) && now < shown_until; }
        Health health(Instant now) const;
    };
    struct Standby {
        std::vector<Candidate> candidates;
        Failover failover;
        std::optional<RapFinder> rap_finder;  // While a return waits for its moment.
        Instant return_due = kNever;

        const Shown& on_air() const { return candidates[failover.on_air()].shown; }
    };

    static Candidate make_candidate(const lineup::StandIn& wanted, Showing role, const lineup::Failover& settings,
                                    const Sources& sources, LastKnownPsi& known, const std::vector<Candidate>& before);

    bool waits_for_rap(Standby& standby, Instant now, Instant until) const;

    Latency latency_;
    std::map<std::string, Standby> standbys_;
    std::vector<Candidate> alert_;  // One, or none.
    std::vector<std::uint16_t> exempt_;
    bool shows_alert_ = false;
    bool alert_failed_ = false;
    Memory recalled_;
};

}  // namespace headroom::mux
