#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <thread>

#include "base/io/child.hpp"
#include "headroom/packet.hpp"
#include "headroom/time.hpp"

namespace headroom::browse {

/// One programme's video as JPEG pictures, which FFmpeg decodes in a process of its own.
class Picture {
public:
    /// It fails if FFmpeg is not installed.
    static Result<std::unique_ptr<Picture>> start(std::uint16_t program);
    Picture(const Picture&) = delete;
    Picture& operator=(const Picture&) = delete;
    ~Picture();

    /// What FFmpeg is not ready for is dropped.
    void push(std::span<const Packet> packets);
    /// The last whole one; empty before the first, and when none has come for a while.
    std::string latest() const;
    /// Since the last picture, or else since the start.
    Duration idle_time() const;

private:
    explicit Picture(std::unique_ptr<io::Child> ffmpeg);
    void read();

    std::unique_ptr<io::Child> ffmpeg_;
    Bytes unsent_;
    mutable std::mutex mutex_;
    std::string latest_;
    Instant latest_at_;
    std::thread reader_;
};

}  // namespace headroom::browse
