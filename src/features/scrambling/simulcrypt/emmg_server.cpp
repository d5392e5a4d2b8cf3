#include "features/scrambling/simulcrypt/emmg_server.hpp"

#include <poll.h>

#include <fmt/format.h>

namespace headroom::scrambling {
namespace {

constexpr std::size_t kMostEmmgConnections = 128;
constexpr std::size_t kDatagramsOfATurn = 256;
constexpr int kWatchMilliseconds = 100;
constexpr Duration kRefusalShownFor = std::chrono::minutes{1};

}  // namespace

Result<EmmgServer::Ports> EmmgServer::Ports::open(const Address& address) {
    auto tcp = io::listen_tcp(address.host, address.port);
    auto udp = tcp ? io::UdpPort::open(address.host, address.port) : tcp.failure();
    if (!udp) {
        return Failure{"emmg: " + udp.error()};
    }
    return Ports{address, std::move(*tcp), std::move(*udp)};
}

void EmmgServer::configure(const EmmgSettings& settings) {
    const Instant now = io::now();
    const auto is_named = [&](std::uint32_t id) {
        return std::ranges::count(settings.clients, id, &EmmClient::id) > 0;
    };
    const std::scoped_lock lock{mutex_};
    settings_ = settings;
    for (auto& [stream, session] : connections_) {
        if (!any_holds(settings.networks, stream.peer_host()) ||
            (session.client_id() && !is_named(*session.client_id()))) {
            session.end("the lineup no longer allows its address", now);
        }
    }
    std::erase_if(accounts_, [&](const auto& entry) { return !is_named(entry.first); });
    for (const EmmClient& client : settings.clients) {
        accounts_.try_emplace(client.id, now).first->second.configure(client);
    }
}

/// A port that it has itself cannot be tried, since it is taken.
std::optional<Failure> EmmgServer::check(const EmmgSettings& next) const {
    if (!next.listen || (ports_ && ports_->address == *next.listen)) {
        return std::nullopt;
    }
    Address trial = *next.listen;
    trial.port = ports_ && ports_->address.port == trial.port ? 0 : trial.port;
    const auto ports = Ports::open(trial);
    return ports ? std::nullopt : std::optional{ports.failure()};
}

void EmmgServer::stop_listening() {
    thread_.reset();
    ports_.reset();
    const std::scoped_lock lock{mutex_};
    for (Connection& connection : std::exchange(connections_, {})) {
        connection.session.end("it has not connected to the new address", io::now());
    }
}

std::optional<Failure> EmmgServer::listen() {
    if ((ports_ ? std::optional{ports_->address} : std::nullopt) == settings_.listen) {
        return std::nullopt;
    }
    stop_listening();
    if (!settings_.listen) {
        return std::nullopt;
    }
    auto ports = Ports::open(*settings_.listen);
    if (!ports) {
        return ports.failure();
    }
    ports_.emplace(std::move(*ports));
    StoppableThread& thread = thread_.emplace();
    thread.start("emmg", [this, &thread] { run(thread); });
    return std::nullopt;
}

void EmmgServer::run(StoppableThread& thread) {
    while (!thread.is_stopping()) {
        std::vector<pollfd> sockets{{ports_->tcp.get(), POLLIN}, {ports_->udp.descriptor(), POLLIN}};
        std::unique_lock lock{mutex_};
        const Instant now = io::now();
        accept(now);
        connections_.remove_if([&](Connection& connection) { return !serve(connection, now); });
        ports_->udp.drain(kDatagramsOfATurn, [&](const io::UdpPort::Ends& ends, ByteView datagram) {
            take_datagram(ends.host, datagram, now);
        });
        for (const Connection& connection : connections_) {
            sockets.push_back({connection.stream.descriptor(), POLLIN});
        }
        lock.unlock();
        // The pause lets others have the lock, however much a client sends.
        thread.sleep_until(now + std::chrono::milliseconds{2});
        ::poll(sockets.data(), sockets.size(), kWatchMilliseconds);
    }
}

void EmmgServer::refuse(const std::string& who, Instant now) {
    ++refused_;
    last_refused_ = who;
    last_refusal_ = now;
}

void EmmgServer::accept(Instant now) {
    auto stream = io::TcpStream::accept(ports_->tcp);
    if (!stream) {
        return;
    }
    if (!any_holds(settings_.networks, stream->peer_host())) {
        refuse(fmt::format("a connection from {}, which is outside `networks`", stream->peer_host()), now);
    } else if (connections_.size() >= kMostEmmgConnections) {
        refuse(fmt::format("a connection beyond the first {}", kMostEmmgConnections), now);
    } else {
        connections_.push_back({std::move(*stream), {accounts_, now}});
    }
}

/// Data by UDP is taken only from a host that has opened its stream by TCP.
void EmmgServer::take_datagram(const std::string& host, ByteView datagram, Instant now) {
    const auto message = Message::parse(datagram);
    const auto takes_it = [&](Connection& connection) {
        return connection.stream.peer_host() == host && connection.session.receive_datagram(*message, now);
    };
    if (!message || std::ranges::none_of(connections_, takes_it)) {
        refuse(fmt::format("a datagram from {}, which is for no stream that this host has opened", host), now);
    }
}

bool EmmgServer::serve(Connection& connection, Instant now) {
    auto& [stream, session] = connection;
    const auto received = stream.receive();
    received ? session.receive(*received, now) : session.end(received.error(), now);
    session.watch(now);
    if (const auto failure = stream.send(session.take_output())) {
        session.end(failure->message, now);
    }
    if (session.was_refused()) {
        refuse(fmt::format("a client at {}, whose client_id is not under `clients`", stream.peer_host()), now);
    }
    return !session.has_ended();
}

std::map<std::uint32_t, std::shared_ptr<const EmmQueue>> EmmgServer::queues() const {
    std::map<std::uint32_t, std::shared_ptr<const EmmQueue>> all;
    const std::scoped_lock lock{mutex_};
    for (const auto& [id, account] : accounts_) {
        all[id] = account.queue();
    }
    return all;
}

void EmmgServer::describe(Status& status) {
    const Instant now = io::now();
    const std::scoped_lock lock{mutex_};
    status.refused = refused_;
    for (auto& [id, account] : accounts_) {
        EmmStatus& own = status.emmgs.emplace_back(account.status(now));
        if (own.state == "lost" && now - last_refusal_ < kRefusalShownFor) {
            own.fault += "; Headroom has refused " + last_refused_;
        }
    }
}

}  // namespace headroom::scrambling
