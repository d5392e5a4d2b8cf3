#pragma once

#include <headroom/packet.hpp>
#include <optional>

#include "headroom/packet.hpp"
#include "mpeg/video/codec.hpp"

namespace headroom::video {

/// Reads each PES packet of a video as far as its first picture, however the headers are cut, and tells whether a
/// decoder can start there: parameter sets or a sequence header, and an intra picture or a recovery point.
/// What it cannot read, it judges by random_access_indicator.
class PictureReader {
public:
    explicit PictureReader(Codec codec = Codec::other) : codec_{codec} {}

    /// The verdict on a PES packet comes once, with the packet that settles it.
    std::optional<bool> push(const Packet& packet);

private:
    std::optional<bool> take(std::uint8_t byte);
    std::optional<bool> judge_picture() const;
    void end_unit();

    Codec codec_;
    bool reading_ = false;
    std::size_t header_left_ = 0;
    unsigned zeros_ = 0;
    bool in_unit_ = false;
    Bytes unit_;  // Its start, without emulation prevention.
    bool has_parameters_ = false;
    bool has_recovery_point_ = false;
};

}  // namespace headroom::video
