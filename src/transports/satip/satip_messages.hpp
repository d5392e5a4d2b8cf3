#pragma once

#include "base/net/address.hpp"
#include "core/engine/pid_selector.hpp"

/// SAT>IP 1.2.2.
namespace headroom::transports::satip {

/// The query of an address, checked, in lower case and without any list of PIDs.
Result<std::string> tuning_of(const Address& address);

/// `pids=0,17`, or `pids=all`.
std::string pids_query(const engine::WantedPids& pids);
/// The query that makes the one list into the other. The PIDs that are in both are not disturbed.
std::string change_query(const engine::WantedPids& before, const engine::WantedPids& after);

struct Signal {
    bool is_locked = false;
    double level = 0;  ///< From 0 to 1, as is the quality.
    double quality = 0;
};

/// Nothing unless the RTCP datagram holds the tuner's report.
std::optional<Signal> read_signal(ByteView datagram);

}  // namespace headroom::transports::satip
