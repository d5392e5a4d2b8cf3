#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "headroom/time.hpp"

namespace headroom::vod {

/// RTSP 1.0 messages (RFC 2326) as plain values.

struct Request {
    std::string method;
    std::string url;
    std::map<std::string, std::string> headers;  ///< By their names in lower case.
    bool has_body = false;

    /// Empty if it is not there.
    std::string header(const std::string& name) const;
};

struct Reply {
    unsigned status = 200;
    std::vector<std::pair<std::string, std::string>> headers;
    std::string body;

    /// With the request's CSeq, if it has a sound one.
    std::string text(const Request& request) const;
};

/// A refusal that says why in its body.
Reply refusal(unsigned status, const std::string& why);

/// Finds the requests in what a client sends, and passes over its interleaved frames.
class RequestReader {
public:
    static constexpr std::size_t kLargestHead = 8U << 10U;
    static constexpr std::size_t kLargestBody = 8U << 10U;

    void add(std::string_view bytes) { unread_ += bytes; }

    /// Nothing until one is whole. After a failure, the connection is to be closed.
    Result<std::optional<Request>, Reply> next();
    bool is_within_message() const { return !unread_.empty(); }

private:
    std::string unread_;
};

/// One choice of a Transport header (12.39) that can be served.
struct Transport {
    bool interleaved = false;
    unsigned rtp = 0;  ///< The client's ports, or the channels.
    unsigned rtcp = 1;
};

/// The first that is unicast RTP to `peer` itself.
std::optional<Transport> choose_transport(std::string_view header, const std::string& peer);

/// Where a Range header (12.29) starts: nothing for `now`, or if the header is empty. It knows only npt.
Result<std::optional<Ticks>> parse_range(std::string_view header);

}  // namespace headroom::vod
