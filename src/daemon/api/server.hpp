#pragma once

#include <functional>
#include <optional>
#include <variant>

#include "daemon/api/limits.hpp"
#include "daemon/api/message.hpp"
#include "daemon/api/tls.hpp"

namespace headroom::api {

/// A request whose body is to be read, and whose reply is then made on another thread.
struct Work {
    std::size_t max_body = 0;
    std::function<Response(std::string body)> answer;
    std::function<void(std::function<void()>)> post;  ///< If set, it takes the place of the server's.
};

/// A request for the events from now on.
struct Subscription {
    std::string topic;  ///< Such as a session's id, or empty for the daemon's own events.
};

/// What to do about a request, going by its head.
using Verdict = std::variant<Response, Work, Subscription>;

struct Endpoint {
    std::string host;  ///< A numeric address.
    std::uint16_t port = 0;
};

struct Site {
    Endpoint endpoint;
    TlsContext tls;  ///< Null for plain HTTP.
    /// Runs on the server's thread, and must not block. It may be asked about one request more than once.
    std::function<Verdict(const Head&)> judge;
};

/// HTTP/1.1 on a thread of its own. One other thread calls it.
class Server {
public:
    /// Gives a task to the thread that does the Work. The task may be run or dropped after the server has gone.
    using Post = std::function<void(std::function<void()>)>;

    Server(const Limits& limits, Post post);
    /// Replies that are being written get a moment to leave.
    ~Server();

    /// Whether it could listen there.
    std::optional<Failure> probe(const Endpoint& endpoint);
    /// Serves this site from now on, or none. Replies that are owed are still sent. A failure changes nothing.
    std::optional<Failure> serve(std::optional<Site> site);
    /// Sends text to every Subscription to that topic. After the last, their streams end.
    void broadcast(std::string topic, std::string text, bool is_last);

private:
    class Loop;
    std::unique_ptr<Loop> loop_;
};

}  // namespace headroom::api
