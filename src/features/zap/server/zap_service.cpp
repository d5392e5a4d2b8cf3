#include "features/zap/server/zap_service.hpp"

#include <poll.h>

#include "base/io/clock.hpp"
#include "core/engine/engine.hpp"

namespace headroom::zap {
namespace {

constexpr int kRoundMilliseconds = 4;
/// So that a flood of requests leaves time for the bursts.
constexpr std::size_t kRequestsInARound = 256;
constexpr Duration kStartingTime = std::chrono::seconds{12};

std::map<std::uint16_t, std::string> ports_of(const ZapSettings& settings) {
    std::map<std::uint16_t, std::string> ports;
    for (const auto& address : {settings.listen, settings.telecom}) {
        if (address) {
            ports[address->port] = address->host;
        }
    }
    for (const ZapChannel& channel : settings.channels) {
        if (channel.port && settings.listen) {
            ports[*channel.port] = settings.listen->host;
        }
    }
    return ports;
}

}  // namespace

std::optional<Failure> ZapService::check(const lineup::Lineup& lineup) const {
    const std::scoped_lock lock{mutex_};
    for (const auto& [number, host] : ports_of(lineup.sections.get<ZapSettings>())) {
        // A port that is ours on another address will be given up.
        if (const auto trial = io::UdpPort::open(host, ports_.contains(number) ? 0 : number); !trial) {
            return Failure{"zap: " + trial.error()};
        }
    }
    return std::nullopt;
}

std::optional<Failure> ZapService::configure(const lineup::Lineup& lineup) {
    const ZapSettings& settings = lineup.sections.get<ZapSettings>();
    const std::scoped_lock lock{mutex_};
    server_.configure(settings, io::now());
    follow_channels(lineup);
    if (lineup.sections.find<ZapSettings>() != nullptr && !thread_.joinable()) {
        thread_ = std::jthread{[this](const std::stop_token& stop) { run(stop); }};
    }
    return follow_ports(settings);
}

std::optional<Failure> ZapService::follow_ports(const ZapSettings& settings) {
    auto wanted = ports_of(settings);
    std::erase_if(ports_, [&](const auto& port) {
        return !wanted.contains(port.first) || wanted[port.first] != port.second.host;
    });
    std::optional<Failure> failure;
    for (const auto& [number, host] : wanted) {
        if (ports_.contains(number)) {
            continue;
        }
        if (auto socket = io::UdpPort::open(host, number)) {
            socket->watch_for_unreachable();
            ports_.emplace(number, Port{host, std::move(*socket)});
        } else {
            failure = Failure{"zap: " + socket.error()};
        }
    }
    return failure;
}

void ZapService::follow_channels(const lineup::Lineup& lineup) {
    auto old_tap_readers = std::exchange(tap_readers_, {});
    auto old_encoders = std::exchange(encoders_, {});
    const auto tap = [&](const std::string& owner, const Address& address, Channel& channel, Cache& cache) {
        const std::string name = transports::tap_name(owner, address.text);
        TapReader& tap_reader = tap_readers_[name];
        if (!tap_reader.tap) {
            tap_reader.tap =
                old_tap_readers.contains(name) ? old_tap_readers[name].tap : std::make_shared<transports::Tap>();
        }
        tap_reader.caches.emplace_back(&channel, &cache);
    };
    for (const auto& channel : server_.channels()) {
        const ZapChannel& config = channel->config;
        tap(config.input.empty() ? engine::owner_name(lineup::Output{config.output})
                                 : engine::owner_name(lineup::Input{config.input}),
            config.address, *channel, channel->cache);
        if (const lineup::Input* input = lineup.find_input(config.copy_input)) {
            tap(engine::owner_name(*input), input->address, *channel, channel->copy);
        }
        if (auto kept = old_encoders.extract(channel.get()); kept && kept.mapped().bitrate() == config.copy_bitrate) {
            encoders_.insert(std::move(kept));
        } else if (config.copy_bitrate) {
            encoders_.try_emplace(channel.get(), channel, reapers_);
        }
    }
}

transports::Taps ZapService::taps() const {
    const std::scoped_lock lock{mutex_};
    transports::Taps taps;
    for (const auto& [name, tap_reader] : tap_readers_) {
        taps[name] = tap_reader.tap;
    }
    return taps;
}

void ZapService::run(const std::stop_token& stop) {
    pthread_setname_np(pthread_self(), "zap");
    for (std::vector<pollfd> sockets; !stop.stop_requested();
         ::poll(sockets.data(), sockets.size(), kRoundMilliseconds)) {
        const std::scoped_lock lock{mutex_};
        work(io::now());
        sockets.clear();
        for (const auto& [number, port] : ports_) {
            sockets.push_back({port.socket.descriptor(), POLLIN, 0});
        }
    }
}

void ZapService::work(Instant now) {
    for (const auto& entry : tap_readers_) {
        entry.second.tap->drain([&](ByteView datagram, Instant arrival) {
            for (const auto& [channel, cache] : entry.second.caches) {
                cache->push(datagram, arrival);
            }
        });
        const std::uint64_t drops = entry.second.tap->take_drops();
        for (const auto& [channel, cache] : entry.second.caches) {
            channel->tally.missed += drops;
        }
    }
    for (auto& [channel, encoder] : encoders_) {
        encoder.advance(now);
    }
    for (auto& port : ports_) {
        port.second.socket.take_unreachable(
            [&](const io::UdpPort::Ends& ends) { server_.note_unreachable(ends.host, ends.port); });
        port.second.socket.drain(kRequestsInARound, [&](const io::UdpPort::Ends& ends, ByteView datagram) {
            server_.push({ends.host, ends.port, ends.own_host, port.first}, datagram, now);
        });
    }
    server_.advance(now);
    for (auto& [number, port] : ports_) {
        port.socket.flush();
    }
}

void ZapService::send(const Peer& peer, ByteView head, ByteView rest) {
    if (const auto port = ports_.find(peer.own_port); port != ports_.end()) {
        port->second.socket.queue(peer.host, peer.port, peer.own_host, head, rest);
    }
}

Status ZapService::status() const {
    const std::scoped_lock lock{mutex_};
    const Instant now = io::now();
    Status status{{}, server_.running(), viewers_, server_.admission().bitrate(), server_.messages()};
    for (const auto& channel : server_.channels()) {
        const auto encoder = encoders_.find(channel.get());
        status.channels.push_back(
            {channel->config, channel->fault(), channel->config.has_copy() ? channel->copy_fault(now) : "",
             now - channel->since < kStartingTime, channel->cache.bitrate(), channel->copy.bitrate(),
             channel->cache.bytes() + channel->copy.bytes(), channel->cache.longest_gap(),
             encoder == encoders_.end() ? 0 : encoder->second.restarts(), channel->tally});
    }
    return status;
}

bool ZapService::allows(const std::string& host) const {
    const std::scoped_lock lock{mutex_};
    return server_.admission().allows(host);
}

std::vector<std::string> ZapService::names() const {
    const std::scoped_lock lock{mutex_};
    std::vector<std::string> names;
    std::ranges::transform(server_.settings().channels, std::back_inserter(names), &ZapChannel::name);
    return names;
}

std::optional<std::string> ZapService::describe(std::string_view name, const std::string& asked_host) const {
    const std::scoped_lock lock{mutex_};
    const auto channel = server_.find(name);
    const std::optional<Address>& listen = server_.settings().listen;
    const bool names_host = listen && listen->host != "0.0.0.0" && listen->host != "::";
    return channel ? std::optional{zap::describe(*channel, server_.settings(), names_host ? listen->host : asked_host)}
                   : std::nullopt;
}

Result<ZapService::Viewing, rtp::Response> ZapService::view(std::string_view name, const std::string& host) {
    std::unique_lock lock{mutex_};
    const auto channel = server_.find(name);
    auto opened = channel ? server_.open_viewer(channel, host, io::now()) : rtp::Response::unknown_ssrc;
    if (!opened) {
        return opened.failure();
    }
    ++viewers_;
    lock.unlock();
    const std::shared_ptr<Viewer> viewer{opened->release(), [this](Viewer* leaving) {
                                             const std::scoped_lock held{mutex_};
                                             --viewers_;
                                             delete leaving;
                                         }};
    return Viewing{[this, viewer](std::string* into) {
        const std::scoped_lock held{mutex_};
        return viewer->read(into, io::now());
    }};
}

}  // namespace headroom::zap
