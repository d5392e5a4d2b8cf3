#pragma once

#include <headroom/packet.hpp>
#include <string>
#include <variant>

#include "headroom/packet.hpp"

namespace headroom::zap {

/// The messages of the "telecom" dialect, which has no standard. docs/how-to/zap.md gives them.
namespace telecom {

struct Request {
    std::string group;
    std::uint16_t port = 0;
};

struct Stop {
    std::optional<std::uint16_t> sequence;  ///< The first that is not wanted; nothing for at once.
};

/// The empty alternative is for what is neither.
std::variant<std::monostate, Request, Stop> parse(ByteView datagram);

Bytes acceptance(const std::string& group, double burst_rate, double channel_rate);
/// It tells the receiver just to join.
Bytes refusal(const std::string& group);
/// It tells the receiver that the burst has caught up.
Bytes sync(const std::string& group);

}  // namespace telecom

}  // namespace headroom::zap
