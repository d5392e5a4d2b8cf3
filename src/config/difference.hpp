#pragma once

#include "config/lineup.hpp"

namespace headroom::lineup {

/// A service as it is being sent.
struct OnAir {
    std::string output;
    std::uint16_t number = 0;
    std::string name;
    std::string input;
    std::uint16_t program = 0;
    std::vector<Pid> pids;  ///< In the output, with its PMT's.
    double bitrate = 0;
    std::string stand_in;  ///< The label of the backup or slate that it is on, or empty.
    bool chosen = false;   ///< Whether a manual switch holds it there.
    bool shows_alert = false;
};

/// A programme that the planner picks for an output, whether or not its input has it just now.
struct Planned {
    std::string id;         ///< The planner's. It is the same under both lineups if the service goes on.
    std::size_t entry = 0;  ///< The place in its output's `services` of the entry that picks it.
    std::uint16_t program = 0;
    std::uint16_t number = 0;
    std::optional<Pid> pmt_pid;   ///< Nothing while the programme's PMT is not known.
    std::map<Pid, Pid> pids;      ///< The output PID for each input PID.
    std::optional<Pid> pcr_only;  ///< The input PID among those of which only the PCRs are carried.
};

/// What the planner makes of one output under the running lineup, and then under the next.
struct Plans {
    std::vector<Planned> before;
    std::vector<Planned> after;
};

/// All that is being sent.
struct Broadcast {
    std::vector<OnAir> services;
    std::map<std::string, std::size_t> addresses;  ///< For inputs that have backups, the place of the one in use.
    bool alert = false;
    std::map<std::string, Plans> plans;  ///< By output. See mux::preview_plans.

    Plans plans_of(const std::string& output) const { return plans.contains(output) ? plans.at(output) : Plans{}; }
};

/// What going from one lineup to another does.
struct Difference {
    struct Item {
        std::string action;   ///< added, removed or changed
        std::string subject;  ///< Such as `input sat1`, or `output qam-23, service 7`.
        std::string detail;   ///< Such as `name: News -> Local News`; it may be empty.
    };
    struct Affected {
        std::string output;
        std::optional<std::uint16_t> service;  ///< Nothing for a passthrough, or a number that is not yet known.
        std::string name;
        /// added; removed; interrupted, which viewers may notice; or updated, which loses no packet
        std::string effect;
        std::string input;
        std::optional<std::uint16_t> program;  ///< Nothing if it is not yet known, or all are taken.
    };

    std::vector<Item> items;
    std::vector<Affected> services;
};

Difference compare(const Lineup& before, const Lineup& after, const Broadcast& on_air);

}  // namespace headroom::lineup
