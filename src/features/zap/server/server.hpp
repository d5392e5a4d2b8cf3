#pragma once

#include "base/result.hpp"
#include "features/zap/server/admission.hpp"
#include "features/zap/server/transfer.hpp"
#include "features/zap/server/viewer.hpp"

namespace headroom::zap {

/// Control datagrams that did no good.
struct MessageTally {
    std::uint64_t malformed = 0;
    std::uint64_t repeated = 0;
    std::uint64_t late = 0;       ///< For a burst that is over, or never was.
    std::uint64_t unknown = 0;    ///< For a channel that there is not.
    std::uint64_t forbidden = 0;  ///< From outside the networks.

    std::array<std::pair<const char*, std::uint64_t>, 5> by_reason() const {
        return {{{"malformed", malformed},
                 {"repeated", repeated},
                 {"late", late},
                 {"unknown", unknown},
                 {"forbidden", forbidden}}};
    }
};

/// The server of fast channel change, in both dialects. It does no I/O and reads no clock.
class Server {
public:
    explicit Server(Link& link) : link_{&link} {}

    /// A channel keeps its cache and its receivers unless its source changes.
    void configure(const ZapSettings& settings, Instant now);
    /// A datagram that has come to one of its ports.
    void push(const Peer& peer, ByteView datagram, Instant now);
    /// ICMP has said that nothing receives there.
    void note_unreachable(const std::string& host, std::uint16_t port) { forget({host, port}); }
    /// Call after the caches have been given what has come, every few milliseconds while it is busy.
    void advance(Instant now);

    Result<std::unique_ptr<Viewer>, rtp::Response> open_viewer(const std::shared_ptr<Channel>& channel,
                                                               const std::string& host, Instant now);

    const ZapSettings& settings() const { return settings_; }
    const std::vector<std::shared_ptr<Channel>>& channels() const { return channels_; }
    /// Null if there is none of that name.
    std::shared_ptr<Channel> find(std::string_view name) const;
    const Admission& admission() const { return admission_; }
    const MessageTally& messages() const { return messages_; }
    std::size_t running() const { return running_.size(); }

private:
    using Key = std::tuple<std::string, std::uint16_t>;  // The receiver's address and port.

    // server.cpp
    Transfer* transfer_of(const Peer& peer, const std::string& cname, const Channel* channel);
    std::optional<rtp::Response> start(const Peer& peer, const std::string& cname,
                                       const std::shared_ptr<Channel>& channel, Mode mode, const rtp::Request& request,
                                       Instant now);
    bool trusts(const std::string& host, Instant now) const;
    Transfer* remember(Transfer transfer);
    void forget(const Key& key);
    void serve(Transfer& transfer, Admission::Reservation& reservation, Instant now);
    void push_telecom(const Peer& peer, ByteView datagram, Instant now);

    // rams.cpp
    struct Incoming {
        const Peer& peer;
        const std::string& cname;
        Instant now;
    };
    void push_rams(const Peer& peer, ByteView datagram, Instant now);
    std::shared_ptr<Channel> channel_for(const Peer& peer, std::optional<std::uint32_t> ssrc) const;
    void answer(const Incoming& letter, std::uint32_t ssrc, rtp::Response response);
    void take(const Incoming& letter, const rtp::Request& request);
    void take(const Incoming& letter, const rtp::Termination& termination);
    void take(const Incoming& letter, const rtp::Nack& nack);
    void take(const Incoming& letter, const rtp::Goodbye& goodbye);
    void take(const Incoming& letter, const rtp::Malformed& malformed);
    void take(const Incoming& letter, const rtp::Information& information);

    Link* link_;
    ZapSettings settings_;
    std::vector<std::shared_ptr<Channel>> channels_;
    Admission admission_;
    std::map<Key, Transfer> transfers_;
    std::map<Key, Admission::Reservation> running_;
    Instant next_sweep_ = kLongAgo;
    MessageTally messages_;
};

}  // namespace headroom::zap
