#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "base/io/unique_fd.hpp"
#include "headroom/time.hpp"

/// A small HTTP client that blocks.
namespace headroom::http {

/// Keeps connections open from one request to the next. One thread at a time may use it.
using Session = std::shared_ptr<void>;
Session make_session();

/// Keeps cookies from one request to the next. One thread at a time may use it.
using CookieJar = std::shared_ptr<void>;
CookieJar make_cookie_jar();

struct Reply {
    int status = 0;
    std::map<std::string, std::string> headers;  ///< By their names in lower case.
    std::string body;

    bool ok() const { return status / 100 == 2; }
    /// Empty if it has none of that name.
    std::string header(const std::string& name) const { return headers.contains(name) ? headers.at(name) : ""; }
};

/// Makes a request one of RTSP, whose method is SETUP, PLAY, OPTIONS or TEARDOWN.
struct Rtsp {
    long sequence = 1;
    std::string session;
    std::string transport;
};

struct Request {
    std::string method = "GET";
    std::string url;                   ///< http or https
    std::vector<std::string> headers;  ///< Each as `Name: value`.
    std::string body;
    Duration timeout = std::chrono::seconds{10};  ///< For all of it, or with `on_data` for each silence.
    io::Cancelled cancelled;                      ///< If set, it is asked every 50 ms.
    std::filesystem::path ca_file;                ///< Trusted in place of the system's authorities, if set.
    std::size_t max_reply = 64U << 20U;           ///< A longer body is a failure.
    /// If set, it takes the body of a 2xx reply piece by piece. False ends the request, which is no failure.
    std::function<bool(std::string_view)> on_data;
    std::filesystem::path cert_file;  ///< The client's own, if set.
    std::filesystem::path key_file;
    Session session;
    bool shuns_local = false;  ///< It connects to no address that lineup::is_local, whatever the name resolves to.
    /// If set, it is given the status and the headers before `on_data` is given the first piece.
    std::function<void(const Reply&)> on_headers;
    CookieJar cookies;
    std::optional<Rtsp> rtsp;
};

inline constexpr std::string_view kLeadsToLocal = "it leads to a loopback or link-local address";

/// Any status is a Reply; a Failure gives the cause without the URL, which may hold a secret. No redirect is
/// followed, and no proxy is used for loopback. Any thread may call it.
Result<Reply> send(const Request& request);

}  // namespace headroom::http
