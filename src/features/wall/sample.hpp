#pragma once

#include <optional>
#include <string>

#include "base/bytes/wire.hpp"

/// What the daemon and headroom-thumbnail say to each other.
namespace headroom::wall {

/// A piece of an elementary stream.
struct Excerpt {
    std::string decoder;  ///< FFmpeg's name for it; empty if there is none.
    Bytes bytes;
};

/// One intra picture of a programme, and a moment of its sound. Either may be empty.
struct Sample {
    static constexpr std::size_t kLargestExcerpt = 4U << 20U;
    static constexpr std::size_t kLargest = 3 * kLargestExcerpt;

    Excerpt picture;
    Excerpt sound;

    Bytes encode() const {
        Bytes bytes;
        for (const Excerpt* excerpt : {&picture, &sound}) {
            Writer{bytes}.sized8(bytes_of(excerpt->decoder)).sized32(excerpt->bytes);
        }
        return bytes;
    }
    static Sample decode(ByteView bytes) {
        Reader in{bytes};
        Sample sample;
        for (Excerpt* excerpt : {&sample.picture, &sample.sound}) {
            *excerpt = {std::string{text_of(in.sized8())}, copy_of(in.sized32())};
        }
        return sample;
    }
};

/// What a sample shows.
struct Look {
    static constexpr std::size_t kLargest = 1U << 20U;

    Bytes jpeg;                   ///< These two are empty if the picture could not be decoded.
    Bytes brightness;             ///< Of each cell of a coarse grid, from 0 for black to 255.
    std::optional<int> level_db;  ///< The sound's RMS level against full scale.

    Bytes encode() const {
        Bytes bytes;
        Writer{bytes}.sized32(jpeg).sized16(brightness).u8(level_db ? 1 : 0).u8(-level_db.value_or(0));
        return bytes;
    }
    static Look decode(ByteView bytes) {
        Reader in{bytes};
        Look look{copy_of(in.sized32()), copy_of(in.sized16())};
        if (in.u8() != 0) {
            look.level_db = -in.u8();
        }
        return look;
    }
};

}  // namespace headroom::wall
