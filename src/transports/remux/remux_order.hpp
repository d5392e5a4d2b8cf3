#pragma once

#include "base/bytes/wire.hpp"

/// What the daemon and headroom-remux say to each other. Each frame starts with a byte that gives its kind.
namespace headroom::transports {

enum class RemuxFrame : std::uint8_t {
    order,     ///< To the child: a RemuxOrder.
    data,      ///< To the child: the next bytes of a source that it does not open itself. None means the end.
    packets,   ///< From the child: how far it has read the source, in eight bytes, and whole packets.
    left_out,  ///< From the child: the names of the tracks that it cannot copy.
    done,      ///< From the child: the end of the order, with the cause if it has failed.
};

inline constexpr std::size_t kLargestRemuxFrame = 1U << 20U;

/// One source to be copied into a transport stream.
struct RemuxOrder {
    std::string source;     ///< As libavformat names it. If it is empty, the bytes follow in frames of data.
    std::string protocols;  ///< These two are all that libavformat may use, with commas between.
    std::string formats;
    bool is_live = false;         ///< Each packet is handed over at once.
    bool keeps_times = false;     ///< It is a segment, whose time stamps must fit those of the others.
    std::uint64_t first_pts = 0;  ///< It is added to those of a segment, at 90 kHz.
    std::string service_name;

    Bytes encode() const {
        Bytes bytes;
        Writer{bytes}
            .sized32(bytes_of(source))
            .sized32(bytes_of(protocols))
            .sized32(bytes_of(formats))
            .u8(is_live ? 1 : 0)
            .u8(keeps_times ? 1 : 0)
            .u64(first_pts)
            .sized32(bytes_of(service_name));
        return bytes;
    }
    static RemuxOrder decode(ByteView bytes) {
        Reader in{bytes};
        const auto text = [&] { return std::string{text_of(in.sized32())}; };
        return {text(), text(), text(), in.u8() != 0, in.u8() != 0, in.u64(), text()};
    }
};

}  // namespace headroom::transports
