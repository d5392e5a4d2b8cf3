#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/json/json.hpp"
#include "base/result.hpp"
#include "config/read.hpp"
#include "daemon/audit.hpp"
#include "daemon/control_api.hpp"
#include "daemon/daemon_parts.hpp"
#include "daemon/reload/lineup_keeper.hpp"
#include "daemon/store/state.hpp"
#include "daemon/store/store.hpp"

namespace headroom::control {

/// Puts lineups on air: at the start, at a reload or a rollback, and when the API or the cluster brings a new one.
class LineupController final : public LineupApi {
public:
    LineupController(const DaemonParts& parts, lineup::Loaded loaded, Store& store);

    std::string lineup_name() const override;
    bool keeps_state() const override { return !whole().lineup.state_dir.empty(); }
    Answer<LineupFile> lineup_file() const override;
    LineupFile public_lineup() const override;
    Answer<Change> replace_lineup(const std::string& text, const Tags& tags, bool dry_run,
                                  const std::string& who) override;
    std::vector<std::string> included_names() const override;
    Answer<LineupFile> included_file(const std::string& name) const override;
    Answer<Change> replace_included(const std::string& name, const std::string& text, const Tags& tags, bool dry_run,
                                    const std::string& who) override;
    Answer<Change> reload(bool dry_run, const std::string& who) override;
    Answer<Change> rollback(const Tags& tags, bool dry_run, const std::string& who) override;

    const lineup::Loaded& whole() const { return keeper_.loaded(); }
    /// What runs here: the whole lineup, or in a cluster this node's part.
    const lineup::Loaded& here() const { return keeper_.running().is_shared ? part_ : whole(); }

    /// Puts the first lineup on air. With `rejection`, it is not the one on disk, which has these faults.
    void go_on_air(const std::optional<std::string>& rejection);
    /// Takes up the files that the cluster has for this node. Returns whether they are on air.
    bool adopt_shared(const Result<Texts>& texts);
    /// Gives `here` to the features and the workers. It fails if a feature cannot open a port.
    std::optional<Failure> run_own_part();

    /// What systemd shows as the daemon's status.
    std::string status_line() const;
    std::uint64_t reloads() const { return reloads_; }
    std::uint64_t rejected_reloads() const { return rejected_reloads_; }

private:
    /// Asks the server, the features and the machine whether they could follow a lineup that has been read.
    Answer<LineupKeeper::Proposal> validate(Answer<LineupKeeper::Proposal> proposal);
    /// All but its tag, and the files set aside.
    Change outcome_of(const LineupKeeper::Proposal& proposal);
    Answer<Change> predict(const Answer<LineupKeeper::Proposal>& proposal);
    Answer<Change> change(const AuditAction& action, Answer<LineupKeeper::Proposal> proposal);
    Answer<Change> reject(const AuditAction& action, const Refusal& refusal);
    Answer<Change> carry_out(const AuditAction& action, LineupKeeper::Proposal proposal);
    std::optional<Failure> follow_lineup();
    /// Each new reason raises a new alarm, which has not been acknowledged.
    void report_rejection(const std::optional<std::string>& reason);
    std::string on_air_line() const;

    const DaemonParts* parts_;
    LineupKeeper keeper_;
    lineup::Loaded part_;
    std::optional<std::string> rejection_;
    std::uint64_t reloads_ = 0;
    std::uint64_t rejected_reloads_ = 0;
};

}  // namespace headroom::control
