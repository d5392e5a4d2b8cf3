#include "io/stream_sink.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <thread>

#include <climits>

#include "lineup/words.hpp"

namespace headroom::io {
namespace {

using Scheme = lineup::Address::Scheme;

int open_path(const lineup::Address& address, StreamSink::Mode mode, const Cancelled& cancelled) {
    int flags = O_WRONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY;
    if (address.scheme == Scheme::file) {
        // It always appends, since another output may take the file over before this one's last write.
        flags |= O_CREAT | O_APPEND | (mode == StreamSink::Mode::replace ? O_TRUNC : 0);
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

Result<StreamSink> StreamSink::open(const lineup::Address& address, Mode mode, const Cancelled& cancelled) {
    const bool is_standard = address.scheme == Scheme::standard_stream;
    const std::string name = is_standard ? "standard output" : lineup::printable(address.path.string());
    Descriptor file{is_standard ? ::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0) : open_path(address, mode, cancelled)};
    struct stat facts {};
    if (!file || ::fstat(file.get(), &facts) != 0) {
        return errno == ENXIO ? Failure{"nothing reads " + name} : system_failure("cannot open " + name);
    }
    const bool regular = S_ISREG(facts.st_mode);
    if (address.scheme == Scheme::device && regular) {
        return Failure{name + " is not a character device or a FIFO"};
    }
    const auto whole = facts.st_size - facts.st_size % static_cast<off_t>(kPacketSize);
    if (regular && !is_standard && whole != facts.st_size && ::ftruncate(file.get(), whole) != 0) {
        return system_failure("cannot write " + name);
    }
    const bool is_null_device = S_ISCHR(facts.st_mode) && facts.st_rdev == makedev(1, 3);
    return StreamSink{std::move(file), name, is_standard && !regular && !is_null_device, !is_standard && regular};
}

bool StreamSink::set_direct(bool direct) {
    const int flags = ::fcntl(file_.get(), F_GETFL) & ~O_DIRECT;
    const bool done = own_file_ && ::fcntl(file_.get(), F_SETFL, flags | (direct ? O_DIRECT : 0)) == 0;
    direct_ = done && direct;
    return done;
}

std::optional<Failure> StreamSink::write(ByteView bytes, const Cancelled& cancelled) {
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
            return system_failure("cannot write " + name_);
        }
        must_wait = may_block_ || count < 0;
        bytes = bytes.subspan(std::max<ssize_t>(count, 0));
    }
    return std::nullopt;
}

}  // namespace headroom::io
