#include "core/engine/pid_selector.hpp"

#include "core/plan/selection.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::engine {
namespace {

void add_pids_of(const tables::Pmt& pmt, const std::vector<lineup::Match>& drop, std::set<Pid>& pids) {
    pids.insert(pmt.pcr_pid);
    std::ranges::copy(pmt.ecm_pids(), std::inserter(pids, pids.end()));
    for (const tables::Component& component : pmt.components) {
        if (std::ranges::none_of(drop, [&](const lineup::Match& match) { return match.picks(component, pmt); })) {
            pids.insert(component.pid);
        }
    }
}

}  // namespace

void PidSelector::set_use(const InputUse& use) {
    if (std::exchange(use_, use) != use) {
        generation_.reset();
    }
}

void PidSelector::follow(const mux::Feed& feed) {
    if (std::exchange(generation_, feed.tables().generation()) != feed.tables().generation()) {
        const WantedPids pids = use_.is_whole_stream ? WantedPids{} : select(feed);
        changes_ += std::exchange(pids_, pids) != pids ? 1 : 0;
    }
}

/// An output may remember a programme under a name that it no longer has, so an unknown name may be that of any.
std::optional<std::uint16_t> PidSelector::program_of(const InputUse::Programme& wanted, const mux::Feed& feed) {
    mux::LastKnownPsi known;
    known.names = std::move(names_);
    const std::uint16_t program = mux::resolve(wanted.pick, {&feed, use_.charset}, known);
    names_ = std::move(known.names);
    const bool is_any = wanted.is_every_programme || (program == 0 && feed.tables().has_names());
    return is_any ? std::nullopt : std::optional{program};
}

std::set<Pid> PidSelector::select(const mux::Feed& feed) {
    using namespace tables;
    const mux::InputTables& known = feed.tables();
    const Pat pat = known.pat().value_or(Pat{});
    std::set<Pid> pids = use_.pids;
    pids.insert({kPatPid, kCatPid, kNitPid, kSdtPid, kEitPid, kTimePid});
    for (const InputUse::Programme& wanted : use_.programmes) {
        const auto picked = program_of(wanted, feed);
        for (const auto& [program, pmt_pid] : pat.programs) {
            if (program != picked.value_or(program)) {
                continue;
            }
            pids.insert(pmt_pid);
            const mux::PmtVersion* version = known.pmt_version_at(program, mux::kEndless);
            if (version != nullptr && version->pmt) {
                add_pids_of(*version->pmt, wanted.drop, pids);
                if (version->pmt->has_conditional_access()) {
                    std::ranges::copy(ca_pids(known.cat().descriptors, CaMessages::emms),
                                      std::inserter(pids, pids.end()));
                }
            }
        }
    }
    pids.erase(kNullPid);
    return pids;
}

}  // namespace headroom::engine
