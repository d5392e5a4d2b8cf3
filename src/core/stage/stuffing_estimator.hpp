#pragma once

#include <cstring>
#include <optional>
#include <string_view>

#include "mpeg/video/stuffing_finder.hpp"

namespace headroom::mux {

/// A fragment of privatestuff has a tag, a length and a sequence number, and at least one byte more.
inline constexpr std::size_t kFragmentHeader = 3;
inline constexpr std::size_t kRoomOfANullPacket = 181;

/// Sound and clear, with no adaptation field and no unit start.
constexpr bool is_mere_payload(const Packet& packet) {
    return (packet.bytes[1] & 0xC0U) == 0 && (packet.bytes[3] & 0xF0U) == 0x10;
}

/// What one source of spare bytes has given on one PID, in bytes of transport_private_data.
struct Tally {
    std::uint64_t packets = 0;  ///< That had room.
    std::uint64_t available = 0;
    std::uint64_t used = 0;

    void offer(std::size_t room) {
        packets += room > 0 ? 1 : 0;
        available += room;
    }
    /// The most that it could have carried of records.
    std::uint64_t capacity() const { return available - std::min(available, packets * kFragmentHeader); }
};

struct StuffingCapacity {
    Pid pid;
    std::string_view source;
    std::uint64_t available = 0;
    std::uint64_t used = 0;
    double capacity = 0;  ///< In bytes of records a second.

    /// Nothing if there is nothing to send, or no room.
    std::optional<double> seconds_for(std::size_t bytes) const {
        return capacity > 0 && bytes > 0 ? std::optional{static_cast<double>(bytes) / capacity} : std::nullopt;
    }
};

inline StuffingCapacity capacity_of(Pid pid, std::string_view source, const Tally& tally, Duration time) {
    return {pid, source, tally.available, tally.used,
            time > Duration::zero() ? static_cast<double>(tally.capacity()) / to_seconds(time) : 0};
}

/// Works out how much private data each packet of one PID could hold. It changes nothing.
class StuffingEstimator {
public:
    struct StuffingEstimate {
        bool is_repeat = false;      ///< It is a duplicate of the packet before, and the rest is empty.
        std::size_t stuffing = 0;    ///< To be given up of its adaptation field.
        std::size_t room = 0;        ///< With the findings too. Zero unless a fragment fits.
        std::size_t room_alone = 0;  ///< The same without them.
    };

    /// Starts afresh. `Codec::other` leaves the payload alone.
    void set_sources(bool takes_adaptation, video::Codec codec);
    video::Codec codec() const { return finder_.codec(); }

    /// Takes the PID's next packet if it is in turn and has nothing to give, as most are. Else `examine` must.
    bool pass_over(const Packet& packet) {
        if (!is_mere_payload(packet) || packet.counter() != (counter_ + 1) % 16 ||
            (finder_.codec() != video::Codec::other && !finder_.can_pass_over(packet))) {
            return false;
        }
        counter_ = packet.counter();
        std::memcpy(&last_bytes_, &packet.bytes[kPacketSize - sizeof last_bytes_], sizeof last_bytes_);
        return true;
    }
    /// Takes the PID's next packet, and counts what it finds. `findings` comes back empty but for video.
    StuffingEstimate examine(const Packet& packet, video::Findings& findings);

    Tally adaptation;
    Tally video;

private:
    /// False for a duplicate.
    bool follow(const Packet& packet);

    bool takes_adaptation_ = true;
    video::StuffingFinder finder_{video::Codec::other};
    unsigned counter_ = 16;
    std::uint64_t last_bytes_ = 0;
};

}  // namespace headroom::mux
