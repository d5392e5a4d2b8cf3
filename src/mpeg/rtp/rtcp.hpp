#pragma once

#include <headroom/packet.hpp>
#include <optional>
#include <string>
#include <variant>

#include "headroom/packet.hpp"

namespace headroom::rtp {

/// The RTCP messages of fast channel change and repair: RFC 6285, section 7, and RFC 4585, 6.2.1.

/// RFC 6285, 7.3.1.
enum class Response : std::uint16_t {
    updated = 100,
    accepted = 200,
    finished = 201,
    bad_request = 400,
    bad_least_fill = 401,
    bad_most_fill = 402,
    rate_too_low = 403,
    bad_termination = 404,
    no_bandwidth = 501,
    not_enabled = 506,
    no_starting_point = 507,
    no_reference = 508,
    unknown_ssrc = 509,
    no_whole_session = 510,
    denied = 512,
};

constexpr bool is_refusal(Response response) {
    return response >= Response::bad_request;
}

/// RAMS-R.
struct Request {
    std::vector<std::uint32_t> wanted;  ///< SSRCs; none for the whole session.
    std::optional<std::uint32_t> least_fill_ms;
    std::optional<std::uint32_t> most_fill_ms;
    std::optional<std::uint64_t> receive_rate;
};

/// RAMS-I.
struct Information {
    std::uint32_t ssrc = 0;
    std::uint8_t number = 0;  ///< It rises with each change.
    Response response = Response::accepted;
    std::optional<std::uint32_t> real_ssrc;
    std::optional<std::uint16_t> first_sequence;  ///< Of the unicast stream.
    std::uint32_t join_ms = 0;
    std::optional<std::uint32_t> duration_ms;
    std::optional<std::uint64_t> send_rate;
};

/// RAMS-T.
struct Termination {
    std::uint32_t ssrc = 0;
    std::optional<std::uint32_t> first_multicast;
};

struct Nack {
    std::uint32_t ssrc = 0;
    std::vector<std::uint16_t> sequences;
};

struct Goodbye {};

/// What could not be read, with the answer if the RFC has one.
struct Malformed {
    std::optional<Response> response;
};

using Message = std::variant<Request, Information, Termination, Nack, Goodbye, Malformed>;

struct Compound {
    std::uint32_t sender = 0;
    std::string cname;
    std::vector<Message> messages;  ///< Reports, and packets of other types, are left out.
};

/// RFC 5761, section 4.
constexpr bool is_rtcp(ByteView datagram) {
    return datagram.size() >= 2 && datagram[1] >= 192 && datagram[1] <= 223;
}

Compound parse_rtcp(ByteView datagram);
/// It starts with an empty receiver report and the CNAME, as RFC 3550, 6.1, asks.
Bytes encode(const Compound& compound);

}  // namespace headroom::rtp
