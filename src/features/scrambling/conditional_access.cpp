#include "features/scrambling/conditional_access.hpp"

#include <fmt/format.h>

#include "base/report/field.hpp"
#include "daemon/daemon_parts.hpp"
#include "features/scrambling/change_warnings.hpp"
#include "features/scrambling/handover.hpp"

namespace headroom::scrambling {
namespace {

constexpr const char* kHandoverMember = "scrambling";

/// The part of the settings that an output uses.
const Settings& settings_of(const lineup::Output& output) {
    static const Settings none;
    return output.conditional_access ? output.conditional_access->settings.get<Settings>() : none;
}

bool has_ecms(const lineup::Output& output) {
    return std::ranges::any_of(settings_of(output).profiles,
                               [](const Profile& profile) { return !profile.systems.empty(); });
}

}  // namespace

std::optional<control::Refusal> ConditionalAccess::check(const lineup::Lineup& next) {
    const auto failure = emmgs_.check(next.sections.get<Settings>().emmg);
    return failure ? std::optional{control::Refusal{control::Refusal::Kind::invalid, failure->message}} : std::nullopt;
}

std::vector<std::string> ConditionalAccess::warnings(const lineup::Lineup& before, const lineup::Lineup& after) {
    return change_warnings(before, after, [this](const CaSystem& system) {
        const auto known = ecmgs_.find(system.connection_key());
        return known != ecmgs_.end() && std::ranges::all_of(known->second.client->status(), [](const EcmgStatus& ecmg) {
                   return ecmg.state == "lost";
               });
    });
}

void ConditionalAccess::connect_ecmgs() {
    auto before = std::exchange(ecmgs_, {});
    for (const Profile& profile : settings().profiles) {
        for (const CaSystem& system : profile.systems) {
            Ecmgs& own = ecmgs_[system.connection_key()];
            own.systems += fmt::format("{}{}/{}", own.systems.empty() ? "" : ", ", profile.name, system.name);
            if (!own.client) {
                auto kept = before.extract(system.connection_key());
                own.client = kept ? std::move(kept.mapped().client) : std::make_shared<EcmgClient>(system);
            }
        }
    }
    for (auto& [key, gone] : before) {
        closers_.post([client = std::move(gone.client)]() mutable { client.reset(); });
    }
}

void ConditionalAccess::apply() {
    if (context_.once) {
        return;
    }
    connect_ecmgs();
    emmgs_.configure(settings().emmg);
    auto before = std::exchange(handovers_, {});
    for (const lineup::Output& output : context_.lineup().outputs) {
        if (context_.lineup().is_shared && has_ecms(output)) {
            handovers_.insert(before.extract(output.name));
            handovers_.try_emplace(output.name, std::make_shared<HandoverMailbox>());
        }
    }
    context_.on_new_data();
}

void ConditionalAccess::add_data(mux::StageData& mailbox, std::vector<control::Trouble>& troubles) {
    Mail& mail = mailbox.set(Mail{.emms = emmgs_.queues(), .handovers = handovers_});
    for (const auto& [key, ecmgs] : ecmgs_) {
        mail.systems[key] = ecmgs.client->mailboxes();
    }
    for (const Profile& profile : settings().profiles) {
        if (!profile.key.fault.empty()) {
            troubles.push_back({kKeyMissing, "scrambling " + profile.name,
                                profile.key.fault + "; its services have a random key meanwhile"});
        }
    }
    for (const lineup::Output& output : context_.lineup().outputs) {
        if (context_.once && !context_.once->is_check && has_ecms(output)) {
            troubles.push_back(
                {{},
                 "output " + output.name,
                 "an offline run calls no ECMG, so nobody could descramble it; only BISS works offline"});
        }
    }
}

Status ConditionalAccess::status() {
    Status status;
    for (const auto& [key, ecmgs] : ecmgs_) {
        for (EcmgStatus& ecmg : ecmgs.client->status()) {
            ecmg.systems = ecmgs.systems;
            status.ecmgs.push_back(std::move(ecmg));
        }
    }
    emmgs_.describe(status);
    return status;
}

void ConditionalAccess::report_ecmgs() {
    control::FailureAlarms::Failures lost;
    for (const auto& [key, ecmgs] : ecmgs_) {
        const std::vector<EcmgStatus> all = ecmgs.client->status();
        const auto active = std::ranges::find(all, "active", &EcmgStatus::state);
        for (const EcmgStatus& ecmg : all) {
            if (ecmg.state == "lost") {
                lost[fmt::format("ecmg {} of {}", ecmg.address, ecmgs.systems)] =
                    ecmg.fault + (active == all.end() ? "; no ECMG of this system works"
                                                      : fmt::format("; {} makes the ECMs", active->address));
            }
        }
    }
    alarms_->report(kEcmgLost, std::move(lost));
}

/// In a cluster, a node misses only the clients whose EMMs its own outputs carry.
void ConditionalAccess::report_emmgs() {
    std::set<std::string> carried;
    for (const lineup::Output& output : context_.lineup().outputs) {
        for (const EmmClient& client : settings_of(output).emmg.clients) {
            carried.insert(format_id(client.id));
        }
    }
    Status own;
    emmgs_.describe(own);
    control::FailureAlarms::Failures lost;
    control::FailureAlarms::Failures dropping;
    for (const EmmStatus& emmg : own.emmgs) {
        if (!emmg.fault.empty() && carried.contains(emmg.client_id)) {
            (emmg.state == "lost" ? lost : dropping)["emmg " + emmg.client_id] = emmg.fault;
        }
    }
    alarms_->report(kEmmgLost, std::move(lost));
    alarms_->report(kEmmsDropped, std::move(dropping));
}

void ConditionalAccess::tick(control::Moment now) {
    if (context_.daemon == nullptr || now.steady < next_review_) {
        return;
    }
    next_review_ = now.steady + std::chrono::milliseconds{250};
    if (!alarms_) {
        alarms_.emplace(*context_.daemon->ledger);
    }
    report_ecmgs();
    report_emmgs();
}

void ConditionalAccess::add_metrics(const report::Scope& scope) {
    report::expose(status(), scope);
}

bool ConditionalAccess::is_ready(const std::string& output) {
    return !handovers_.contains(output) || handovers_.at(output)->is_in_step();
}

void ConditionalAccess::describe_handover(const std::string& output, json::object& state) {
    if (handovers_.contains(output)) {
        state[kHandoverMember] = encode_key_states(handovers_.at(output)->own(), io::now());
    }
}

void ConditionalAccess::prepare_takeover(const std::string& output, const json::object& state) {
    if (const json::value* theirs = state.if_contains(kHandoverMember);
        theirs != nullptr && handovers_.contains(output)) {
        handovers_.at(output)->offer(decode_key_states(*theirs, io::now()));
    }
}

}  // namespace headroom::scrambling
