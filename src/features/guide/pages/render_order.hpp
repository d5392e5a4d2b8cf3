#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/bytes/wire.hpp"

namespace headroom::guide {

/// What the daemon asks of the renderer, and its answer. Each is one frame on the child's socket.

struct RenderOrder {
    enum class Job : std::uint8_t {
        page,     ///< From a GuideText to one picture.
        clip,     ///< From a path to the pictures of that file.
        sound,    ///< From a path to its frames.
        preview,  ///< From an encoded picture to a PNG file.
    };

    Job job = Job::page;
    bool h264 = false;
    bool ntsc = false;
    std::uint32_t most_bytes = 0;  ///< Of a picture, if it can be made so small.
    Bytes data;

    Bytes encode() const {
        Bytes bytes;
        Writer{bytes}.u8(static_cast<unsigned>(job)).u8(h264 ? 1 : 0).u8(ntsc ? 1 : 0).u32(most_bytes).bytes(data);
        return bytes;
    }

    static RenderOrder decode(ByteView bytes) {
        Reader in{bytes};
        return {static_cast<Job>(in.u8()), in.u8() != 0, in.u8() != 0, in.u32(), copy_of(in.rest())};
    }
};

struct RenderAnswer {
    static constexpr std::size_t kLargest = 128U << 20U;

    std::string error;  ///< Empty if it is done.
    std::vector<Bytes> parts;
    std::uint8_t stream_type = 0;  ///< The rest is for sound.
    std::uint32_t samples_in_a_part = 0;
    std::uint32_t sample_rate = 0;

    Bytes encode() const {
        Bytes bytes;
        Writer out{bytes};
        out.sized16(bytes_of(error)).u8(stream_type).u32(samples_in_a_part).u32(sample_rate);
        for (const Bytes& part : parts) {
            out.sized32(part);
        }
        return bytes;
    }

    static RenderAnswer decode(ByteView bytes) {
        Reader in{bytes};
        RenderAnswer answer{std::string{text_of(in.sized16())}, {}, in.u8(), in.u32(), in.u32()};
        while (in.has_more()) {
            answer.parts.push_back(copy_of(in.sized32()));
        }
        return answer;
    }
};

}  // namespace headroom::guide
