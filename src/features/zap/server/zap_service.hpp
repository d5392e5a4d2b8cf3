#pragma once

#include <mutex>
#include <thread>

#include "base/io/udp_port.hpp"
#include "config/lineup.hpp"
#include "features/zap/server/copy_encoder.hpp"
#include "features/zap/server/server.hpp"
#include "transports/tap.hpp"

namespace headroom::zap {

struct ChannelStatus {
    ZapChannel config;
    std::string fault;  ///< Each is empty if there is none.
    std::string copy_fault;
    bool is_starting = false;  ///< It is too soon to take either amiss.
    double bitrate = 0;
    double copy_bitrate = 0;
    std::size_t cached_bytes = 0;
    Duration longest_gap{};
    std::uint64_t encoder_restarts = 0;
    ChannelTally tally;
};

struct Status {
    std::vector<ChannelStatus> channels;
    std::size_t transfers = 0;
    std::size_t viewers = 0;
    double bitrate = 0;  ///< What those two have been granted.
    MessageTally messages;
};

/// Runs the server of fast channel change on a thread of its own, with its sockets and encoders, so that no burst
/// holds up a worker. Any thread but a worker may call it.
class ZapService : private Link {
public:
    /// As zap::Viewer::read. The viewer leaves when the last copy of this goes, which is before the service does.
    using Viewing = std::function<bool(std::string* into)>;

    ZapService() = default;
    ZapService(const ZapService&) = delete;
    ZapService& operator=(const ZapService&) = delete;
    ~ZapService() override = default;

    /// Tries the ports that are new, without changing anything.
    std::optional<Failure> check(const lineup::Lineup& lineup) const;
    /// A failure is of a port; the rest is in effect.
    std::optional<Failure> configure(const lineup::Lineup& lineup);
    /// What the workers are to fill.
    transports::Taps taps() const;

    Status status() const;
    bool allows(const std::string& host) const;
    std::vector<std::string> names() const;
    /// `asked_host` is the name by which the receiver knows this machine. Nothing if there is no such channel.
    std::optional<std::string> describe(std::string_view name, const std::string& asked_host) const;
    /// For a channel that there is not, the response is `unknown_ssrc`.
    Result<Viewing, rtp::Response> view(std::string_view name, const std::string& host);

private:
    struct Port {
        std::string host;
        io::UdpPort socket;
    };
    struct TapReader {
        std::shared_ptr<transports::Tap> tap;
        std::vector<std::pair<Channel*, Cache*>> caches;
    };

    void send(const Peer& peer, ByteView head, ByteView rest) override;
    std::optional<Failure> follow_ports(const ZapSettings& settings);
    void follow_channels(const lineup::Lineup& lineup);
    void run(const std::stop_token& stop);
    void work(Instant now);

    mutable std::mutex mutex_;
    std::map<std::uint16_t, Port> ports_;
    Server server_{*this};
    std::map<std::string, TapReader> tap_readers_;
    JobPool reapers_{"reaper", 4};
    std::map<const Channel*, CopyEncoder> encoders_;
    std::size_t viewers_ = 0;
    std::jthread thread_;
};

}  // namespace headroom::zap
