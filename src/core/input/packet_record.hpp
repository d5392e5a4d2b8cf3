#pragma once

#include "headroom/packet.hpp"
#include "mpeg/decoder_window.hpp"

namespace headroom::mux {

/// What is read from a packet when it comes in. Records lie in an array of their own, so that choosing and timing
/// packets touches little memory.
struct PacketRecord {
    enum Flag : std::uint8_t {
        kTransportError = 0x80,
        kUnitStart = 0x40,
        kScrambled = 0x20,
        kPayload = 0x10,
        kPcr = 0x08,
        // These three are set only on the components of inputs that are remultiplexed.
        kRandomAccess = 0x04,
        kHasWindow = 0x02,
        kWindowIsEstimate = 0x01,  ///< It follows damage or a doubtful time stamp.
    };

    Pid pid;
    std::uint8_t flags = 0;
    std::uint8_t counter = 0;
    DecoderWindow window;

    static PacketRecord of(const Packet& packet) {
        const unsigned flags = (packet.bytes[1] & (kTransportError | kUnitStart)) | (packet.bytes[3] & kPayload) |
                               (packet.scrambled() ? kScrambled : 0) | (packet.has_pcr() ? kPcr : 0);
        return {packet.pid(), static_cast<std::uint8_t>(flags), static_cast<std::uint8_t>(packet.counter())};
    }

    bool has(Flag flag) const { return (flags & flag) != 0; }
    /// Whether it is sound and clear, starts no unit and has no PCR.
    bool has_only_payload() const {
        return (flags & (kTransportError | kUnitStart | kScrambled | kPayload | kPcr)) == kPayload;
    }
    /// Whether the two differ in nothing but their counters and leads.
    bool is_like(const PacketRecord& other) const {
        return pid == other.pid && flags == other.flags && window.deadline == other.window.deadline;
    }
    bool has_exact_window() const { return (flags & (kHasWindow | kWindowIsEstimate)) == kHasWindow; }
};

static_assert(sizeof(PacketRecord) == 12);

}  // namespace headroom::mux
