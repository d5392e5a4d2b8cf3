#include "features/browse/picture.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include "base/bytes/wire.hpp"
#include "base/io/clock.hpp"

namespace headroom::browse {

Result<std::unique_ptr<Picture>> Picture::start(std::uint16_t program) {
    auto ffmpeg = io::Child::start({"ffmpeg",
                                    "-v",
                                    "quiet",
                                    "-nostdin",
                                    "-analyzeduration",
                                    "500k",
                                    "-f",
                                    "mpegts",
                                    "-i",
                                    "pipe:0",
                                    "-map",
                                    "0:p:" + std::to_string(program) + ":v:0",
                                    "-vf",
                                    "fps=12,scale=640:trunc(320/dar)*2",
                                    "-q:v",
                                    "6",
                                    "-flush_packets",
                                    "1",
                                    "-f",
                                    "mjpeg",
                                    "pipe:1"});
    return ffmpeg ? Result<std::unique_ptr<Picture>>{std::unique_ptr<Picture>{new Picture{std::move(*ffmpeg)}}}
                  : ffmpeg.failure();
}

Picture::Picture(std::unique_ptr<io::Child> ffmpeg)
    : ffmpeg_{std::move(ffmpeg)}, latest_at_{io::now()}, reader_{[this] { read(); }} {}

Picture::~Picture() {
    ::shutdown(ffmpeg_->socket(), SHUT_RDWR);
    reader_.join();
}

void Picture::push(std::span<const Packet> packets) {
    constexpr std::size_t kMostUnsent = 4U << 20U;
    if (unsent_.size() < kMostUnsent) {
        Writer{unsent_}.bytes(bytes_of(packets));
    }
    const ssize_t sent = ::send(ffmpeg_->socket(), unsent_.data(), unsent_.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
    unsent_.erase(unsent_.begin(), unsent_.begin() + std::max<ssize_t>(sent, 0));
}

void Picture::read() {
    std::string unread;
    std::array<char, 65536> block{};
    for (ssize_t count = 0;
         (count = ::read(ffmpeg_->socket(), block.data(), block.size())) > 0 || (count < 0 && errno == EINTR);) {
        unread.append(block.data(), std::max<ssize_t>(count, 0));
        for (std::size_t end = 0; (end = unread.find("\xFF\xD9")) != std::string::npos; unread.erase(0, end + 2)) {
            const std::lock_guard lock{mutex_};
            latest_ = unread.substr(0, end + 2);
            latest_at_ = io::now();
        }
    }
}

std::string Picture::latest() const {
    const std::lock_guard lock{mutex_};
    return io::now() - latest_at_ < std::chrono::seconds{2} ? latest_ : "";
}

Duration Picture::idle_time() const {
    const std::lock_guard lock{mutex_};
    return io::now() - latest_at_;
}

}  // namespace headroom::browse
