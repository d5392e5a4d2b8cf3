#include "core/stage/stuffing_estimator.hpp"

#include <cstring>
#include <utility>

#include "mpeg/video/scan.hpp"

namespace headroom::mux {

void StuffingEstimator::set_sources(bool takes_adaptation, video::Codec codec) {
    takes_adaptation_ = takes_adaptation;
    finder_ = video::StuffingFinder{codec};
}

inline bool StuffingEstimator::follow(const Packet& packet) {
    const std::size_t size = std::min(packet.payload().size(), sizeof last_bytes_);
    std::uint64_t last_bytes = 0;
    std::memcpy(&last_bytes, &packet.bytes[kPacketSize - sizeof last_bytes], sizeof last_bytes);
    last_bytes = size == sizeof last_bytes ? last_bytes : packet.bytes.back();  // A duplicate has a PCR of its own.
    last_bytes ^= packet.unit_start() ? 1 : 0;  // Padding always ends alike, and a PES header must not be missed.
    const bool ends_alike = std::exchange(last_bytes_, last_bytes) == last_bytes;
    const unsigned before = std::exchange(counter_, packet.counter());
    if (counter_ == before && ends_alike) {
        return false;
    }
    if (counter_ != (before + 1) % 16 || packet.scrambled()) {
        finder_.start_afresh();
    }
    return true;
}

StuffingEstimator::StuffingEstimate StuffingEstimator::examine(const Packet& packet, video::Findings& findings) {
    findings.clear();
    const auto stuffing = packet.has_adaptation_field() ? packet.adaptation_stuffing() : 0;
    if (packet.transport_error() || !stuffing) {
        finder_.start_afresh();
        return {};
    }
    if (packet.has_payload() && !follow(packet)) {
        return {.is_repeat = true};
    }
    if (finder_.codec() != video::Codec::other && packet.has_payload() && !packet.scrambled()) {
        finder_.examine(packet, findings);
    }
    if (*stuffing + findings.spare() <= kFragmentHeader || (packet.adaptation_flags() & kPrivateDataFlag) != 0) {
        return {};
    }

    StuffingEstimate estimate;
    if (takes_adaptation_) {
        const ByteView rest = ByteView{packet.bytes}.first(kPacketSize - packet.payload().size()).last(*stuffing);
        const auto is_other = [](std::uint8_t byte) { return byte != 0xFF; };
        estimate.stuffing = video::count_leading(rest, 0xFF) == rest.size()
                                ? rest.size()
                                : std::find_if(rest.rbegin(), rest.rend(), is_other) - rest.rbegin();
    }
    const auto room_for = [&](std::size_t given_up) {
        const std::size_t room = private_room(packet, given_up);
        return room > kFragmentHeader ? room : 0;
    };
    estimate.room_alone = room_for(estimate.stuffing);
    estimate.room = room_for(estimate.stuffing + findings.spare());
    adaptation.offer(estimate.room_alone);
    video.available += estimate.room - estimate.room_alone;
    video.packets += estimate.room > 0 && estimate.room_alone == 0 ? 1 : 0;
    return estimate;
}

}  // namespace headroom::mux
