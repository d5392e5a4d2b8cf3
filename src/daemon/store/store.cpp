#include "daemon/store/store.hpp"

#include <thread>

namespace headroom::control {
namespace {

constexpr std::chrono::milliseconds kBetweenFlushes{200};
constexpr std::chrono::seconds kBetweenStoreRetries{1};
/// Alarms are announced before they are written, so a crash may have used ids that the disk does not know.
constexpr std::int64_t kIdsSkippedAfterCrash = 1'000;

/// A daemon that was killed a moment ago may still hold its lock.
Result<State, StateFile::Trouble> patiently(const std::function<Result<State, StateFile::Trouble>()>& read) {
    constexpr int kTries = 25;
    auto state = read();
    for (int tries = 1; tries < kTries && !state && state.failure().kind == StateFile::Trouble::Kind::in_use; ++tries) {
        std::this_thread::sleep_for(std::chrono::milliseconds{20});
        state = read();
    }
    return state;
}

}  // namespace

Result<Store> Store::open(const std::filesystem::path& folder, Moment now) {
    using Kind = StateFile::Trouble::Kind;
    Store store;
    if (folder.empty()) {
        return store;
    }
    store.file_.emplace(folder);
    auto state = patiently([&] { return store.file_->open(now.wall); });
    if (!state && (state.failure().kind == Kind::in_use || state.failure().kind == Kind::too_new)) {
        return Failure{state.error()};
    }
    store.after_crash_ = !state || !state->stopped_cleanly;
    if (state) {
        store.state_ = std::move(*state);
        store.state_.next_alarm_id += store.after_crash_ ? kIdsSkippedAfterCrash : 0;
        store.state_.stopped_cleanly = false;
        store.flush(now);
    } else {
        // The time in milliseconds is above every id that the unread history can hold.
        store.state_ = {.next_alarm_id = now.wall.time_since_epoch().count(), .stopped_cleanly = false};
        store.unread_ = true;
        store.failure_ = Failure{state.error()};
    }
    return store;
}

std::optional<State> Store::peek(const std::filesystem::path& folder) {
    StateFile file{folder};
    auto state = patiently([&] { return file.peek(); });
    return state ? std::optional{std::move(*state)} : std::nullopt;
}

void Store::remember(const mux::Memories& memories) {
    for (const auto& [owner, memory] : memories) {
        mux::Memory& kept = state_.memories[owner];
        std::vector<std::pair<std::string, std::string>> differing;
        std::ranges::set_symmetric_difference(kept, memory, std::back_inserter(differing));
        for (const auto& [key, value] : differing) {
            changes_.memories.emplace(owner, key);
            unwritten_ = true;
        }
        kept = memory;
        if (memory.empty()) {
            state_.memories.erase(owner);
        }
    }
}

const AlarmRecord& Store::add_alarm(const monitor::Alarm& alarm) {
    const std::int64_t id = state_.next_alarm_id++;
    update_alarm({.id = id, .alarm = alarm});
    trim();
    return state_.alarms.at(id);
}

void Store::update_alarm(const AlarmRecord& record) {
    state_.alarms[record.id] = record;
    changes_.alarms.insert(record.id);
    unwritten_ = true;
}

void Store::push_lineup(const Texts& texts) {
    const std::int64_t id = state_.lineups.empty() ? 1 : state_.lineups.rbegin()->first + 1;
    state_.lineups[id] = texts;
    changes_.lineups.insert(id);
    unwritten_ = true;
    trim();
}

void Store::pop_lineup() {
    changes_.lineups.insert(state_.lineups.extract(std::prev(state_.lineups.end())).key());
    unwritten_ = true;
}

void Store::set_alert(std::optional<AlertSpan> alert) {
    state_.alert = alert;
    unwritten_ = true;
}

void Store::trim() {
    for (auto entry = state_.alarms.begin(); state_.alarms.size() > kKeptAlarms && entry != state_.alarms.end();) {
        const auto oldest = entry++;
        if (oldest->second.alarm.cleared) {
            changes_.alarms.insert(state_.alarms.extract(oldest).key());
        }
    }
    while (state_.lineups.size() > kKeptLineups) {
        changes_.lineups.insert(state_.lineups.extract(state_.lineups.begin()).key());
    }
}

std::optional<Failure> Store::flush(Moment now) {
    if (!unwritten_) {
        return std::nullopt;
    }
    const auto trouble = file_ ? write(now.wall) : std::nullopt;
    failure_ = trouble ? std::optional{Failure{trouble->message}} : std::nullopt;
    unwritten_ = trouble.has_value();
    next_flush_ = now.steady + (trouble ? kBetweenStoreRetries : kBetweenFlushes);
    // However long the disk fails, the list of changes stays no longer than the state.
    if (!trouble || changes_.memories.size() + changes_.alarms.size() + changes_.lineups.size() > kKeptAlarms) {
        changes_ = {.everything = unwritten_};
    }
    return failure_;
}

void Store::flush_if_due(Moment now) {
    if (now.steady >= next_flush_) {
        flush(now);
    }
}

std::optional<StateFile::Trouble> Store::write(WallTime now) {
    if (!file_->is_open()) {
        auto found = file_->open(now);
        if (!found) {
            return found.failure();
        }
        if (std::exchange(unread_, false)) {
            take_in(std::move(*found), now);
        }
        changes_.everything = true;
    }
    return file_->write(state_, changes_, now);
}

/// The histories are joined. For the rest, what has gone on air since the start stands.
void Store::take_in(State earlier, WallTime now) {
    for (auto& [id, record] : earlier.alarms) {
        record.alarm.cleared = record.alarm.cleared.value_or(now);
    }
    state_.alarms.merge(earlier.alarms);
    state_.next_alarm_id = std::max(state_.next_alarm_id, earlier.next_alarm_id);
    for (const auto& [id, texts] : std::exchange(state_.lineups, std::move(earlier.lineups))) {
        if (state_.lineups.empty() || state_.lineups.rbegin()->second != texts) {
            push_lineup(texts);
        }
    }
    trim();
}

std::optional<Failure> Store::close(Moment now) {
    state_.stopped_cleanly = true;
    unwritten_ = true;
    if (!flush(now) && file_) {
        file_->close_cleanly();
    }
    return failure_;
}

}  // namespace headroom::control
