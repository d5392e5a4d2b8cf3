#include "daemon/alarms/alarm_ledger.hpp"

namespace headroom::control {
namespace {

constexpr std::chrono::seconds kInheritedAlarmsLast{10};

}  // namespace

AlarmLedger::AlarmLedger(Store& store, Instant start, Listener listener)
    : store_{&store}, listener_{std::move(listener)}, inherited_until_{start + kInheritedAlarmsLast} {
    for (const auto& [id, record] : store.state().alarms) {
        if (!record.alarm.cleared) {
            inherited_[{record.alarm.kind.name, record.alarm.subject}] = id;
        }
    }
}

void AlarmLedger::set_mutes(std::vector<lineup::Mute> mutes, WallTime now) {
    mutes_ = std::move(mutes);
    for (auto& [key, alarm] : std::exchange(muted_, {})) {
        alarm.raised = is_muted(mutes_, key.first, key.second) ? alarm.raised : now;
        record(alarm);
    }
    for (const auto& [key, id] : std::map{active_}) {
        if (is_muted(mutes_, key.first, key.second)) {
            muted_[key] = store_->state().alarms.at(id).alarm;
            active_.erase(key);
            clear(id, now);
        }
    }
}

void AlarmLedger::record(const monitor::Alarm& alarm) {
    if (is_muted(mutes_, alarm.kind.name, alarm.subject)) {
        const Key key{alarm.kind.name, alarm.subject};
        muted_.try_emplace(key, alarm).first->second.detail = alarm.detail;
        if (alarm.cleared) {
            muted_.erase(key);
        }
        return;
    }
    const auto known = active_.find({alarm.kind.name, alarm.subject});
    if (known != active_.end() && alarm.cleared) {
        clear(active_.extract(known).mapped(), *alarm.cleared);
    } else if (known != active_.end()) {
        describe(known->second, alarm.detail);
    } else if (!alarm.cleared) {
        raise(alarm);
    }
}

void AlarmLedger::set(const monitor::AlarmKind& kind, const std::string& subject,
                      const std::optional<std::string>& detail, WallTime now) {
    if (detail && !active_.contains({kind.name, subject})) {
        own_counts_[kind.name] += is_muted(mutes_, kind.name, subject) ? 0 : 1;
    }
    record({kind, subject, detail.value_or(""), now, detail ? std::nullopt : std::optional{now}});
}

void AlarmLedger::raise(const monitor::Alarm& alarm) {
    const Key key{alarm.kind.name, alarm.subject};
    const auto inherited = inherited_.extract(key);
    const std::int64_t id = inherited ? inherited.mapped() : store_->add_alarm(alarm).id;
    active_[key] = id;
    describe(id, alarm.detail);
    listener_(Event::raised, store_->state().alarms.at(id));
}

void AlarmLedger::clear(std::int64_t id, WallTime now) {
    AlarmRecord record = store_->state().alarms.at(id);
    record.alarm.cleared = now;
    store_->update_alarm(record);
    listener_(Event::cleared, record);
}

void AlarmLedger::describe(std::int64_t id, const std::string& detail) {
    if (const AlarmRecord& kept = store_->state().alarms.at(id); kept.alarm.detail != detail) {
        AlarmRecord record = kept;
        record.alarm.detail = detail;
        store_->update_alarm(record);
    }
}

void AlarmLedger::advance(Moment now) {
    while (!inherited_.empty() && now.steady >= inherited_until_) {
        clear(inherited_.extract(inherited_.begin()).mapped(), now.wall);
    }
}

void AlarmLedger::note_details(const std::vector<monitor::Alarm>& alarms) {
    present_details_.clear();
    for (const monitor::Alarm& alarm : alarms) {
        if (const auto known = active_.find({alarm.kind.name, alarm.subject}); known != active_.end()) {
            present_details_[known->second] = alarm.detail;
        }
    }
}

Answer<AlarmRecord> AlarmLedger::acknowledge(std::int64_t id, const std::string& note, WallTime now) {
    if (!store_->state().alarms.contains(id)) {
        return Refusal{Refusal::Kind::not_found, "there is no alarm " + std::to_string(id)};
    }
    AlarmRecord record = store_->state().alarms.at(id);
    if (!record.acknowledged || (!note.empty() && note != record.note)) {
        record.acknowledged = record.acknowledged.value_or(now);
        record.note = note;
        store_->update_alarm(record);
        listener_(Event::acknowledged, record);
    }
    return record;
}

std::vector<AlarmRecord> AlarmLedger::active() const {
    std::vector<AlarmRecord> records;
    for (const auto* group : {&active_, &inherited_}) {
        for (const auto& [key, id] : *group) {
            records.emplace_back(store_->state().alarms.at(id)).is_inherited = group == &inherited_;
            if (const auto detail = present_details_.find(id); detail != present_details_.end()) {
                records.back().alarm.detail = detail->second;
            }
        }
    }
    std::ranges::sort(records, std::greater{}, &AlarmRecord::id);
    return records;
}

std::vector<AlarmRecord> AlarmLedger::history(std::size_t limit, std::optional<std::int64_t> before) const {
    const auto& alarms = store_->state().alarms;
    std::vector<AlarmRecord> records;
    for (auto entry = before ? alarms.lower_bound(*before) : alarms.end();
         entry != alarms.begin() && records.size() < limit;) {
        records.push_back((--entry)->second);
    }
    return records;
}

void AlarmLedger::add_own(engine::Status& status) const {
    // A worker may raise the same kind for another subject, and the status has that one already.
    const auto is_own = [this](const Key& key, const std::vector<monitor::Alarm>& listed) {
        return own_counts_.contains(key.first) && std::ranges::none_of(listed, [&](const monitor::Alarm& alarm) {
                   return alarm.kind.name == key.first && alarm.subject == key.second;
               });
    };
    for (const auto& [key, id] : active_) {
        if (is_own(key, status.alarms)) {
            status.alarms.push_back(store_->state().alarms.at(id).alarm);
        }
    }
    for (const auto& [key, alarm] : muted_) {
        if (is_own(key, status.muted_alarms)) {
            status.muted_alarms.push_back(alarm);
        }
    }
    for (const auto& [name, count] : own_counts_) {
        status.alarm_counts[name] += count;
    }
}

}  // namespace headroom::control
