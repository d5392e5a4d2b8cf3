#pragma once

#include <memory>

#include "base/io/stamp_converter.hpp"
#include "base/io/unique_fd.hpp"
#include "base/net/address.hpp"
#include "headroom/packet.hpp"

namespace headroom::io {

/// The memory that one call of recvmmsg fills. The receivers of a thread share it, so that it stays in the cache.
class ReceiveBuffers {
public:
    ReceiveBuffers();
    ReceiveBuffers(const ReceiveBuffers&) = delete;
    ReceiveBuffers& operator=(const ReceiveBuffers&) = delete;
    ~ReceiveBuffers();

private:
    friend class UdpReceiver;
    struct Messages;
    std::unique_ptr<Messages> messages_;
};

/// A UDP input. It is drained now and then rather than waited on, and the kernel's time stamps say when each
/// datagram came.
class UdpReceiver {
public:
    using Handler = std::function<void(ByteView datagram, Instant arrival)>;

    static Result<UdpReceiver> open(const Address& given);

    /// Hands over what is waiting, up to a limit that keeps a flood from starving other inputs. True if any was.
    bool drain(ReceiveBuffers& buffers, const Handler& handler);
    /// The datagrams that the kernel has dropped for lack of room since the last call.
    std::uint32_t take_drops() { return drops_ - std::exchange(drops_taken_, drops_); }
    /// How long the socket takes to fill at a gigabit a second. That depends on the room that the system has granted.
    Duration holding_time() const { return holding_time_; }
    int descriptor() const { return socket_.get(); }

private:
    explicit UdpReceiver(UniqueFd socket);

    UniqueFd socket_;
    Duration holding_time_;
    Instant last_arrival_;
    StampConverter stamps_;
    std::uint32_t drops_ = 0;
    std::uint32_t drops_taken_ = 0;
};

}  // namespace headroom::io
