#pragma once

#include <headroom/tuner.hpp>
#include <random>

#include <gmock/gmock.h>

#include "base/net/address_syntax.hpp"
#include "features/zap/server/server.hpp"
#include "features/zap/studio.hpp"
#include "headroom/tuner.hpp"
#include "mpeg/rtp/packer.hpp"

namespace headroom::test::zapping {

inline const zap::Peer kHome{"10.0.0.2", 40000, "10.0.0.1", 8027};

/// A channel, its copy, the server and a receiver, with a network between them, in simulated time.
class Street : public zap::Link {
public:
    struct Sent {
        Instant time;
        zap::Peer peer;
        Bytes datagram;
    };

    explicit Street(std::uint16_t first_sequence = 1000) : packer_{rtp::Header{first_sequence, 0, 77}} {
        settings.listen = *parse_listen("0.0.0.0:8027");
        settings.telecom = *parse_listen("0.0.0.0:8028");
        settings.channels = {{.name = "news",
                              .address = *parse_address("rtp://239.1.1.1:5000", Direction::input, ""),
                              .copy_input = "low"}};
        server.configure(settings, now);
    }

    zap::Channel& channel() { return *server.channels()[0]; }

    void tune(Tuner::Settings own) {
        std::string fault;
        own.cname = "box";
        written.clear();
        joined_at_ = kNever;
        tuner.emplace(ChannelDescription::parse(describe(channel(), settings, kHome.own_host), fault).value(), own,
                      Tuner::Host{[this](ByteView datagram) { travel(RedundantSource::up, datagram); },
                                  [this] { joined_at_ = now + join_delay; },
                                  [this](std::span<const Packet> packets) {
                                      written.insert(written.end(), packets.begin(), packets.end());
                                  }},
                      now);
    }

    void run(Duration length) {
        for (const Instant end = now + length; now < end; now += 2ms) {
            broadcast();
            for (; !flying_.empty() && std::get<Instant>(flying_.front()) <= now; flying_.pop_front()) {
                deliver(std::get<RedundantSource>(flying_.front()), std::get<Bytes>(flying_.front()));
            }
            server.advance(now);
            if (tuner) {
                tuner->advance(now);
            }
        }
    }

    void send(const zap::Peer& peer, ByteView head, ByteView rest) override {
        Bytes datagram = copy_of(head);
        Writer{datagram}.bytes(rest);
        sent.push_back({now, peer, datagram});
        if (peer == kHome) {
            travel(RedundantSource::unicast, datagram);
        }
    }

    /// The most that the receiver's line carried in any half second, in b/s.
    double peak() const {
        double most = 0;
        double bits = 0;
        for (std::size_t first = 0, last = 0; last < line_.size(); ++last) {
            for (bits += line_[last].second; line_[last].first - line_[first].first >= 500ms; ++first) {
                bits -= line_[first].second;
            }
            most = std::max(most, 2 * bits);
        }
        return most;
    }

    Instant now{1h};
    Studio studio;
    Studio copy_studio{.gop = 6, .reorders = false, .packets_a_picture = 6, .lead = 400ms};
    /// How much later than the channel's a picture of the copy comes.
    Duration copy_lag = 200ms;
    bool has_copy = true;
    /// What the source does to each datagram.
    std::function<void(Bytes&)> tamper = [](Bytes& /*datagram*/) {};
    bool server_hears = true;
    double loss = 0;
    Duration join_delay{};
    zap::ZapSettings settings;
    zap::Server server{*this};
    std::optional<Tuner> tuner;
    std::vector<Packet> source;
    std::vector<Packet> written;
    std::vector<Sent> sent;
    std::mt19937 dice{1};

private:
    enum class RedundantSource { up, unicast, multicast };

    void broadcast() {
        const Duration time = now.time_since_epoch() - 1h;
        while (kFrame * studio.number <= time + 200ms) {
            std::ranges::copy(studio.next(), std::back_inserter(queued_));
        }
        // A constant rate, a little above what the studio needs.
        std::vector<Packet> packets;
        for (credit_ += (studio.packets_a_picture * 1.1 + 3) / 20; credit_ >= 1; --credit_) {
            packets.push_back(queued_.empty() ? kNullPacket : queued_.front());
            if (!queued_.empty()) {
                queued_.pop_front();
            }
        }
        source.insert(source.end(), packets.begin(), packets.end());
        const ByteView datagrams = packer_.pack(packets, std::vector<Instant>(packets.size(), now), now);
        for (std::size_t at = 0; at < datagrams.size(); at += packer_.datagram_size()) {
            Bytes datagram = copy_of(datagrams.subspan(at, packer_.datagram_size()));
            tamper(datagram);
            channel().cache.push(datagram, now);
            travel(RedundantSource::multicast, datagram);
        }
        while (kFrame * copy_studio.number + copy_lag <= time + 200ms) {
            const std::vector<Packet> copy = copy_studio.next();
            if (has_copy) {
                channel().copy.push(bytes_of(copy), now);
            }
        }
    }

    void travel(RedundantSource way, ByteView datagram) {
        if (tuner && !std::bernoulli_distribution{loss}(dice)) {
            flying_.emplace_back(now + 6ms, way, copy_of(datagram));
        }
    }

    void deliver(RedundantSource way, const Bytes& datagram) {
        if (way == RedundantSource::up) {
            if (server_hears) {
                server.push(kHome, datagram, now);
            }
        } else if (tuner && (way == RedundantSource::unicast || now >= joined_at_)) {
            line_.emplace_back(now, 8.0 * static_cast<double>(datagram.size() + 28));
            way == RedundantSource::unicast ? tuner->push_unicast(datagram, now) : tuner->push_multicast(datagram, now);
        }
    }

    rtp::Packer packer_;
    std::deque<Packet> queued_;
    double credit_ = 0;
    std::deque<std::tuple<Instant, RedundantSource, Bytes>> flying_;
    Instant joined_at_ = kNever;
    std::vector<std::pair<Instant, double>> line_;
};

}  // namespace headroom::test::zapping
