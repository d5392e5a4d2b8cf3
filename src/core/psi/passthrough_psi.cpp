#include "core/psi/passthrough_psi.hpp"

#include <set>

#include <fmt/format.h>

#include "base/text/units.hpp"
#include "config/lineup.hpp"
#include "mpeg/tables/ait.hpp"

namespace headroom::psi {
namespace {

std::size_t pmt_size(const tables::Pmt& pmt) {
    return encode(pmt).sections(0).front().size();
}

void run_rewriter(Pid pid, PmtRewriter& rewriter, mux::Batch& batch) {
    if (!batch.free_slots.empty() && !rewriter.has_backlog()) {
        rewriter.note_nulls();
    }
    bool slots_changed = false;
    bool has_backlog = rewriter.has_backlog();
    for (Packet& packet : batch.packets) {
        const Pid own = packet.pid();
        if (own != pid && !(has_backlog && own == kNullPid)) {
            continue;
        }
        const Instant time = batch.times[&packet - batch.packets.data()];
        if (own == pid) {
            rewriter.rewrite(packet, time);
            slots_changed = slots_changed || packet.pid() == kNullPid;
        } else if (!packet.transport_error()) {
            rewriter.note_nulls();
            slots_changed = rewriter.take_null(packet, time) || slots_changed;
        }
        has_backlog = rewriter.has_backlog();
    }
    if (slots_changed) {
        batch.find_free_slots();
    }
}

void replace_by_nulls(Pid pid, mux::Batch& batch) {
    std::ranges::replace_if(
        batch.packets, [&](const Packet& packet) { return packet.pid() == pid; }, kNullPacket);
    batch.find_free_slots();
}

}  // namespace

std::vector<Pid> PassthroughPsi::choose_pids(const mux::PsiRequest& psi_request,
                                             const std::function<bool(Pid)>& is_free,
                                             std::map<std::string, Pid>& given) const {
    constexpr unsigned kCount = lineup::kDataPids.last - lineup::kDataPids.first + 1;
    std::vector<Pid> pids;
    for (const tables::Component& component : psi_request.components) {
        const std::string key = psi_request.key_of(pids.size());
        const auto is_open = [&](Pid pid) {
            const auto is_anothers = [&](const auto& entry) { return entry.second == pid && entry.first != key; };
            return lineup::kDataPids.holds(pid) && is_free(pid) && std::ranges::none_of(given, is_anothers);
        };
        const auto before = given_.find(key);
        Pid pid = before != given_.end() && is_open(before->second) ? before->second : component.pid;
        const unsigned start = std::max<unsigned>(pid.value(), lineup::kDataPids.first) - lineup::kDataPids.first;
        for (unsigned step = 0; step <= kCount && !is_open(pid); ++step) {
            pid = step == kCount ? kNullPid : Pid{lineup::kDataPids.first + (start + step) % kCount};
        }
        pids.push_back(given[key] = pid);
    }
    return pids;
}

/// What the lineup names comes first, and then what is on air.
std::map<std::string, Pid> PassthroughPsi::claim_pids(const std::vector<mux::PsiRequest>& psi_requests) const {
    std::map<std::string, Pid> given;
    const auto is_unclaimed = [&](Pid pid) {
        return std::ranges::none_of(given, [&](const auto& entry) { return entry.second == pid; });
    };
    for (const mux::PsiRequest& psi_request : psi_requests) {
        if (psi_request.insists && is_unclaimed(psi_request.components[0].pid)) {
            given[psi_request.key_of(0)] = psi_request.components[0].pid;
        }
    }
    for (const mux::PsiRequest& psi_request : psi_requests) {
        for (std::size_t at = 0; at < psi_request.components.size(); ++at) {
            if (const auto before = given_.find(psi_request.key_of(at));
                before != given_.end() && is_unclaimed(before->second)) {
                given.insert(*before);
            }
        }
    }
    return given;
}

void PassthroughPsi::configure(const std::vector<Program>& programs, const std::vector<mux::PsiRequest>& psi_requests,
                               const std::function<bool(Pid)>& in_use) {
    std::vector<std::uint16_t> numbers;
    std::ranges::transform(programs, std::back_inserter(numbers),
                           [](const Program& program) { return program.pmt.program; });
    std::map<std::string, Pid> given = claim_pids(psi_requests);
    std::vector<Program> grown = programs;
    grants_.clear();
    listings_.clear();
    std::map<Pid, PmtRewriter::Gains> gains;
    for (const mux::PsiRequest& psi_request : psi_requests) {
        mux::PidGrant& grant = grants_[psi_request.key];
        const auto at = mux::find_service(psi_request, numbers, grant);
        if (!at || psi_request.components.empty()) {
            continue;
        }
        grant.pids = choose_pids(psi_request, std::not_fn(in_use), given);
        if (const Pid wanted = psi_request.components[0].pid; psi_request.insists && grant.pids[0] != wanted) {
            grant = {.obstacle = fmt::format("PID {} is in use", format_pid(wanted))};
        } else if (Program& program = grown[*at]; mux::append_to(program.pmt, psi_request, grant)) {
            list_request(psi_request, program, gains[program.pmt_pid][program.pmt.program]);
        }
    }
    given_ = std::move(given);

    for (std::size_t at = 0; at < programs.size(); ++at) {
        const Bytes before = encode(programs[at].pmt).bodies[0];
        const Bytes after = encode(grown[at].pmt).bodies[0];
        if (after.size() > before.size()) {
            gains[programs[at].pmt_pid][numbers[at]].components.assign(after.begin() + std::ssize(before), after.end());
        }
        add_carriers(programs[at], psi_requests, gains);
        for (Listing& listing : listings_) {
            listing.grows =
                listing.grows || (listing.program == numbers[at] &&
                                  packets_for(pmt_size(grown[at].pmt)) > packets_for(pmt_size(programs[at].pmt)));
        }
    }
    for (Listing& listing : listings_) {
        const bool is_shared = std::ranges::count(programs, listing.unlisted, &Program::ait_pid) > 1;
        listing.unlisted = is_shared ? kNullPid : listing.unlisted;
    }
    for (auto& [pid, rewriter] : rewriters_) {
        rewriter.set_gains(std::move(gains[pid]));
    }
    update_grants();
}

/// The programme has had the request's components appended. A receiver reads one AIT, so the stage's takes in the
/// broadcaster's, and takes its place.
void PassthroughPsi::list_request(const mux::PsiRequest& psi_request, Program& program, PmtRewriter::Gain& gain) {
    mux::PidGrant& grant = grants_.at(psi_request.key);
    const auto rewriter = rewriters_.try_emplace(program.pmt_pid, program.pmt_pid, versions_).first;
    Listing& listing = listings_.emplace_back(Listing{&grant, grant.pids, &rewriter->second, program.pmt.program});
    if (psi_request.ait && program.ait_pid != kNullPid) {
        const tables::Table merged = tables::merge_aits(program.ait, *psi_request.ait);
        const std::uint8_t version = versions_.of(merged, 0, program.pmt.program);
        *std::ranges::find(program.pmt.components, grant.pids[0], &tables::Component::pid) =
            tables::ait_component(grant.pids[0], version);
        listing.merged_ait = grant.ait_sections = merged.sections(version);
        listing.unlisted = gain.replaced = std::exchange(program.ait_pid, kNullPid);
    }
}

void PassthroughPsi::add_carriers(const Program& program, const std::vector<mux::PsiRequest>& psi_requests,
                                  std::map<Pid, PmtRewriter::Gains>& gains) {
    for (const mux::PsiRequest& psi_request : psi_requests) {
        if (!psi_request.carriers.empty() && psi_request.is_for(program.pmt.program)) {
            gains[program.pmt_pid][program.pmt.program].carriers = psi_request.carriers;
            rewriters_.try_emplace(program.pmt_pid, program.pmt_pid, versions_);
        }
    }
}

bool PassthroughPsi::process(mux::Batch& batch) {
    for (auto& [pid, rewriter] : rewriters_) {
        run_rewriter(pid, rewriter, batch);
    }
    for (const Listing& listing : listings_) {
        if (listing.unlisted != kNullPid && listing.rewriter->signalled_at(listing.program) != kNever) {
            replace_by_nulls(listing.unlisted, batch);
        }
    }
    return update_grants();
}

bool PassthroughPsi::update_grants() {
    bool changed = false;
    for (const Listing& listing : listings_) {
        const Instant signalled_at = listing.rewriter->signalled_at(listing.program);
        const bool is_blocked = listing.grows && listing.rewriter->lacks_room();
        // Data may go ahead of a PMT that is sure to fit.
        const bool is_on = !listing.grows || signalled_at != kNever;
        mux::PidGrant& grant = *listing.grant;
        if (grant.signalled_at != signalled_at || grant.pids.empty() == is_on || grant.obstacle.empty() == is_blocked) {
            grant = {is_on ? listing.pids : std::vector<Pid>{}, signalled_at,
                     is_blocked ? "the PMT would grow into another packet, and NULL packets are too rare for that" : "",
                     listing.merged_ait};
            changed = true;
        }
    }
    return changed;
}

}  // namespace headroom::psi
