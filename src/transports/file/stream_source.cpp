#include "transports/file/stream_source.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text/words.hpp"

namespace headroom::transports {

namespace {

/// By the type of an MP4 file's first box, or the start of Matroska's EBML header.
bool is_other_container(ByteView start) {
    constexpr std::array<std::string_view, 6> kBoxes{"ftyp", "moov", "mdat", "free", "skip", "wide"};
    return text_of(start).starts_with("\x1A\x45\xDF\xA3") || std::ranges::count(kBoxes, text_of(start).substr(4)) > 0;
}

}  // namespace

Result<StreamSource> StreamSource::open(const Address& address, Remuxer& remuxer) {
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
    std::array<std::uint8_t, 8> start{};
    if (!source.regular_ || is_standard || ::pread(source.file_.get(), start.data(), start.size(), 0) <= 0) {
        return source;
    }
    if (is_other_container(start)) {
        if (auto failure = remuxer.begin({"file:" + address.path.string(), "file", "mov,matroska"})) {
            return Failure{name + ": " + failure->message};
        }
        source.remuxer_ = &remuxer;
    } else if (Capture::has_magic(std::span{start}.first<4>())) {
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
    if (remuxer_ != nullptr) {
        return read_remuxed(chunk, cancelled);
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

std::uint64_t StreamSource::position() const {
    return capture_ ? capture_->position() : remuxer_ != nullptr ? remuxer_->position() : position_;
}

std::optional<Failure> StreamSource::read_remuxed(Chunk& chunk, const io::Cancelled& cancelled) {
    if (left_over_.empty()) {
        const auto packets = remuxer_->read(cancelled);
        if (!packets) {
            return cancelled() ? std::nullopt : std::optional{Failure{name_ + ": " + packets.error()}};
        }
        left_over_ = bytes_of(*packets);
    }
    const std::span<std::uint8_t> room = chunk.lent.empty() ? chunk.buffer : chunk.lent;
    chunk.size = std::min(room.size(), left_over_.size());
    std::ranges::copy(left_over_.first(chunk.size), room.begin());
    left_over_ = left_over_.subspan(chunk.size);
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
