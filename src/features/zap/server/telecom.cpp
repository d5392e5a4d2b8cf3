#include "features/zap/server/telecom.hpp"

#include <arpa/inet.h>

#include <cmath>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"

namespace headroom::zap::telecom {
namespace {

constexpr unsigned kFeedbackType = 205;
enum Format : unsigned { kRequestFormat = 2, kResponseFormat = 3, kSyncFormat = 4, kStopFormat = 5 };
enum Action : unsigned { kJustJoin = 1, kBurstFollows = 2 };

Bytes message_of(Format format, const std::string& group, ByteView body) {
    in_addr address{};
    ::inet_pton(AF_INET, group.c_str(), &address);
    Bytes bytes;
    Writer{bytes}
        .u8(0x80U + format)
        .u8(kFeedbackType)
        .u16(body.size() / 4 + 2)
        .u32(0)
        .u32(ntohl(address.s_addr))
        .bytes(body);
    return bytes;
}

Bytes response_of(const std::string& group, Action action, double burst_rate, double channel_rate) {
    Bytes body;
    // The ports and the address stay as they are.
    Writer{body}
        .u8(0)
        .u8(action)
        .u16(0)
        .u32(0)
        .u32(0)
        .u32(0)
        .u32(std::llround(burst_rate))
        .u32(std::llround(channel_rate));
    return message_of(kResponseFormat, group, body);
}

}  // namespace

std::variant<std::monostate, Request, Stop> parse(ByteView datagram) {
    Reader in{datagram};
    const unsigned format = in.u8() - 0x80U;
    const bool is_feedback = in.u8() == kFeedbackType;
    in.bytes(10);
    const bool at_once = in.u8() != 0;
    in.u8();
    const std::uint16_t sequence = in.u16();
    if (is_feedback && format == kStopFormat && in.ok()) {
        return Stop{at_once ? std::nullopt : std::optional{sequence}};
    }
    in.u16();  // The client's port. The answer goes to where the request came from, whatever that says.
    const std::uint16_t port = in.u16();
    const ByteView group = in.bytes(4);
    if (is_feedback && format == kRequestFormat && in.ok()) {
        return Request{fmt::format("{}", fmt::join(group, ".")), port};
    }
    return {};
}

Bytes acceptance(const std::string& group, double burst_rate, double channel_rate) {
    return response_of(group, kBurstFollows, burst_rate, channel_rate);
}
Bytes refusal(const std::string& group) {
    return response_of(group, kJustJoin, 0, 0);
}
Bytes sync(const std::string& group) {
    return message_of(kSyncFormat, group, {});
}

}  // namespace headroom::zap::telecom
