#include "core/plan/backup_pid_mapper.hpp"

#include <fmt/format.h>

#include "core/plan/signalling.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::mux {
namespace {

/// For each component of `own`, the replacement's that takes its place, or null. Languages are paired first, and then
/// kinds in order. Every sound track gets something, so that no viewer is left in silence.
std::vector<const tables::Component*> pair_up(const tables::Pmt& own, const tables::Pmt& backup) {
    using tables::Kind;
    enum class Round { by_language, by_kind, sound_again };
    std::vector<const tables::Component*> pairs(own.components.size());
    for (const Round round : {Round::by_language, Round::by_kind, Round::sound_again}) {
        for (std::size_t at = 0; at < pairs.size(); ++at) {
            const tables::Component& own_component = own.components[at];
            const Kind kind = coding_of(own_component, own).kind;
            const auto fits = [&](const tables::Component& other) {
                if (other.pid == kNullPid || coding_of(other, backup).kind != kind ||
                    (kind == Kind::data && other.stream_type != own_component.stream_type)) {
                    return false;
                }
                if (std::ranges::count(pairs, &other) > 0) {
                    return round == Round::sound_again && kind == Kind::audio;
                }
                return round != Round::by_language ||
                       tables::same_language(language_of(own_component), language_of(other));
            };
            const auto found =
                pairs[at] == nullptr ? std::ranges::find_if(backup.components, fits) : backup.components.end();
            pairs[at] = found == backup.components.end() ? pairs[at] : &*found;
        }
    }
    return pairs;
}

}  // namespace

BackupPidMapper::BackupPidMapper(const Plan& plan, Assignments& pids, std::set<unsigned> reserved)
    : pids_{&pids}, in_use_{std::move(reserved)} {
    const auto note = [&](const ServiceRoutes& routing, bool stays) {
        for (const Route& route : routing.routes) {
            in_use_.insert(route.pid.value());
            if (stays) {
                occupants_[route.pid] = {routing.feed, route.source};
            }
        }
    };
    for (const PlannedService& service : plan.services) {
        in_use_.insert(service.pmt_pid.value());
        note(service.routing, service.showing == Showing::primary);
    }
    for (const ServiceRoutes& extras : plan.extras) {
        note(extras, true);
    }
}

/// A PID that another service still needs for something else is left to it, and a free one is taken.
Pid BackupPidMapper::claim(Pid wanted, Stream stream, const std::string& service_id) {
    if (wanted != kNullPid && occupants_.try_emplace(wanted, stream).first->second == stream) {
        return wanted;
    }
    return spare_pid(fmt::format("spare {}/{}/{}", service_id, wanted.value(), stream.second.value()), stream.second);
}

Pid BackupPidMapper::spare_pid(const std::string& key, Pid natural) {
    const auto given = pids_->assign({{key, natural.value()}}, in_use_);
    if (given.empty()) {
        return kNullPid;
    }
    in_use_.insert(given.at(key));
    return Pid{given.at(key)};
}

void BackupPidMapper::map(const Selected& backup, lineup::Standard standard, PlannedService& service) {
    const tables::Pmt& source = *backup.pmt_version->pmt;
    const Feed* feed = backup.source->feed;
    const tables::Pmt own = std::exchange(service.pmt, {.program = service.number()});
    std::vector<Route> routes;
    const auto route_of = [&](Pid pid) { return std::ranges::find(routes, pid, &Route::source); };
    const auto carry_ecms = [&](ByteView loop) {
        if (service.scrambled == lineup::Scrambled::no && !is_scrambled(backup)) {
            return tables::without_descriptors(loop, {tables::kCaTag, tables::kScramblingTag});
        }
        return tables::remap_ca_pids(loop, [&](Pid pid) {
            const auto known = route_of(pid);
            return known != routes.end()
                       ? known->pid
                       : routes
                             .emplace_back(
                                 Route{.source = pid, .pid = claim(kNullPid, {feed, pid}, service.id), .is_ecm = true})
                             .pid;
        });
    };

    const auto pairs = pair_up(own, source);
    for (std::size_t at = 0; at < pairs.size(); ++at) {
        if (const tables::Component* component = pairs[at]) {
            const Pid pid = claim(own.components[at].pid, {feed, component->pid}, service.id);
            routes.push_back(
                {component->pid, pid, false, false, coding_of(*component, source), component->stream_type});
            tables::Component carried{component->stream_type, component->pid, carry_ecms(component->descriptors)};
            convert_signalling(carried, source, *feed, standard);
            service.pmt.components.emplace_back(std::move(carried)).pid = pid;
        }
    }
    service.pmt.descriptors = carry_ecms(source.descriptors);
    const Pid clock_pid = clock_pid_of(source);
    if (clock_pid != kNullPid) {
        if (route_of(clock_pid) == routes.end()) {
            routes.push_back({clock_pid, claim(own.pcr_pid, {feed, clock_pid}, service.id), true});
        }
        route_of(clock_pid)->is_clock = true;
        service.pmt.pcr_pid = route_of(clock_pid)->pid;
    }
    // Sound that is repeated can outgrow the one section of a PMT.
    while (encode(service.pmt).bodies[0].size() > tables::kMaxBody && !service.pmt.components.empty()) {
        service.pmt.components.pop_back();
    }
    std::erase_if(routes, [](const Route& route) { return route.pid == kNullPid; });
    service.description.scrambled = is_scrambled(backup);
    service.routing = {backup.id, feed, clock_pid, backup.valid_until, std::move(routes), service.routing.priority};
}

}  // namespace headroom::mux
