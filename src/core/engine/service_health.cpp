#include "core/engine/service_health.hpp"

#include <fmt/format.h>

namespace headroom::engine {
namespace {

using namespace std::chrono_literals;

/// Sound comes at least this often, even from a radio encoder that packs many frames together.
constexpr Duration kLongestSoundGap = 1500ms;
/// As for TR 101 290's PID_error. Pictures may be slow.
constexpr Duration kLongestComponentGap = 5s;
/// Once the input is known to be dead, a short gap is proof enough.
constexpr Duration kGapOfDeadInput = 300ms;
constexpr Duration kFaultShownFor = 5s;
constexpr const char* kStarting = "it is starting, and has sent nothing yet";

/// When each kind of component of a service last left. A kind that it lacks has no time.
struct Activity {
    std::optional<Instant> pictures;
    std::optional<Instant> sound;
    Instant anything = kLongAgo;
    std::uint64_t faults = 0;

    Activity(const tables::Pmt& pmt, const monitor::Analyzer* sent) {
        for (const tables::Component& component : pmt.components) {
            const monitor::PidRecord* record = sent != nullptr ? sent->find(component.pid) : nullptr;
            const Instant last = record != nullptr ? record->last_payload_time : kLongAgo;
            const tables::Kind kind = coding_of(component, pmt).kind;
            anything = std::max(anything, last);
            if (kind == tables::Kind::audio || (kind == tables::Kind::video && !has_still_pictures(component))) {
                std::optional<Instant>& own = kind == tables::Kind::audio ? sound : pictures;
                own = std::max(own.value_or(last), last);
                faults += record != nullptr ? record->continuity_errors + record->margins.late_frames() : 0;
            }
        }
    }

    Instant pictures_or_sound() const { return std::max(pictures.value_or(kLongAgo), sound.value_or(kLongAgo)); }
};

std::string stand_in_words(const ServiceHealth::Service& service) {
    if (service.showing == mux::Showing::backup) {
        return "it shows its backup from input " + service.input->name();
    }
    return service.showing == mux::Showing::slate ? "it shows its slate" : "";
}

/// A multiplex often lists programmes that are not on at this hour, so only those count that have had a packet. If none
/// has, they all do.
std::vector<const tables::Pmt*> programmes_to_judge(const monitor::Analyzer* sent) {
    std::vector<const tables::Pmt*> listed;
    std::vector<const tables::Pmt*> carried;
    for (const auto number : sent != nullptr ? sent->tables().programs() : std::vector<std::uint16_t>{}) {
        const mux::PmtVersion* pmt_version = sent->tables().pmt_version_at(number, mux::kEndless);
        if (pmt_version != nullptr && pmt_version->pmt) {
            (Activity{*pmt_version->pmt, sent}.anything == kLongAgo ? listed : carried)
                .push_back(pmt_version->pmt.get());
        }
    }
    return carried.empty() ? listed : carried;
}

}  // namespace

Condition ServiceHealth::of_sending(const SendMonitor& sends) {
    if (sends.is_withheld()) {
        return {Condition::kNoSignal, "this node has no right to send the output"};
    }
    const std::string fault = sends.fault(false);
    if (sends.sends_nothing()) {
        return {Condition::kNoSignal, "the output is not sent: " + fault};
    }
    if (!fault.empty() || !sends.congestion().empty()) {
        return {Condition::kDegraded, fault.empty() ? sends.congestion() : "an address of the output fails: " + fault};
    }
    return {};
}

ServiceHealth::Verdict ServiceHealth::judge_content(const Service& service, const Evidence& evidence, Record& record) {
    const Activity activity{*service.pmt, evidence.sent};
    const Instant now = evidence.now;
    const LinkedInput& input = *service.input;
    record.last_fault = activity.faults > std::exchange(record.faults, activity.faults) ? now : record.last_fault;
    record.since = input.why_empty() == kInputIsStarting ? now : record.since;
    const Duration pause = input.feed().longest_pause();
    const auto has_stopped = [&](Instant last, Duration gap) {
        return now - std::max(last, record.since + evidence.latency) > gap + pause;
    };
    const bool is_data = !activity.pictures && !activity.sound;
    const Instant last = is_data ? activity.anything : activity.pictures_or_sound();
    if (const std::string why = input.why_empty(); !why.empty() && has_stopped(last, kGapOfDeadInput)) {
        return {{Condition::kNoSignal, fmt::format("input {}: {}", input.name(), why)}, true};
    }
    if (is_data) {
        return {};
    }
    if (has_stopped(last, activity.sound ? kLongestSoundGap : kLongestComponentGap)) {
        return {{Condition::kNoSignal,
                 fmt::format("input {} arrives, but without this programme's pictures and sound", input.name())},
                true};
    }
    if (last == kLongAgo) {
        return {{Condition::kNoSignal, kStarting}};
    }
    if (activity.pictures && has_stopped(*activity.pictures, kLongestComponentGap)) {
        return {{Condition::kNoSignal, fmt::format("input {} sends its sound, but no pictures", input.name())}, true};
    }
    if (activity.sound && has_stopped(*activity.sound, kLongestComponentGap)) {
        return {{Condition::kDegraded, fmt::format("input {} sends its pictures, but no sound", input.name())}};
    }
    if (now - record.last_fault < kFaultShownFor) {
        return {{Condition::kDegraded, "some of its packets were lost or late in the last 5 s"}};
    }
    return {};
}

const ServiceHealth::Verdict& ServiceHealth::judge(const Service& service, const Evidence& evidence) {
    Record& record = records_.try_emplace(service.pmt->program, Record{evidence.now}).first->second;
    record.is_judged = true;
    const bool has_new_latency = std::exchange(record.latency, evidence.latency) != evidence.latency;
    if (has_new_latency || !std::ranges::equal(record.pids, service.pmt->components, {}, {}, &tables::Component::pid)) {
        record.pids.clear();
        std::ranges::transform(service.pmt->components, std::back_inserter(record.pids), &tables::Component::pid);
        record.since = record.verdict.raises_alarm ? record.since : evidence.now;  // The change needs time to show.
    }
    const Condition sending = of_sending(*evidence.sends);
    const Verdict content = evidence.is_monitored ? judge_content(service, evidence, record) : Verdict{};
    if (sending.state == Condition::kNoSignal) {
        return record.verdict = {sending, !evidence.sends->is_withheld()};
    }
    if (!service.shed.empty()) {
        record.since = evidence.now;  // It takes a moment to come back.
        return record.verdict = {{Condition::kShed, service.shed}};
    }
    if (const auto& [why, hinders_all] = service.hindrance;
        !why.empty() && content.condition.state != Condition::kNoSignal) {
        return record.verdict = {{hinders_all ? Condition::kNoSignal : Condition::kDegraded, why}, hinders_all};
    }
    if (std::string words = stand_in_words(service);
        !words.empty() && content.condition.state != Condition::kNoSignal) {
        return record.verdict = {{Condition::kDegraded, std::move(words)}};
    }
    return record.verdict = content.condition.state != Condition::kOnAir ? content : Verdict{sending};
}

void ServiceHealth::end_round() {
    for (auto entry = records_.begin(); entry != records_.end();) {
        entry = std::exchange(entry->second.is_judged, false) ? std::next(entry) : records_.erase(entry);
    }
}

Condition ServiceHealth::condition_of(std::uint16_t number) const {
    const auto found = records_.find(number);
    return found != records_.end() ? found->second.verdict.condition : Condition{Condition::kNoSignal, kStarting};
}

Condition ServiceHealth::of_passthrough(const LinkedInput& input, const Evidence& evidence, const Report& report_dark) {
    Condition worst = of_sending(*evidence.sends);
    std::size_t judged = 0;
    std::size_t dark = 0;
    for (const tables::Pmt* pmt : programmes_to_judge(evidence.sent)) {
        const std::uint16_t number = pmt->program;
        const Verdict& verdict = judge({pmt, &input}, evidence);
        ++judged;
        if (verdict.raises_alarm) {
            report_dark(fmt::format("service {}", number), verdict.condition.why);
        }
        const bool is_dark = verdict.condition.state == Condition::kNoSignal;
        if ((is_dark && ++dark == 1) || (verdict.condition.state != Condition::kOnAir && worst.why.empty())) {
            worst = {Condition::kDegraded, fmt::format("programme {}: {}", number, verdict.condition.why)};
        }
    }
    if (evidence.sends->sends_nothing()) {
        return of_sending(*evidence.sends);
    }
    if (const std::string why = input.why_empty(); !why.empty() && dark == judged) {
        Condition empty{Condition::kNoSignal, fmt::format("input {}: {}", input.name(), why)};
        if (judged == 0 && evidence.is_monitored && why != kInputIsStarting) {
            report_dark("", empty.why);
        }
        return empty;
    }
    if (evidence.is_monitored && evidence.sent == nullptr) {
        return {Condition::kNoSignal, kStarting};
    }
    return judged > 0 && dark == judged ? Condition{Condition::kNoSignal, worst.why} : worst;
}

}  // namespace headroom::engine
