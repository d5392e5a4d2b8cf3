#include "transports/file/stream_source.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text/words.hpp"

namespace headroom::transports {

Result<StreamSource> StreamSource::open(const Address& address) {
    const bool is_standard = address.is_standard_stream();
    const std::string name = is_standard ? "standard input" : printable(address.path.string());
    // Without O_NONBLOCK, opening a FIFO waits for its writer.
    io::UniqueFd file{is_standard ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                  : ::open(address.path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY)};
    struct stat facts {};
    if (!file || ::fstat(file.get(), &facts) != 0) {
        return io::system_failure("cannot open " + name);
    }
    if (address.is_device() && !S_ISCHR(facts.st_mode) && !S_ISFIFO(facts.st_mode)) {
        return Failure{name + " is not a character device or a FIFO"};
    }
    StreamSource source{std::move(file), name};
    source.regular_ = S_ISREG(facts.st_mode);
    source.size_ = source.regular_ ? facts.st_size : 0;
    std::array<std::uint8_t, 4> start{};
    if (source.regular_ && !is_standard && ::pread(source.file_.get(), start.data(), start.size(), 0) > 0 &&
        Capture::has_magic(start)) {
        auto capture = Capture::open(address);
        if (!capture) {
            return capture.failure();
        }
        source.capture_ = std::move(*capture);
    }
    return source;
}

std::optional<Failure> StreamSource::read(Chunk& chunk, const io::Cancelled& cancelled) {
    chunk.size = 0;
    chunk.datagram_sizes.clear();
    if (capture_ || chunk.buffer.empty()) {
        chunk.buffer.resize(Chunk::kCapacity);
    }
    if (capture_) {
        chunk.lent = {};
        return read_capture(chunk);
    }
    const std::span<std::uint8_t> room = chunk.lent.empty() ? chunk.buffer : chunk.lent;
    while (regular_ || file_.wait(POLLIN, cancelled)) {
        const ssize_t count = ::read(file_.get(), room.data(), room.size());
        if (count >= 0) {
            chunk.size = count;
            position_ += count;
            break;
        }
        if (errno != EINTR && errno != EAGAIN) {
            return io::system_failure("cannot read " + name_);
        }
    }
    return std::nullopt;
}

std::optional<Failure> StreamSource::read_capture(Chunk& chunk) {
    while (chunk.size + left_over_.size() <= chunk.buffer.size() || chunk.size == 0) {
        if (!left_over_.empty() && left_over_.size() <= chunk.buffer.size()) {
            std::ranges::copy(left_over_, chunk.buffer.begin() + static_cast<std::ptrdiff_t>(chunk.size));
            chunk.size += left_over_.size();
            chunk.datagram_sizes.push_back(left_over_.size());
        }
        const auto next = capture_->next();
        left_over_ = next ? *next : ByteView{};
        if (!next) {
            return Failure{name_ + ": " + next.error()};
        }
        if (left_over_.empty()) {
            break;
        }
    }
    return std::nullopt;
}

}  // namespace headroom::transports
