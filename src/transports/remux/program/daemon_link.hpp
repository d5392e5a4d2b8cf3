#pragma once

#include <unistd.h>

#include "base/io/child.hpp"
#include "transports/remux/remux_order.hpp"

namespace headroom::remux {

struct Frame {
    transports::RemuxFrame kind;
    Bytes bytes;
};

/// Nothing once the daemon has gone.
inline std::optional<Frame> receive() {
    const auto frame = io::receive_frame(STDIN_FILENO, transports::kLargestRemuxFrame);
    if (!frame || frame->empty()) {
        return std::nullopt;
    }
    return Frame{static_cast<transports::RemuxFrame>(frame->front()), {frame->begin() + 1, frame->end()}};
}

/// False once the daemon has gone.
inline bool send(transports::RemuxFrame kind, ByteView bytes, ByteView more = {}) {
    Bytes frame;
    Writer{frame}.u8(static_cast<std::uint8_t>(kind)).bytes(bytes).bytes(more);
    return io::send_frame(STDOUT_FILENO, frame);
}

}  // namespace headroom::remux
