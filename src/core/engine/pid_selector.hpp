#pragma once

#include <map>
#include <set>

#include "config/lineup.hpp"
#include "core/input/feed.hpp"

namespace headroom::engine {

/// What the outputs of a lineup take from one input.
struct InputUse {
    struct Programme {
        lineup::StandIn pick;
        bool is_every_programme = false;
        std::vector<lineup::Match> drop;
        bool operator==(const Programme&) const = default;
    };

    bool is_whole_stream = false;
    std::vector<Programme> programmes;
    std::set<Pid> pids;
    tables::Charset charset;

    bool operator==(const InputUse&) const = default;
};

/// Nothing stands for all of them.
using WantedPids = std::optional<std::set<Pid>>;

/// Works out which PIDs to ask of a source that filters them, from the tables that have come so far.
class PidSelector {
public:
    void set_use(const InputUse& use);
    /// Call it whenever the feed may have new tables.
    void follow(const mux::Feed& feed);

    const WantedPids& pids() const { return pids_; }
    /// It rises whenever the PIDs change.
    std::uint64_t changes() const { return changes_; }

private:
    std::set<Pid> select(const mux::Feed& feed);
    /// Nothing if any programme may be meant.
    std::optional<std::uint16_t> program_of(const InputUse::Programme& wanted, const mux::Feed& feed);

    InputUse use_{.is_whole_stream = true};
    std::map<std::string, std::uint16_t> names_;  // As in mux::LastKnownPsi.
    std::optional<std::uint64_t> generation_;
    WantedPids pids_;
    std::uint64_t changes_ = 0;
};

}  // namespace headroom::engine
