#include "transports/file/stream_sink.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <thread>

#include <climits>

#include "base/io/file.hpp"
#include "base/text/words.hpp"
#include "transports/asi/asi_card.hpp"

namespace headroom::transports {
namespace {

int open_path(const Address& address, const io::Cancelled& cancelled) {
    int flags = O_WRONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY;
    if (address.is_file()) {
        flags |= O_CREAT | O_APPEND;
    }
    std::error_code ignored;
    const bool is_fifo = std::filesystem::is_fifo(address.path, ignored);
    while (true) {
        const int number = ::open(address.path.c_str(), flags, 0666);
        if (number >= 0 || errno != ENXIO || !is_fifo || cancelled()) {
            return number;
        }
        std::this_thread::sleep_for(std::chrono::milliseconds{20});
    }
}

}  // namespace

Result<StreamSink, StreamSink::NotOpened> StreamSink::open(const Address& address, Mode mode,
                                                           const io::Cancelled& cancelled) {
    const bool is_standard = address.is_standard_stream();
    const std::string name = is_standard ? "standard output" : printable(address.path.string());
    io::UniqueFd file{is_standard ? ::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0) : open_path(address, cancelled)};
    struct stat facts {};
    if (!file || ::fstat(file.get(), &facts) != 0) {
        return NotOpened{errno == ENXIO ? "nothing reads " + name : io::system_failure("cannot open " + name).message};
    }
    const bool regular = S_ISREG(facts.st_mode);
    if (address.is_device() && regular) {
        return NotOpened{name + " is not a character device or a FIFO"};
    }
    const bool is_own_file = regular && !is_standard;
    if (is_own_file && ::flock(file.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        return NotOpened{"another run is writing " + name, true};
    }
    const bool is_null_device = S_ISCHR(facts.st_mode) && facts.st_rdev == makedev(1, 3);
    StreamSink sink{std::move(file), name, is_standard && !regular && !is_null_device, is_own_file};
    sink.is_device_ = S_ISCHR(facts.st_mode);
    if (const auto failure = is_own_file ? sink.prepare_file(address.path, mode) : std::nullopt) {
        return NotOpened{failure->message};
    }
    return sink;
}

/// A packet that a crash has torn is filled up, so that the next starts in its place.
std::optional<Failure> StreamSink::prepare_file(const std::filesystem::path& path, Mode mode) {
    if (mode == Mode::replace) {
        return ::ftruncate(file_.get(), 0) == 0 ? std::nullopt
                                                : std::optional{io::system_failure("cannot write " + name_)};
    }
    const off_t size = ::lseek(file_.get(), 0, SEEK_END);
    std::array<std::uint8_t, 2 * kPacketSize> start{};
    const auto existing = io::InputFile::open(path);
    const auto count = existing ? existing->read_at(0, start) : Result<std::size_t>{std::size_t{0}};
    for (std::size_t at = 0; count && at < *count; at += kPacketSize) {
        if (start.at(at) != kSyncByte) {
            return Failure{name_ + " holds something other than 188-byte packets, so nothing is added to it"};
        }
    }
    const Bytes filling((kPacketSize - static_cast<std::size_t>(size) % kPacketSize) % kPacketSize, 0xFF);
    const bool is_filled =
        filling.empty() || ::write(file_.get(), filling.data(), filling.size()) == std::ssize(filling);
    return is_filled ? std::nullopt : std::optional{io::system_failure("cannot write " + name_)};
}

/// It takes back only what this sink has written.
void StreamSink::drop_torn_packet() const {
    const off_t size = own_file_ ? ::lseek(file_.get(), 0, SEEK_END) : 0;
    if (const off_t torn = size % static_cast<off_t>(kPacketSize); torn > 0) {
        std::ignore = ::ftruncate(file_.get(), size - torn);
    }
}

std::optional<Failure> StreamSink::set_bitrate(std::optional<std::int64_t> bitrate) const {
    return is_device_ ? set_asi_bitrate(file_, name_, bitrate) : std::nullopt;
}

bool StreamSink::set_direct(bool direct) {
    const int flags = ::fcntl(file_.get(), F_GETFL) & ~O_DIRECT;
    const bool done = own_file_ && ::fcntl(file_.get(), F_SETFL, flags | (direct ? O_DIRECT : 0)) == 0;
    direct_ = done && direct;
    return done;
}

std::optional<Failure> StreamSink::write(ByteView bytes, const io::Cancelled& cancelled) {
    // A pipe that polls as writable takes PIPE_BUF bytes without blocking.
    const std::size_t most = may_block_ ? PIPE_BUF / kPacketSize * kPacketSize : bytes.size();
    bool must_wait = may_block_;
    while (!bytes.empty()) {
        if (must_wait && !file_.wait(POLLOUT, cancelled)) {
            return Failure{name_ + " is not being read"};
        }
        const ssize_t count = ::write(file_.get(), bytes.data(), std::min(most, bytes.size()));
        if (count < 0 && errno == EINVAL && direct_) {  // A short write has left it unaligned.
            set_direct(false);
            continue;
        }
        if (count < 0 && errno != EINTR && errno != EAGAIN) {
            const Failure failure = io::system_failure("cannot write " + name_);
            drop_torn_packet();
            return failure;
        }
        must_wait = may_block_ || count < 0;
        bytes = bytes.subspan(std::max<ssize_t>(count, 0));
    }
    return std::nullopt;
}

}  // namespace headroom::transports
