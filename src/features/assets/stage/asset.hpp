#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "headroom/packet.hpp"
#include "headroom/time.hpp"
#include "mpeg/tables/pmt.hpp"

namespace headroom::assets {

/// One round of an asset, packetised. It never changes, so any number of threads send from it.
struct Asset {
    /// The PID of a sub-stream that has none of its own.
    static constexpr Pid kUsualPid{0x1E00};

    std::vector<tables::Component> streams;
    std::vector<Packet> packets;  ///< In place of a PID, each has its sub-stream's place in `streams`.
    std::vector<Duration> times;  ///< Of each packet in the round; empty unless it is paced.
    Ticks period{};               ///< Of a paced round.
    bool shiftable = false;       ///< Whether its time stamps can run on from round to round.
};

/// The mail for the stages and sessions that send assets.
struct AssetMail {
    std::map<std::string, std::shared_ptr<const Asset>> by_name;  ///< The names are in lower case.
};

}  // namespace headroom::assets
