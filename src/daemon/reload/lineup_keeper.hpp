#pragma once

#include "daemon/reload/files.hpp"
#include "daemon/store/store.hpp"

namespace headroom::control {

/// Keeps the running lineup, its files and the earlier good ones in step. A change is planned, which touches nothing,
/// then its files are rewritten, then it is adopted.
class LineupKeeper {
public:
    struct Proposal {
        lineup::Loaded loaded;
        Rewrite rewrite;
        bool restores = false;   ///< What it writes comes from the history.
        bool goes_back = false;  ///< The running lineup leaves the history.
    };

    LineupKeeper(lineup::Loaded running, Store& store);

    const lineup::Lineup& running() const { return running_.lineup; }
    const lineup::Loaded& loaded() const { return running_; }
    std::string running_tag() const;
    Answer<LineupFile> on_disk() const;
    /// The files that the running lineup includes, each by its path from the main file's folder.
    std::map<std::string, std::filesystem::path> included() const;
    /// Its tag is that of the whole lineup.
    Answer<LineupFile> included_on_disk(const std::string& name) const;

    Answer<Proposal> propose_reload() const;
    /// A masked passphrase keeps the value that it has on disk.
    Answer<Proposal> propose_replacement(const std::string& masked, const Tags& tags) const;
    /// The same for an included file.
    Answer<Proposal> propose_included(const std::string& name, const std::string& masked, const Tags& tags) const;
    /// To the running lineup if the files differ from it, else to the good one before it.
    Answer<Proposal> propose_rollback(const Tags& tags = {}) const;

    /// To the files that a cluster has for this node. What has never been on air in the cluster is set aside.
    Answer<Proposal> propose_adoption(const Texts& texts);
    void adopt(Proposal proposal);
    /// Enters the running lineup in the history of good ones, once it is sure to go on air.
    void note_running();

private:
    const std::filesystem::path& file() const { return running_.texts.front().file; }
    Result<lineup::Loaded> load_edited(lineup::ReadOptions options) const;
    Answer<Proposal> checked(Result<lineup::Loaded> loaded) const;

    lineup::Loaded running_;
    Store* store_;
    bool has_adopted_ = false;
};

}  // namespace headroom::control
