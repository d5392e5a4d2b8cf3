#include "daemon/store/schema.hpp"

namespace headroom::control {
namespace {

// A released step is never edited: add another. Times are milliseconds since 1970.
constexpr std::array<std::string_view, 1> kMigrations{R"(
CREATE TABLE daemon (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    stopped_cleanly INTEGER NOT NULL,
    next_alarm_id INTEGER NOT NULL,
    alert_since INTEGER,
    alert_until INTEGER
);
CREATE TABLE memories (
    owner TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (owner, key)
) WITHOUT ROWID;
CREATE TABLE alarms (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    severity TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL,
    raised INTEGER NOT NULL,
    cleared INTEGER,
    acknowledged INTEGER,
    note TEXT NOT NULL
);
CREATE TABLE lineup_files (
    lineup INTEGER NOT NULL,
    place INTEGER NOT NULL,
    path TEXT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (lineup, place)
);
)"};

Sqlite::Number time_column(std::optional<WallTime> time) {
    return time ? Sqlite::Number{time->time_since_epoch().count()} : std::nullopt;
}

std::optional<WallTime> time_from(Sqlite::Number number) {
    return number ? std::optional{WallTime{std::chrono::milliseconds{*number}}} : std::nullopt;
}

/// Another release may have written names that this one does not raise.
monitor::AlarmKind stored_kind(const std::string& name, const std::string& severity) {
    static std::set<std::string> names;  // An AlarmKind only borrows its name.
    monitor::AlarmKind kind{*names.insert(name).first, monitor::Severity::warning};
    for (const monitor::Severity known : {monitor::Severity::major, monitor::Severity::critical}) {
        kind.severity = name_of(known) == severity ? known : kind.severity;
    }
    return kind;
}

void write_memory(Sqlite& database, const State& state, const std::string& owner, const std::string& key) {
    if (const auto memory = state.memories.find(owner);
        memory != state.memories.end() && memory->second.contains(key)) {
        database.run("REPLACE INTO memories (owner, key, value) VALUES (?, ?, ?)",
                     {owner, key, memory->second.at(key)});
    } else {
        database.run("DELETE FROM memories WHERE owner = ? AND key = ?", {owner, key});
    }
}

void write_alarm(Sqlite& database, const State& state, std::int64_t id) {
    if (!state.alarms.contains(id)) {
        database.run("DELETE FROM alarms WHERE id = ?", {id});
        return;
    }
    const AlarmRecord& record = state.alarms.at(id);
    const monitor::Alarm& alarm = record.alarm;
    database.run(
        "REPLACE INTO alarms (id, name, severity, subject, detail, raised, cleared, acknowledged, note) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        {id, alarm.kind.name, name_of(alarm.kind.severity), alarm.subject, alarm.detail, time_column(alarm.raised),
         time_column(alarm.cleared), time_column(record.acknowledged), record.note});
}

void write_lineup(Sqlite& database, const State& state, std::int64_t id) {
    database.run("DELETE FROM lineup_files WHERE lineup = ?", {id});
    if (!state.lineups.contains(id)) {
        return;
    }
    for (std::int64_t place = 0; const lineup::Text& text : state.lineups.at(id)) {
        database.run("INSERT INTO lineup_files (lineup, place, path, content) VALUES (?, ?, ?, ?)",
                     {id, place++, text.file.native(), Sqlite::Blob{text.content}});
    }
}

StateChanges every_entry(const State& state) {
    StateChanges all;
    for (const auto& [owner, memory] : state.memories) {
        for (const auto& [key, value] : memory) {
            all.memories.emplace(owner, key);
        }
    }
    for (const auto& [id, record] : state.alarms) {
        all.alarms.insert(id);
    }
    for (const auto& [id, texts] : state.lineups) {
        all.lineups.insert(id);
    }
    return all;
}

void write_entries(Sqlite& database, const State& state, const StateChanges& changes) {
    for (const auto& [owner, key] : changes.memories) {
        write_memory(database, state, owner, key);
    }
    for (const std::int64_t id : changes.alarms) {
        write_alarm(database, state, id);
    }
    for (const std::int64_t id : changes.lineups) {
        write_lineup(database, state, id);
    }
}

}  // namespace

std::span<const std::string_view> migrations() {
    return kMigrations;
}

State read_state(Sqlite& database) {
    using Row = Sqlite::Row;
    State state;
    database.run(
        "SELECT stopped_cleanly, next_alarm_id, alert_since, alert_until FROM daemon", {}, [&](const Row& row) {
            state.stopped_cleanly = row.number(0) == 1;
            state.next_alarm_id = row.number(1).value_or(1);
            if (const auto since = time_from(row.number(2)), until = time_from(row.number(3)); since && until) {
                state.alert = AlertSpan{*since, *until};
            }
        });
    database.run("SELECT owner, key, value FROM memories", {},
                 [&](const Row& row) { state.memories[row.text(0)][row.text(1)] = row.text(2); });
    database.run("SELECT id, name, severity, subject, detail, raised, cleared, acknowledged, note FROM alarms", {},
                 [&](const Row& row) {
                     const std::int64_t id = row.number(0).value_or(0);
                     monitor::Alarm alarm{stored_kind(row.text(1), row.text(2)), row.text(3), row.text(4),
                                          time_from(row.number(5)).value_or(WallTime{}), time_from(row.number(6))};
                     state.alarms[id] = {id, std::move(alarm), time_from(row.number(7)), row.text(8)};
                 });
    database.run("SELECT lineup, path, content FROM lineup_files ORDER BY lineup, place", {}, [&](const Row& row) {
        state.lineups[row.number(0).value_or(0)].push_back({row.text(1), row.text(2)});
    });
    return state;
}

void write_state(Sqlite& database, const State& state, const StateChanges& changes) {
    database.transaction([&] {
        if (changes.everything) {
            database.script("DELETE FROM memories; DELETE FROM alarms; DELETE FROM lineup_files");
            write_entries(database, state, every_entry(state));
        } else {
            write_entries(database, state, changes);
        }
        database.run(
            "REPLACE INTO daemon (id, stopped_cleanly, next_alarm_id, alert_since, alert_until) VALUES (1, ?, ?, ?, ?)",
            {Sqlite::Number{state.stopped_cleanly ? 1 : 0}, state.next_alarm_id,
             state.alert ? time_column(state.alert->since) : std::nullopt,
             state.alert ? time_column(state.alert->until) : std::nullopt});
    });
}

}  // namespace headroom::control
