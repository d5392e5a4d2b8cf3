#pragma once

#include <functional>

#include "headroom/packet.hpp"

namespace headroom {

struct FramingCounters {
    std::size_t packet_size = 0;  ///< Zero until sync is first found.
    std::uint64_t sync_losses = 0;
    std::uint64_t sync_byte_errors = 0;
    std::uint64_t skipped_bytes = 0;
};

/// Finds the packets in bytes that are cut anywhere, with 188, 192, 204 or 208 bytes to a packet.
/// Sync is gained after five good sync bytes and lost after two bad ones (ETSI TR 101 290, 5.2.1).
class Framer {
public:
    /// The packets are valid only during the call.
    using Handler = std::function<void(std::span<const Packet>)>;

    void push(ByteView bytes, const Handler& handler);
    /// Ends the stream, in which fewer than five packets may be left. The next byte starts a new one.
    void finish(const Handler& handler);

    /// Gains sync on fewer than five packets, if those are all that it holds. That suits a source that sends rarely.
    void accept_whole_packets(const Handler& handler);

    /// Whether it expects a 188-byte packet to start at the next byte.
    bool is_between_plain_packets() const { return stride_ == kPacketSize && held_.empty() && trailer_ == 0; }
    const FramingCounters& counters() const { return counters_; }

private:
    /// Each returns how many bytes it is done with.
    std::size_t consume(ByteView bytes, bool at_end, const Handler& handler);
    std::size_t follow(ByteView bytes, bool at_end, const Handler& handler);
    std::size_t search(ByteView bytes, bool at_end);

    Bytes held_;
    std::size_t stride_ = 0;   // Zero while searching.
    std::size_t trailer_ = 0;  // What is still to come of the last packet's extra bytes.
    FramingCounters counters_;
};

}  // namespace headroom
