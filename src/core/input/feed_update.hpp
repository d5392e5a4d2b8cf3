#pragma once

#include <memory>
#include <vector>

#include "core/input/feed.hpp"

namespace headroom::mux {

/// What has happened to a feed since a replica was last told. The packets themselves stay where they are. An update is
/// used again and again, so that its lists need not be allocated anew.
struct FeedUpdate {
    struct Clock {
        Pid pid;
        Timeline::Tail marks;
        ClockFacts facts;
    };
    /// What changes far less often than packets come.
    struct Description {
        FeedSettings settings;
        std::shared_ptr<const InputTables> tables;
        std::vector<Index> resumptions;
        std::map<Pid, std::int64_t> audio_leak_rates;
        std::bitset<kPidCount> payload_pids;
    };

    PacketStore::Tail packets;
    Timeline::Tail pace;
    std::vector<Clock> clocks;
    std::vector<Mark> marks;  ///< Those of the pace, then those of each of the clocks.
    FeedCounters counters;
    Pid lead;
    bool has_ended = false;
    std::vector<RecentSections::SharedEntry> guide;
    std::vector<RecentSections::SharedEntry> cable_alerts;
    std::shared_ptr<const Description> description;  ///< Null if it is as before.
};

/// How much of a feed a replica has been told.
struct FeedCursor {
    Index end = 0;
    std::uint64_t packets = 0;
    bool has_ended = false;
    std::uint64_t pace_marks = 0;
    std::uint64_t block_copies = 0;
    std::uint64_t guide_sections = 0;
    std::uint64_t cable_alerts = 0;
    std::optional<std::uint64_t> description;
};

}  // namespace headroom::mux
