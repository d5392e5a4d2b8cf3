#pragma once

#include "transports/remux/program/daemon_link.hpp"
#include "transports/remux/program/libav.hpp"

namespace headroom::remux {

/// The source of an order, opened with only the protocols and formats that the order allows.
class Source {
public:
    Source() = default;
    Source(const Source&) = delete;
    Source& operator=(const Source&) = delete;

    std::optional<Failure> open(const transports::RemuxOrder& order);
    AVFormatContext& context() const { return *context_; }

private:
    static int read_from_daemon(void* self, std::uint8_t* room, int size);

    Bytes held_;
    std::size_t taken_ = 0;
    bool has_ended_ = false;
    Owned<AVIOContext> from_daemon_;
    Owned<AVFormatContext> context_;
};

}  // namespace headroom::remux
