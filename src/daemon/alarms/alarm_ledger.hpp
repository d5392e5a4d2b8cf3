#pragma once

#include "daemon/store/store.hpp"

namespace headroom::control {

/// Gives alarms their ids, history and acknowledgements, which it keeps in the store.
class AlarmLedger {
public:
    enum class Event { raised, cleared, acknowledged };
    using Listener = std::function<void(Event, const AlarmRecord&)>;

    /// The alarms that were active when the last run ended stay so for 10 s, in which they may be raised again.
    AlarmLedger(Store& store, Instant start, Listener listener);

    /// An active alarm that is muted now clears, and one that is muted no longer is raised.
    void set_mutes(std::vector<lineup::Mute> mutes, WallTime now);
    /// An alarm that a worker has raised or cleared.
    void record(const monitor::Alarm& alarm);
    /// One of the daemon's own, which holds while it has a detail. No worker raises its kind for that subject.
    void set(const monitor::AlarmKind& kind, const std::string& subject, const std::optional<std::string>& detail,
             WallTime now);
    void advance(Moment now);
    /// The workers' alarms as they stand. `active` gives these details, and the history keeps the first of each.
    void note_details(const std::vector<monitor::Alarm>& alarms);

    /// Repeating it keeps the first time, and replaces the note if there is a new one.
    Answer<AlarmRecord> acknowledge(std::int64_t id, const std::string& note, WallTime now);

    std::vector<AlarmRecord> active() const;
    std::size_t active_count() const { return active_.size() + inherited_.size(); }
    std::vector<AlarmRecord> history(std::size_t limit, std::optional<std::int64_t> before) const;
    /// Adds the daemon's own alarms and their counts.
    void add_own(engine::Status& status) const;

private:
    using Key = std::pair<std::string_view, std::string>;

    void raise(const monitor::Alarm& alarm);
    void clear(std::int64_t id, WallTime now);
    void describe(std::int64_t id, const std::string& detail);

    Store* store_;
    Listener listener_;
    std::map<Key, std::int64_t> active_;
    std::map<Key, std::int64_t> inherited_;  ///< From the last run, and not yet raised in this one.
    std::map<std::int64_t, std::string> present_details_;
    Instant inherited_until_;
    std::vector<lineup::Mute> mutes_;
    std::map<Key, monitor::Alarm> muted_;  ///< Those that hold.
    std::map<std::string_view, std::uint64_t> own_counts_;
};

}  // namespace headroom::control
