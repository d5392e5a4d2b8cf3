#pragma once

#include <memory>

#include "base/net/address.hpp"
#include "headroom/packet.hpp"

struct pcap;

namespace headroom::transports {

/// The datagrams of one UDP flow in a pcap or pcapng file: the first that carries a transport stream, or the
/// first to the address's `port`.
class Capture {
public:
    static bool has_magic(ByteView start);
    static Result<Capture> open(const Address& address);

    /// Empty at the end of the file. It is valid until the next call.
    Result<ByteView> next();
    std::uint64_t position() const;

private:
    using Handle = std::unique_ptr<pcap, void (*)(pcap*)>;

    Capture(Handle handle, std::uint16_t port) : handle_{std::move(handle)}, port_{port} {}

    Handle handle_;
    std::uint16_t port_;
    Bytes flow_;  // Both IP addresses, once it has been found.
};

}  // namespace headroom::transports
