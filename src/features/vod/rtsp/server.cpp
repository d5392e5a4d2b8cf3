#include "features/vod/rtsp/server.hpp"

#include <future>
#include <thread>

#include <boost/asio/post.hpp>
#include <fmt/format.h>

#include "base/log.hpp"
#include "base/text/words.hpp"
#include "config/spelling.hpp"
#include "features/vod/on_demand.hpp"
#include "features/vod/rtsp/connection.hpp"

namespace headroom::vod {
namespace {

using namespace std::chrono_literals;
using Place = asio::ip::tcp::endpoint;

/// Connections beyond one for each session that there may be.
constexpr std::size_t kSpareConnections = 256;
constexpr int kMostFromOnePeer = 1024;

std::string host_of(const Place& place) {
    const asio::ip::address address = place.address();
    const bool is_mapped = address.is_v6() && address.to_v6().is_v4_mapped();
    return is_mapped ? make_address_v4(asio::ip::v4_mapped, address.to_v6()).to_string() : address.to_string();
}

}  // namespace

/// But for `call` and the destructor, it belongs to its own thread.
class RtspLoop {
public:
    RtspLoop(control::ControlThread& control_thread, SessionController& sessions)
        : control_thread_{&control_thread}, handler_{sessions} {
        thread_ = std::thread{[this] { run(); }};
    }

    ~RtspLoop() {  // NOLINT(bugprone-exception-escape): posting throws only for lack of memory.
        asio::post(context_, [this] {
            std::ranges::for_each(snapshot(), &Connection::send_frames);  // Their goodbyes.
            context_.stop();
        });
        thread_.join();
    }

    std::optional<Failure> call(const std::function<std::optional<Failure>()>& function) {
        const auto task = std::make_shared<std::packaged_task<std::optional<Failure>()>>(function);
        auto outcome = task->get_future();
        asio::post(context_, [task] { (*task)(); });
        return outcome.get();
    }

    /// A trial changes nothing.
    std::optional<Failure> serve(const std::optional<SessionSettings>& settings, bool is_trial) {
        std::optional<Place> place;
        if (settings && settings->rtsp) {
            place = Place{asio::ip::make_address(settings->rtsp->host), settings->rtsp->port};
        }
        if (auto failure = place == place_ ? std::nullopt : move_to(place, is_trial)) {
            return failure;
        }
        settings_ = is_trial ? settings_ : settings.value_or(SessionSettings{});
        return std::nullopt;
    }

private:
    struct Entry {
        std::shared_ptr<Connection> connection;
        std::string peer;
    };

    void run() {
        pthread_setname_np(pthread_self(), "rtsp");
        tick();
        while (!context_.stopped()) {
            try {
                context_.run();
            } catch (const std::exception& error) {
                log_error("RTSP: " + printable(error.what()));
            }
        }
    }

    std::optional<Failure> move_to(const std::optional<Place>& place, bool is_trial) {
        // Our own listener may be in the way of another address with its port.
        const bool shares_port = place && place_ && place->port() == place_->port();
        if (shares_port && !is_trial) {
            acceptor_.close();
            place_.reset();
        }
        asio::ip::tcp::acceptor acceptor{context_};
        try {
            if (place) {
                acceptor = {context_,
                            Place{place->address(), shares_port && is_trial ? std::uint16_t{0} : place->port()}, true};
            }
        } catch (const boost::system::system_error& error) {
            return Failure{fmt::format("sessions.rtsp: cannot listen on {}: {}",
                                       spell_endpoint(host_of(*place), place->port()), error.code().message())};
        }
        if (!is_trial) {
            acceptor_ = std::move(acceptor);
            place_ = place;
            is_accepting_ = false;
            accept();
            log_info(place ? "RTSP: listening on " + spell_endpoint(host_of(*place), place->port()) : "RTSP: stopped");
        }
        return std::nullopt;
    }

    /// After a failure, as when no descriptor is free, the next sweep tries again.
    void accept() {
        if (!place_ || std::exchange(is_accepting_, true)) {
            return;
        }
        acceptor_.async_accept([this](const ErrorCode& error, asio::ip::tcp::socket socket) {
            is_accepting_ = is_accepting_ && error == asio::error::operation_aborted;
            if (!error) {
                accept();
                welcome(std::move(socket));
            }
        });
    }

    void welcome(asio::ip::tcp::socket socket) {
        ErrorCode error;
        const Ends ends{host_of(socket.remote_endpoint(error)), host_of(socket.local_endpoint(error))};
        socket.set_option(asio::ip::tcp::no_delay{true}, error);
        const auto is_same = [&](const auto& entry) { return entry.second.peer == ends.peer; };
        // A stranger is told why it is refused, but cannot take the place of a client.
        const std::size_t most =
            settings_.allows(ends.peer) ? settings_.max_sessions + kSpareConnections : kSpareConnections / 2;
        if (connections_.size() >= most || std::ranges::count_if(connections_, is_same) >= kMostFromOnePeer) {
            return;
        }
        const std::uint64_t number = ++accepted_;
        const Connection::Calls calls{[this, ends, number](Request request) { ask(std::move(request), ends, number); },
                                      [this, number](bool has_carried) { part_with(number, has_carried); }};
        connections_[number] = {std::make_shared<Connection>(std::move(socket), calls), ends.peer};
        connections_[number].connection->start();
    }

    void ask(Request request, const Ends& ends, std::uint64_t number) {
        control_thread_->post([this, request = std::move(request), ends, number] {
            asio::post(context_, [this, request, number, answer = handler_.answer(request, ends, number)]() mutable {
                if (const auto entry = connections_.find(number); entry != connections_.end()) {
                    const auto connection = entry->second.connection;
                    connection->reply(request, std::move(answer));
                }
            });
        });
    }

    void part_with(std::uint64_t number, bool has_carried) {
        connections_.erase(number);
        if (has_carried) {
            control_thread_->post([this, number] { handler_.hang_up(number); });
        }
    }

    /// What is done to a connection may close it.
    std::vector<std::shared_ptr<Connection>> snapshot() const {
        std::vector<std::shared_ptr<Connection>> all;
        std::ranges::transform(connections_, std::back_inserter(all),
                               [](const auto& entry) { return entry.second.connection; });
        return all;
    }

    void tick() {
        timer_.expires_after(connections_.empty() ? 50ms : 10ms);
        timer_.async_wait([this](const ErrorCode& /*cancelled*/) { tick(); });
        const Clock::time_point now = Clock::now();
        for (const auto& connection : snapshot()) {
            if (connection->is_overdue(now, std::chrono::ceil<std::chrono::seconds>(settings_.timeout))) {
                connection->close();
            } else if (connection->carries()) {
                connection->send_frames();
            }
        }
        accept();
    }

    control::ControlThread* control_thread_;
    RtspHandler handler_;  // The control thread's.
    asio::io_context context_{1};
    asio::ip::tcp::acceptor acceptor_{context_};
    asio::steady_timer timer_{context_};
    std::optional<Place> place_;
    bool is_accepting_ = false;
    SessionSettings settings_;
    std::map<std::uint64_t, Entry> connections_;
    std::uint64_t accepted_ = 0;
    std::thread thread_;
};

RtspServer::RtspServer(control::ControlThread& control_thread, SessionController& sessions)
    : control_thread_{&control_thread}, sessions_{&sessions} {}

RtspServer::~RtspServer() = default;

std::optional<Failure> RtspServer::serve(const std::optional<SessionSettings>& settings, bool is_trial) {
    if (!loop_ && settings && settings->rtsp) {
        loop_ = std::make_unique<RtspLoop>(*control_thread_, *sessions_);
    }
    return loop_ ? loop_->call([&] { return loop_->serve(settings, is_trial); }) : std::nullopt;
}

}  // namespace headroom::vod
