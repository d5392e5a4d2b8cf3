#include "daemon/api/server.hpp"

#include <future>
#include <thread>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/post.hpp>
#include <fmt/format.h>

#include "base/io/netlink.hpp"
#include "base/log.hpp"
#include "daemon/api/connection.hpp"

namespace headroom::api {
namespace {

using namespace std::chrono_literals;
using Acceptor = asio::basic_socket_acceptor<asio::ip::tcp, Executor>;
using Place = asio::ip::tcp::endpoint;

constexpr auto kAcceptPause = 100ms;
constexpr auto kLastReplies = 250ms;

Failure cannot_listen(const Endpoint& endpoint, const ErrorCode& error) {
    const bool is_v6 = endpoint.host.find(':') != std::string::npos;
    return {fmt::format("control: cannot listen on {}:{}: {}", is_v6 ? "[" + endpoint.host + "]" : endpoint.host,
                        endpoint.port, error.message())};
}

ErrorCode listen_on(Acceptor& acceptor, const Place& place) {
    try {
        acceptor = Acceptor{acceptor.get_executor(), place, /*reuse_addr=*/true};
    } catch (const boost::system::system_error& error) {
        return error.code();
    }
    ::fcntl(acceptor.native_handle(), F_SETFD, FD_CLOEXEC);
    return {};
}

std::string name_of(const asio::ip::address& address) {
    const bool is_mapped = address.is_v6() && address.to_v6().is_v4_mapped();
    return is_mapped ? make_address_v4(asio::ip::v4_mapped, address.to_v6()).to_string() : address.to_string();
}

std::optional<uid_t> user_at(const Place& peer, const Socket& socket) {
    ErrorCode error;
    const Place own = socket.local_endpoint(error);
    const std::string host = name_of(peer.address());
    if (error || !is_loopback(host)) {
        return std::nullopt;
    }
    return io::user_of_peer({name_of(own.address()), own.port(), 0}, {host, peer.port(), 0});
}

}  // namespace

/// But for `post`, `call` and the destructor, it belongs to its own thread.
class Server::Loop {
public:
    Loop(const Limits& limits, Post post_work) : host_{limits} {
        host_.queue = std::make_shared<WorkQueue>(limits, std::move(post_work), [this](auto number, Response response) {
            post([this, number, response = std::move(response)] {
                if (const auto found = host_.connections.find(number); found != host_.connections.end()) {
                    found->second->reply(response);
                }
            });
        });
        thread_ = std::thread{[this] { run(); }};
    }

    ~Loop() {
        context_.stop();
        thread_.join();
        host_.queue->close();
    }

    void post(std::function<void()> task) { asio::post(context_, std::move(task)); }

    std::optional<Failure> call(const std::function<std::optional<Failure>()>& function) {
        const auto task = std::make_shared<std::packaged_task<std::optional<Failure>()>>(function);
        auto outcome = task->get_future();
        post([task] { (*task)(); });
        return outcome.get();
    }

    std::optional<Failure> probe(const Endpoint& endpoint) {
        ErrorCode error;
        const Place place{asio::ip::make_address(endpoint.host, error), endpoint.port};
        if (!error && place != place_) {
            Acceptor trial{context_.get_executor()};
            error = listen_on(trial, overlaps(place) ? Place{place.address(), 0} : place);
        }
        return error ? std::optional{cannot_listen(endpoint, error)} : std::nullopt;
    }

    std::optional<Failure> serve(std::optional<Site> site) {
        if (!site) {
            stop_listening();
            return std::nullopt;
        }
        ErrorCode error;
        const Place place{asio::ip::make_address(site->endpoint.host, error), site->endpoint.port};
        const bool stays = place == place_;
        if (error || (!stays && (error = move_to(place)))) {
            return cannot_listen(site->endpoint, error);
        }
        // A connection that was made under other terms must not gain from the new ones.
        if (!stays || (site->tls == nullptr) != (host_.site->tls == nullptr)) {
            for_each(&Connection::retire);
            log_info(fmt::format("API: listening on {}://{}:{}", site->tls ? "https" : "http",
                                 place.address().is_v6() ? "[" + site->endpoint.host + "]" : site->endpoint.host,
                                 place.port()));
        }
        host_.site = std::move(site);
        for_each(&Connection::review);
        return std::nullopt;
    }

    void broadcast(const std::string& topic, const std::string& text, bool is_last) {
        const auto [first, last] = host_.listeners.equal_range(topic);
        std::vector<std::shared_ptr<Connection>> listeners;  // Sending may close one.
        std::transform(first, last, std::back_inserter(listeners),
                       [](const auto& entry) { return entry.second->shared_from_this(); });
        for (const auto& listener : listeners) {
            listener->send_event(text);
            if (is_last) {
                listener->retire();
            }
        }
    }

    void for_each(const std::function<void(Connection&)>& action) {
        for (auto at = host_.connections.begin(); at != host_.connections.end();) {
            const std::shared_ptr<Connection> connection = (at++)->second;  // The action may close it.
            action(*connection);
        }
    }

private:
    void run() {
        pthread_setname_np(pthread_self(), "api");
        auto busy = asio::make_work_guard(context_);
        while (!context_.stopped()) {
            guarded([this] { context_.run(); });
        }
        busy.reset();
        context_.restart();
        guarded([this] {
            post([this] { wind_down(); });  // After the replies and events that are on their way.
            context_.run_for(kLastReplies);
        });
    }

    void wind_down() {
        stop_listening();
        for_each([](Connection& connection) { connection.withdraw("the daemon is stopping"); });
    }

    static void guarded(const std::function<void()>& action) {
        try {
            action();
        } catch (const std::exception& error) {
            log_error("API: " + printable(error.what()));
        }
    }

    /// Whether our own listener is in the way of one there.
    bool overlaps(const Place& place) const {
        return place_ && place_->port() == place.port() &&
               (place_->address().is_unspecified() || place.address().is_unspecified());
    }

    ErrorCode move_to(const Place& place) {
        const bool makes_way = overlaps(place);
        if (makes_way) {
            acceptor_.close();
        }
        const ErrorCode error = listen_on(acceptor_, place);
        if (!error) {
            place_ = place;
        } else if (makes_way && listen_on(acceptor_, *place_)) {
            log_error("API: its address was lost to another program");
            stop_listening();
        }
        if (place_ && (!error || makes_way)) {
            ++listener_;
            accept();
        }
        return error;
    }

    void stop_listening() {
        ++listener_;
        place_.reset();
        pause_.cancel();
        acceptor_.close();
        for_each(&Connection::retire);
    }

    void accept() {
        acceptor_.async_accept([this, listener = listener_](const ErrorCode& error, Socket socket) {
            if (listener != listener_) {
                return;
            }
            if (error) {
                return accept_later(error);
            }
            accept();
            make_room();
            ErrorCode ignored;
            const Place peer = socket.remote_endpoint(ignored);
            const auto user = user_at(peer, socket);
            const auto connection =
                std::make_shared<Connection>(host_, ++accepted_, std::move(socket), name_of(peer.address()), user);
            host_.connections[accepted_] = connection;
            connection->start();
        });
    }

    /// Without a free descriptor, accepting fails at once for as long as that lasts.
    void accept_later(const ErrorCode& error) {
        if (Clock::now() >= next_complaint_) {
            next_complaint_ = Clock::now() + 1min;
            log_warning("API: cannot accept connections: " + error.message());
        }
        pause_.expires_after(kAcceptPause);
        pause_.async_wait([this, listener = listener_](const ErrorCode& /*cancelled*/) {
            if (listener == listener_) {
                accept();
            }
        });
    }

    /// Of the peer with the most connections, closes the one that has kept us waiting longest.
    void make_room() {
        if (host_.connections.size() - host_.session_streams() - host_.flows < host_.limits.connections) {
            return;
        }
        std::map<std::string_view, int> counts;
        for_each(
            [&](const Connection& connection) { counts[connection.peer()] += connection.waiting_since() ? 1 : 0; });
        Connection* worst = nullptr;
        const auto rank = [&](const Connection& of) { return std::pair{-counts[of.peer()], *of.waiting_since()}; };
        for_each([&](Connection& connection) {
            if (connection.waiting_since() && (worst == nullptr || rank(connection) < rank(*worst))) {
                worst = &connection;
            }
        });
        if (worst != nullptr) {
            worst->close();
        }
    }

    asio::io_context context_{1};
    Host host_;
    Acceptor acceptor_{context_.get_executor()};
    Timer pause_{context_.get_executor()};
    std::optional<Place> place_;
    std::uint64_t listener_ = 0;  // Changes with the acceptor, so that handlers of the last one do nothing.
    std::uint64_t accepted_ = 0;
    Clock::time_point next_complaint_;
    std::thread thread_;
};

Server::Server(const Limits& limits, Post post) : loop_{std::make_unique<Loop>(limits, std::move(post))} {}

Server::~Server() = default;

std::optional<Failure> Server::probe(const Endpoint& endpoint) {
    return loop_->call([&] { return loop_->probe(endpoint); });
}

std::optional<Failure> Server::serve(std::optional<Site> site) {
    return loop_->call([&] { return loop_->serve(std::move(site)); });
}

void Server::broadcast(std::string topic, std::string text, bool is_last) {
    loop_->post([loop = loop_.get(), topic = std::move(topic), text = std::move(text), is_last] {
        loop->broadcast(topic, text, is_last);
    });
}

}  // namespace headroom::api
