#include "base/io/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>

#include <fmt/format.h>

#include "base/text/words.hpp"

namespace headroom::io {
namespace {

std::string shown(const std::filesystem::path& path) {
    return printable(path.string());
}

bool sync_folder_of(const std::filesystem::path& path) {
    const UniqueFd folder{::open((path.parent_path() / ".").c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
    return !folder || ::fsync(folder.get()) == 0;
}

bool write_all(const UniqueFd& file, std::uint64_t offset, ByteView bytes) {
    while (!bytes.empty()) {
        const ssize_t count = ::pwrite(file.get(), bytes.data(), bytes.size(), static_cast<off_t>(offset));
        if (count < 0 && errno != EINTR) {
            return false;
        }
        offset += std::max<ssize_t>(count, 0);
        bytes = bytes.subspan(std::max<ssize_t>(count, 0));
    }
    return true;
}

}  // namespace

std::optional<FileMark> mark_of(const std::filesystem::path& path) {
    struct stat facts {};
    if (::stat(path.c_str(), &facts) != 0) {
        return std::nullopt;
    }
    return FileMark{facts.st_ino, static_cast<std::uint64_t>(facts.st_size),
                    facts.st_ctim.tv_sec * 1'000'000'000 + facts.st_ctim.tv_nsec};
}

Result<InputFile> InputFile::open(const std::filesystem::path& path) {
    UniqueFd file{::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY)};
    struct stat facts {};
    if (!file || ::fstat(file.get(), &facts) != 0) {
        return system_failure("cannot open " + shown(path));
    }
    if (!S_ISREG(facts.st_mode)) {
        return Failure{shown(path) + " is not a regular file"};
    }
    return InputFile{std::move(file), shown(path), static_cast<std::uint64_t>(facts.st_size)};
}

Result<std::size_t> InputFile::read_at(std::uint64_t offset, std::span<std::uint8_t> into) const {
    std::size_t done = 0;
    while (done < into.size()) {
        const ssize_t count = ::pread(file_.get(), &into[done], into.size() - done, static_cast<off_t>(offset + done));
        if (count == 0) {
            break;
        }
        if (count < 0 && errno != EINTR) {
            return system_failure("cannot read " + name_);
        }
        done += std::max<ssize_t>(count, 0);
    }
    return done;
}

Result<Bytes> read_whole(const std::filesystem::path& path, std::size_t limit) {
    const auto file = InputFile::open(path);
    if (!file || file->size() > limit) {
        return file ? Failure{fmt::format("{} is larger than {} MiB", shown(path), limit >> 20U)} : file.failure();
    }
    Bytes bytes(file->size());
    const auto size = file->read_at(0, bytes);
    if (!size) {
        return size.failure();
    }
    bytes.resize(*size);
    return bytes;
}

Result<NewFile> NewFile::create(const std::filesystem::path& path) {
    static std::atomic<unsigned> serial = 0;
    const auto temporary = path.parent_path() / fmt::format(".headroom-new-{}-{}", ::getpid(), ++serial);
    UniqueFd file{::open(temporary.c_str(), O_RDWR | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666)};
    if (!file) {
        return system_failure("cannot write " + shown(path));
    }
    return NewFile{std::move(file), path, temporary};
}

Result<NewFile> NewFile::create_unnamed() {
    std::error_code ignored;
    const auto folder = std::filesystem::temp_directory_path(ignored);
    UniqueFd file{::open(folder.c_str(), O_RDWR | O_TMPFILE | O_CLOEXEC, 0600)};
    if (!file) {
        return system_failure("cannot write in " + shown(folder));
    }
    return NewFile{std::move(file), folder, {}};
}

NewFile::~NewFile() {
    if (file_ && !temporary_.empty()) {
        ::unlink(temporary_.c_str());
    }
}

std::optional<Failure> NewFile::write_at(std::uint64_t offset, ByteView bytes) const {
    return write_all(file_, offset, bytes) ? std::nullopt
                                           : std::optional{system_failure("cannot write " + shown(path_))};
}

Result<InputFile> NewFile::commit() {
    if (!temporary_.empty()) {
        if (::fsync(file_.get()) != 0 || ::rename(temporary_.c_str(), path_.c_str()) != 0 || !sync_folder_of(path_)) {
            return system_failure("cannot write " + shown(path_));
        }
    }
    const auto size = static_cast<std::uint64_t>(::lseek(file_.get(), 0, SEEK_END));
    return InputFile{std::move(file_), shown(path_), size};
}

std::optional<Failure> replace_file(const std::filesystem::path& path, ByteView bytes) {
    auto file = NewFile::create(path);
    if (auto failure = file ? file->write_at(0, bytes) : file.failure()) {
        return failure;
    }
    const auto done = file->commit();
    return done ? std::nullopt : std::optional{done.failure()};
}

std::optional<Failure> remove_file(const std::filesystem::path& path) {
    const bool is_gone = (::unlink(path.c_str()) == 0 || errno == ENOENT) && sync_folder_of(path);
    return is_gone ? std::nullopt : std::optional{system_failure("cannot remove " + shown(path))};
}

std::optional<Failure> write_beneath(const std::filesystem::path& root, const std::string& path,
                                     std::optional<ByteView> bytes) {
    const std::filesystem::path relative{path};
    UniqueFd folder{::open(root.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
    for (const std::filesystem::path& name : bytes ? relative.parent_path() : relative) {
        ::mkdirat(folder.get(), name.c_str(), 0777);
        folder = UniqueFd{::openat(folder.get(), name.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)};
        if (!folder) {
            break;
        }
    }
    if (folder && bytes) {
        constexpr int kFlags = O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;
        const UniqueFd file{::openat(folder.get(), relative.filename().c_str(), kFlags, 0666)};
        if (file && write_all(file, 0, *bytes)) {
            return std::nullopt;
        }
    }
    return folder && !bytes ? std::nullopt : std::optional{system_failure("cannot write " + shown(root / relative))};
}

}  // namespace headroom::io
