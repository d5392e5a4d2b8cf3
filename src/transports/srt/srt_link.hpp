#pragma once

#include <sys/socket.h>

#include <headroom/packet.hpp>
#include <headroom/time.hpp>
#include <mutex>

#include "base/net/address.hpp"
#include "headroom/packet.hpp"
#include "headroom/time.hpp"

namespace headroom::transports {

/// One SRT address, which calls or listens, and goes on doing so. Only looking up a name blocks. One thread uses it.
class SrtLink {
public:
    static constexpr std::size_t kLargestMessage = 1456;

    struct Figures {
        std::size_t peers = 0;
        std::uint64_t connections = 0;
        double round_trip_ms = 0;
        std::uint64_t lost = 0;
        std::uint64_t dropped = 0;
    };

    /// A listener that sends serves several callers, and one that receives only one at a time.
    SrtLink(Address address, bool sends);
    SrtLink(const SrtLink&) = delete;
    SrtLink& operator=(const SrtLink&) = delete;
    ~SrtLink();

    /// Makes and drops connections. True if one has ended.
    bool maintain(Instant now);
    /// The size of the next message, or zero. The room is at least kLargestMessage.
    std::size_t receive(std::span<std::uint8_t> room);
    /// The peers play it out as if it had been sent that long ago. False if one had no room for it, or the link
    /// has failed.
    bool send(ByteView message, Duration age);

    /// Empty while it is connected, or is a listener that has refused nobody lately.
    const std::string& error() const { return error_; }
    Figures figures() const;

private:
    /// The callers that have begun a handshake. A thread of libsrt writes here.
    struct Handshakes {
        std::mutex mutex;
        std::string stream_id;
        bool is_full = false;
        std::string refusal;
        std::string caller_address;
        Instant began = kNever;
    };

    static int screen(void* handshakes, int socket, int version, const struct sockaddr* peer, const char* stream_id);
    void open(Instant now);
    void follow_call(Instant now);
    void follow_callers(Instant now);
    void fail(const std::string& cause, Instant now);
    void add_figures(int socket, Figures& figures) const;

    Address address_;
    bool sends_;
    int socket_ = -1;  // It listens, or is still calling.
    std::vector<int> peers_;
    Instant open_at_ = kLongAgo;
    Instant forgive_at_ = kNever;
    std::size_t failures_ = 0;
    std::string error_;
    Figures past_;
    Handshakes handshakes_;
};

}  // namespace headroom::transports
