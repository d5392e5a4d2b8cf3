#include "core/plan/service_failover.hpp"

#include "core/input/last_picture.hpp"

namespace headroom::mux {
namespace {

/// Sound alone comes in bursts, and an alert that flickers is worse than one that freezes.
constexpr Duration kLongPatience = std::chrono::seconds{1};

constexpr Duration kLongestRapWait = std::chrono::seconds{2};
constexpr Duration kLongestUnread = std::chrono::milliseconds{200};

std::string source_name(const lineup::StandIn& wanted) {
    const std::string program = wanted.program ? std::to_string(*wanted.program) : wanted.program_name;
    return program.empty() ? wanted.input : wanted.input + "/" + program;
}

std::vector<Pid> pids_of_kind(const tables::Pmt& pmt, std::optional<tables::Kind> kind) {
    std::vector<Pid> pids;
    for (const tables::Component& component : pmt.components) {
        if (!kind || tables::coding_of(component, pmt).kind == kind) {
            pids.push_back(component.pid);
        }
    }
    return pids;
}

const tables::Pmt* latest_pmt(const Feed& feed, std::uint16_t program) {
    const PmtVersion* pmt_version = feed.tables().pmt_version_at(program, kEndless);
    return pmt_version != nullptr ? pmt_version->pmt.get() : nullptr;
}

/// Whether the replacement has neither pictures nor sound for a service that has some, as a mute slate for radio.
bool has_nothing_for(const tables::Pmt& own, const tables::Pmt& replacement) {
    bool wants_any = false;
    for (const tables::Kind kind : {tables::Kind::video, tables::Kind::audio}) {
        const bool wants = !pids_of_kind(own, kind).empty();
        if (wants && !pids_of_kind(replacement, kind).empty()) {
            return false;
        }
        wants_any = wants_any || wants;
    }
    return wants_any;
}

}  // namespace

ServiceFailover::Candidate ServiceFailover::make_candidate(const lineup::StandIn& wanted, Showing role,
                                                           const lineup::Failover& settings, const Sources& sources,
                                                           LastKnownPsi& known, const std::vector<Candidate>& before) {
    const Source& source = sources.at(wanted.input);
    Candidate candidate{source_name(wanted), {role, wanted.input, resolve(wanted, source, known)}, source.feed};
    if (const auto old = std::ranges::find(before, candidate.name, &Candidate::name);
        old != before.end() && old->feed == candidate.feed) {
        candidate.silence = old->silence;
        candidate.since = old->since;
        candidate.shown_until = old->shown_until;
    }
    candidate.recovery = source.recovery;
    // An input that can fail over by itself is given the time to.
    Duration after = settings.after + source.recovery;
    if (const tables::Pmt* pmt = latest_pmt(*source.feed, candidate.shown.program)) {
        candidate.clock_pid = clock_pid_of(*pmt);
        candidate.pids = pids_of_kind(*pmt, tables::Kind::video);
        if (candidate.pids.empty()) {
            candidate.pids = pids_of_kind(*pmt, std::nullopt);
            after = std::max(after, kLongPatience);
        }
    }
    candidate.silence.configure(after, settings.adapts);
    return candidate;
}

void ServiceFailover::Candidate::listen(Instant now, Latency latency) {
    since = std::min(since, now);
    unread_since = now - feed->complete_until() > kLongestUnread ? std::min(unread_since, now) : kNever;
    const Index latest = feed->started() ? feed->last_payload(pids, unheard_from) : -1;
    unheard_from = feed->started() ? feed->packets().end() : 0;
    if (latest >= 0) {
        const Instant time = feed->time_of(latest);
        silence.note_packet(std::min(time, now), feed->counters().continuity_errors);
        // A file is read ahead, so its last packet counts as new until its time has come.
        unheard_from = time > now ? latest : unheard_from;
        shown_until = silence.adapts() ? last_picture_time(*feed, clock_pid, latest, latency) + recovery : kLongAgo;
    }
}

/// What the input's worker has not yet read is no silence, unless that worker is stuck.
bool ServiceFailover::Candidate::is_silent(Instant now) const {
    return silence.is_too_long(now - unread_since > kLongestUnread ? now : std::min(feed->complete_until(), now));
}

Health ServiceFailover::Candidate::health(Instant now) const {
    if (!pids.empty() && !is_silent(now)) {
        return Health::healthy;
    }
    const Duration grace = feed->counters().packets > 0 && pids.empty() ? kTableWait : kStartingGrace;
    if (!silence.has_had_packets() && now - since < std::max(grace, silence.patience())) {
        return Health::waiting;
    }
    return pids.empty() && feed->started() ? Health::missing : Health::silent;
}

void ServiceFailover::follow(const lineup::Output& output, const Sources& sources,
                             const std::vector<Selected>& selection, LastKnownPsi& known) {
    latency_ = latency_of(output);
    auto before = std::exchange(standbys_, {});
    for (const Selected& selected : selection) {
        const lineup::Service& entry = *selected.entry;
        if (!has_stand_ins(entry)) {
            continue;
        }
        Standby& standby = standbys_[selected.id] = std::move(before[selected.id]);
        const auto old = std::exchange(standby.candidates, {});
        standby.rap_finder.reset();
        std::vector<std::string> names;
        const auto add = [&](const lineup::StandIn& wanted, Showing role) {
            if (std::ranges::count(names, source_name(wanted)) == 0) {
                standby.candidates.push_back(make_candidate(wanted, role, entry.failover, sources, known, old));
                names.push_back(source_name(wanted));
            }
        };
        add({entry.input, selected.program}, Showing::primary);
        for (const lineup::StandIn& backup : entry.backups) {
            add(backup, Showing::backup);
        }
        if (!entry.slate.empty()) {
            add({entry.slate}, Showing::slate);
        }
        const PmtVersion* own = selected.pmt_version != nullptr ? selected.pmt_version : known.own_layout(selected.id);
        for (Candidate& candidate : standby.candidates) {
            const tables::Pmt* pmt = latest_pmt(*candidate.feed, candidate.shown.program);
            if (candidate.shown.role != Showing::primary && own != nullptr && pmt != nullptr &&
                has_nothing_for(*own->pmt, *pmt)) {
                candidate.pids.clear();
            }
        }
        standby.failover.configure(entry.failover, names);
        if (const auto choice = recalled_.extract(selected.id)) {
            standby.failover.recall(choice.mapped());
        }
    }
    const auto old = std::exchange(alert_, {});
    if (output.alert) {
        alert_.push_back(
            make_candidate(output.alert->shows, Showing::alert, {.after = kLongPatience}, sources, known, old));
        exempt_ = output.alert->except;
    }
    recalled_.clear();
}

bool ServiceFailover::waits_for_rap(Standby& standby, Instant now, Instant until) const {
    const auto next = standby.failover.due_return(now);
    if (!next) {
        standby.return_due = kNever;
        standby.rap_finder.reset();
        return false;
    }
    standby.return_due = std::min(standby.return_due, now);
    const Candidate& candidate = standby.candidates[*next];
    if (const tables::Pmt* pmt = standby.rap_finder ? nullptr : latest_pmt(*candidate.feed, candidate.shown.program)) {
        standby.rap_finder.emplace(*candidate.feed, *pmt, latency_);
    }
    const bool has_come =
        standby.rap_finder && standby.rap_finder->comes(now, std::max(until, now + 2 * kReviewInterval));
    return !has_come && now - standby.return_due < kLongestRapWait;
}

bool ServiceFailover::review(Instant now, Instant until, bool alert) {
    bool changed = false;
    for (auto& [id, standby] : standbys_) {
        for (std::size_t at = 0; at < standby.candidates.size(); ++at) {
            Candidate& candidate = standby.candidates[at];
            candidate.listen(now, latency_);
            const bool is_paused = candidate.is_paused(now);
            standby.failover.observe(at, is_paused ? Health::healthy : candidate.health(now), is_paused, now);
        }
        changed = (!waits_for_rap(standby, now, until) && standby.failover.decide(now)) || changed;
    }
    for (Candidate& candidate : alert_) {
        candidate.listen(now, latency_);
    }
    const Health health = alert_.empty() ? Health::waiting : alert_[0].health(now);
    const bool shows_alert = alert && health == Health::healthy;
    const bool has_played_out = !alert_.empty() && alert_[0].feed->ended() && alert_[0].silence.has_had_packets();
    alert_failed_ = alert && !shows_alert && health != Health::waiting && !has_played_out;
    return std::exchange(shows_alert_, shows_alert) != shows_alert || changed;
}

std::optional<ServiceFailover::Shown> ServiceFailover::shown(const std::string& id, std::uint16_t number) const {
    if (shows_alert_ && !alert_.empty() && std::ranges::count(exempt_, number) == 0) {
        return alert_[0].shown;
    }
    const auto standby = standbys_.find(id);
    if (standby == standbys_.end() || standby->second.failover.on_air() == 0) {
        return std::nullopt;
    }
    return standby->second.on_air();
}

std::optional<Failure> ServiceFailover::choose(const std::string& id, std::optional<std::size_t> source) {
    const auto standby = standbys_.find(id);
    return standby == standbys_.end() ? Failure{"it has no backup and no slate"}
                                      : standby->second.failover.choose(source);
}

const Failover* ServiceFailover::failover(const std::string& id) const {
    const auto standby = standbys_.find(id);
    return standby == standbys_.end() ? nullptr : &standby->second.failover;
}

Memory ServiceFailover::choices() const {
    Memory choices;
    for (const auto& [id, standby] : standbys_) {
        if (!standby.failover.choice().empty()) {
            choices[id] = standby.failover.choice();
        }
    }
    return choices;
}

}  // namespace headroom::mux
