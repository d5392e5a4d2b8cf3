#pragma once

#include "features/wall/sample.hpp"
#include "headroom/time.hpp"

namespace headroom::wall {

/// What the last samples of one programme have shown.
class Thumbnail {
public:
    /// What was found in the stream, beside the sample itself.
    struct Findings {
        bool is_scrambled = false;
        std::string why_no_picture;  ///< It is shown if the sample has none.
        bool misses_sound = false;
    };

    void update(Look look, Findings findings, Instant taken);

    const Look& look() const { return look_; }
    const Findings& findings() const { return findings_; }
    /// It rises with each sample.
    std::uint64_t serial() const { return serial_; }
    Instant taken() const { return taken_; }

    /// One sample proves none of these, since programmes fade to black and fall silent for a moment.
    bool is_black() const { return black_samples_ >= 2; }
    bool is_frozen() const { return same_pictures_ >= 3 && !is_black(); }
    bool is_silent() const { return silent_samples_ >= 3; }

private:
    Look look_;
    Findings findings_;
    std::uint64_t serial_ = 0;
    Instant taken_ = kLongAgo;
    std::uint64_t black_samples_ = 0;  // These three count those in a row.
    std::uint64_t same_pictures_ = 0;
    std::uint64_t silent_samples_ = 0;
};

}  // namespace headroom::wall
