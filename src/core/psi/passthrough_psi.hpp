#pragma once

#include <functional>

#include "core/plan/psi_request.hpp"
#include "core/psi/pmt_rewriter.hpp"
#include "core/schedule/batch.hpp"

namespace headroom::psi {

/// The table stage of a stream that keeps its own tables: it finds PIDs for the stages, and lists them in its PMTs.
class PassthroughPsi {
public:
    struct Program {
        Pid pmt_pid;
        tables::Pmt pmt;
        Pid ait_pid = kNullPid;  ///< Of its AIT for HbbTV, if it has one.
        tables::Table ait;
    };

    PassthroughPsi() = default;
    PassthroughPsi(const PassthroughPsi&) = delete;
    PassthroughPsi& operator=(const PassthroughPsi&) = delete;

    /// `in_use` tells of the stream's own PIDs. A PID that was given before stays while it is free.
    void configure(const std::vector<Program>& programs, const std::vector<mux::PsiRequest>& psi_requests,
                   const std::function<bool(Pid)>& in_use);

    /// True if the placements have changed.
    bool process(mux::Batch& batch);

    const mux::PidGrants& grants() const { return grants_; }
    Versions& versions() { return versions_; }

private:
    /// A request that has its PIDs.
    struct Listing {
        mux::PidGrant* grant;
        std::vector<Pid> pids;
        const PmtRewriter* rewriter;
        std::uint16_t program;
        bool grows = false;
        std::optional<std::vector<Bytes>> merged_ait;
        Pid unlisted = kNullPid;  // The broadcaster's AIT, once the merged one has replaced it in every PMT.
    };

    std::vector<Pid> choose_pids(const mux::PsiRequest& psi_request, const std::function<bool(Pid)>& is_free,
                                 std::map<std::string, Pid>& given) const;
    void list_request(const mux::PsiRequest& psi_request, Program& program, PmtRewriter::Gain& gain);
    void add_carriers(const Program& program, const std::vector<mux::PsiRequest>& psi_requests,
                      std::map<Pid, PmtRewriter::Gains>& gains);
    std::map<std::string, Pid> claim_pids(const std::vector<mux::PsiRequest>& psi_requests) const;
    bool update_grants();

    Versions versions_;
    std::map<Pid, PmtRewriter> rewriters_;  // One that has nothing more to add stays, for its counter and versions.
    std::map<std::string, Pid> given_;
    mux::PidGrants grants_;
    std::vector<Listing> listings_;
};

}  // namespace headroom::psi
