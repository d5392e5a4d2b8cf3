#pragma once

#include <atomic>
#include <functional>
#include <headroom/time.hpp>
#include <list>
#include <memory>
#include <optional>
#include <thread>
#include <vector>

#include "base/io/unique_fd.hpp"
#include "headroom/time.hpp"

namespace headroom::cluster {

/// Requests between nodes, each a message and its answer. They go by TLS with the cluster's secret as a pre-shared key,
/// so only those who can read that in etcd can speak or listen. Every call blocks.
class Link {
public:
    static Result<Link> connect(const std::string& host, std::uint16_t port, const std::string& secret,
                                Duration patience);
    static Result<Link> accept(io::UniqueFd socket, const std::string& secret, Duration patience);

    Link(Link&& other) noexcept;
    Link& operator=(Link&& other) noexcept;
    ~Link();

    /// Each fails after a silence of `patience`, and the link is then of no more use.
    bool send(std::string_view message);
    std::optional<std::string> receive(std::size_t limit);
    std::optional<std::string> ask(std::string_view request);
    /// True once a message has begun, or the other side has closed.
    bool await(const io::Cancelled& cancelled) const;

private:
    struct State;
    explicit Link(std::unique_ptr<State> state);
    static Result<Link> shake_hands(io::UniqueFd socket, const std::string& secret, Duration patience, bool is_server);

    std::unique_ptr<State> state_;
};

/// A listening socket, with the addresses by which others may reach it.
struct Listener {
    static Result<Listener> open(const std::string& host, std::uint16_t port);

    io::UniqueFd socket;
    std::vector<std::string> hosts;
    std::uint16_t port = 0;
};

/// Answers each link on a thread of its own.
class LinkServer {
public:
    using Handler = std::function<std::string(std::string_view request)>;

    /// The listener outlives it.
    LinkServer(const Listener& listener, std::string secret, Handler handler);

private:
    struct Connection {
        std::atomic<bool> has_left = false;
        std::jthread thread;
    };

    void serve(io::UniqueFd socket, const std::stop_token& stop) const;

    std::string secret_;
    Handler handler_;
    std::list<Connection> connections_;
    std::jthread thread_;
};

}  // namespace headroom::cluster
