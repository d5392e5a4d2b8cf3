#pragma once

#include <memory>

#include "base/io/unique_fd.hpp"
#include "base/net/address.hpp"
#include "headroom/packet.hpp"

namespace headroom::transports {

/// One address of a protocol that sends lost datagrams again. It calls or listens, and goes on doing so. Only looking
/// up a name blocks. One thread uses it.
class Link {
public:
    static constexpr std::size_t kLargestMessage = 10'000;

    struct Figures {
        std::size_t peers = 0;
        std::uint64_t connections = 0;
        double round_trip_ms = 0;
        std::uint64_t lost = 0;
        std::uint64_t dropped = 0;
    };

    virtual ~Link() = default;

    /// Makes and drops connections. True if one has ended.
    virtual bool maintain(Instant now) = 0;
    /// The size of the next message, or zero. The room is at least kLargestMessage.
    virtual std::size_t receive(std::span<std::uint8_t> room) = 0;
    /// The message was due that long ago. False if a peer had no room for it, or the link has failed.
    virtual bool send(ByteView message, Duration age) = 0;

    /// Empty while it is connected, or is a listener that has refused nobody lately.
    virtual const std::string& error() const = 0;
    virtual Figures figures() const = 0;
};

/// Reads the `latency` of SRT or the `buffer` of RIST into the address's options. A bare number is in milliseconds.
std::optional<Failure> read_link_delay(const std::string& name, std::string_view value, Address& address);
std::optional<Failure> read_link_passphrase(std::string_view value, Address& address);
/// Judges whether it can call or listen.
std::optional<Failure> check_link(const Address& address);

}  // namespace headroom::transports
