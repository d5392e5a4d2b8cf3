#pragma once

#include "headroom/packet.hpp"
#include "mpeg/video/codec.hpp"

namespace headroom::video {

/// Counts the bytes of one video PID that carry nothing: zero stuffing before the start codes of MPEG-2
/// (ISO/IEC 13818-2, 5.2.3), and the 0xFF bytes of filler data units in H.264 and HEVC.
class StuffingCounter {
public:
    explicit StuffingCounter(Codec codec) : codec_{codec} {}

    void push(const Packet& packet);

    /// Whether a featureless packet would change nothing here.
    bool is_at_rest() const { return zeros_ == 0 && header_left_ == 0 && !after_start_code_ && !in_filler_; }
    Codec codec() const { return codec_; }
    std::uint64_t bytes() const { return bytes_; }

private:
    void scan(std::uint8_t byte);

    Codec codec_;
    std::uint64_t bytes_ = 0;
    std::uint64_t zeros_ = 0;
    std::size_t header_left_ = 0;
    bool after_start_code_ = false;
    bool in_filler_ = false;
};

}  // namespace headroom::video
