#pragma once

#include "base/io/clock.hpp"
#include "daemon/store/state_file.hpp"

namespace headroom::control {

/// One reading of both clocks.
struct Moment {
    Instant steady;
    WallTime wall;
};

inline Moment present() {
    return {io::now(), io::wall_time()};
}

/// Whether the memories of that owner were set through the API. The others are those of the network, an input or an
/// output.
inline bool is_set_by_api(const std::string& owner) {
    return owner != "network" && !owner.starts_with("input ") && !owner.starts_with("output ");
}

inline constexpr std::size_t kKeptAlarms = 10'000;
inline constexpr std::size_t kKeptLineups = 10;

/// The State in memory, and its copy on disk. A change holds at once and is written by the next `flush` that
/// succeeds, so a failing disk costs nothing while the daemon runs.
class Store {
public:
    /// With an empty folder nothing is written. It fails only if the folder is another daemon's or a newer
    /// release's; other trouble shows in `failure`.
    static Result<Store> open(const std::filesystem::path& folder, Moment now);
    /// What a store holds that exists, is sound and is not in use. It is left as it is.
    static std::optional<State> peek(const std::filesystem::path& folder);

    const State& state() const { return state_; }
    /// Whether the last run may have done more than it recorded.
    bool after_crash() const { return after_crash_; }

    /// Replaces the memories of these owners.
    void remember(const mux::Memories& memories);
    /// Gives the alarm an id. Beyond kKeptAlarms, the oldest that has cleared is dropped.
    const AlarmRecord& add_alarm(const monitor::Alarm& alarm);
    void update_alarm(const AlarmRecord& record);
    /// Beyond kKeptLineups, the oldest is dropped.
    void push_lineup(const Texts& texts);
    void pop_lineup();
    void set_alert(std::optional<AlertSpan> alert);

    /// Writes all changes now.
    std::optional<Failure> flush(Moment now);
    /// Writes the changes that nobody waits for, a few times a second, and tries again after a failure.
    void flush_if_due(Moment now);
    /// Why the disk is behind, or was given up; nothing once a later write has succeeded.
    const std::optional<Failure>& failure() const { return failure_; }
    /// Records a clean stop.
    std::optional<Failure> close(Moment now);

private:
    Store() = default;

    std::optional<StateFile::Trouble> write(WallTime now);
    void take_in(State earlier, WallTime now);
    void trim();

    State state_;
    StateChanges changes_;
    std::optional<StateFile> file_;
    std::optional<Failure> failure_;
    Instant next_flush_ = kLongAgo;
    bool unwritten_ = true;
    bool unread_ = false;  ///< The disk may hold a history that could not be read at the start.
    bool after_crash_ = false;
};

}  // namespace headroom::control
