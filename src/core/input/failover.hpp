#pragma once

#include "config/lineup.hpp"

namespace headroom::mux {

/// How a source is doing. `waiting` is the moment that it is given at the start.
enum class Health { waiting, healthy, damaged, silent, no_sync, only_nulls, missing };

constexpr std::string_view name_of(Health health) {
    return std::array{
        "waiting", "healthy", "damaged", "silent", "no_sync", "only_nulls", "missing"}[static_cast<std::size_t>(
        health)];
}

/// How long a source may take to show itself before it counts as failed. Joining a group takes a moment.
inline constexpr Duration kStartingGrace = std::chrono::milliseconds{500};

/// Decides which of several sources is on air. It leaves one that fails at once, and goes back to one that it
/// prefers only when that has been healthy for the hold-off.
class Failover {
public:
    struct Source {
        std::string name;
        Health health = Health::waiting;
        Instant healthy_since = kNever;
        Instant last_fit = kLongAgo;
        bool is_paused = false;
    };

    /// In order of preference. A source keeps its state, and its place on air, by its name.
    void configure(const lineup::Failover& settings, const std::vector<std::string>& names);
    /// Starts on the source that was chosen before a restart, if it is still there.
    void recall(const std::string& choice);
    /// Prefers that source from now on, or the first again. The next `decide` goes there without a hold-off.
    std::optional<Failure> choose(std::optional<std::size_t> source);

    /// A source that `is_paused` sends nothing just now, but viewers would not yet notice. That is not held against it,
    /// and nothing is switched to it meanwhile.
    void observe(std::size_t source, Health health, bool is_paused, Instant now);
    /// The source that it would go back to now although the one on air is healthy, so that there is no hurry.
    std::optional<std::size_t> due_return(Instant now) const;
    /// True if it has switched.
    bool decide(Instant now);

    const std::vector<Source>& sources() const { return sources_; }
    std::size_t on_air() const { return on_air_; }
    std::size_t preferred() const { return find(choice_).value_or(0); }
    /// The name of the source that was chosen by hand, or an empty string.
    const std::string& choice() const { return choice_; }
    std::uint64_t switches() const { return switches_; }

private:
    std::optional<std::size_t> find(const std::string& name) const;
    /// Higher is fitter. Errors are not held against a source that was chosen by hand.
    int rank(const Source& source) const;
    std::size_t pick(Instant now) const;

    lineup::Failover settings_;
    std::vector<Source> sources_;
    std::size_t on_air_ = 0;
    std::string choice_;
    bool at_once_ = false;
    bool cold_ = true;              // The preferred source has not yet been fit and on air.
    bool has_lost_source_ = false;  // The source that was on air has left the lineup.
    std::uint64_t switches_ = 0;
    Instant last_switch_ = kLongAgo;  // From a source that had failed.
    int quick_switches_ = 0;          // Running.
    Instant flapping_until_ = kLongAgo;
};

}  // namespace headroom::mux
