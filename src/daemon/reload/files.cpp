#include "daemon/reload/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <set>

#include "base/io/unique_fd.hpp"
#include "base/text/units.hpp"

namespace headroom::control {
namespace {

namespace fs = std::filesystem;

/// Where a file's links lead, even if nothing is there.
fs::path behind_links(const fs::path& file) {
    constexpr int kMostLinks = 40;
    std::error_code error;
    fs::path path = fs::absolute(file, error);
    for (int links = 0; links < kMostLinks && fs::is_symlink(path, error); ++links) {
        path = path.parent_path() / fs::read_symlink(path, error);
    }
    return path;
}

fs::path hidden_beside(const fs::path& file, const std::string& ending) {
    return file.parent_path() / ("." + file.filename().string() + ending);
}

fs::path temporary_of(const fs::path& file) {
    return hidden_beside(file, ".headroom-new");
}

bool write_all(const io::UniqueFd& file, std::string_view rest) {
    while (!rest.empty()) {
        const ssize_t written = ::write(file.get(), rest.data(), rest.size());
        if (written < 0 && errno != EINTR) {
            return false;
        }
        rest.remove_prefix(std::max<ssize_t>(written, 0));
    }
    return true;
}

std::optional<Failure> write_temporary(const lineup::Text& text) {
    constexpr mode_t kNewFileMode = 0640;
    struct stat old {};
    const bool exists = ::stat(text.file.c_str(), &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) {
        return Failure{"cannot write " + text.file.string() + ": it is not a regular file"};
    }
    std::error_code ignored;
    fs::create_directories(text.file.parent_path(), ignored);
    const fs::path temporary = temporary_of(text.file);
    ::unlink(temporary.c_str());
    const io::UniqueFd file{
        ::open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, exists ? S_IRUSR | S_IWUSR : kNewFileMode)};
    if (file && exists) {
        // Only root may give a file away, but its group may still be one of ours.
        [[maybe_unused]] const bool kept = ::fchown(file.get(), old.st_uid, old.st_gid) == 0 ||
                                           ::fchown(file.get(), static_cast<uid_t>(-1), old.st_gid) == 0;
        ::fchmod(file.get(), old.st_mode & ACCESSPERMS);
    }
    if (!file || !write_all(file, text.content) || ::fsync(file.get()) != 0) {
        return io::system_failure("cannot write " + text.file.string());
    }
    return std::nullopt;
}

/// The steps of one Rewrite. After a failure, the later ones do nothing.
class Rewriter {
public:
    explicit Rewriter(WallTime now) : now_{now} {}

    void stage(const lineup::Text& text) {
        if (!result_.failure) {
            result_.failure = write_temporary(text);
        }
    }

    void keep_copy(const fs::path& file) {
        std::error_code error;
        if (result_.failure || !fs::exists(file, error)) {
            return;
        }
        const fs::path aside = aside_of(file);
        fs::create_hard_link(file, aside, error);
        if (error && fs::copy_file(file, aside, error)) {
            ::fsync(io::UniqueFd{::open(aside.c_str(), O_RDONLY | O_CLOEXEC)}.get());
        }
        if (succeeded(error, "cannot set aside ", file)) {
            result_.set_aside.push_back({file, aside});
        }
    }

    void retire(const fs::path& file) {
        if (const fs::path aside = aside_of(file); rename(file, aside, "cannot set aside ", file)) {
            result_.set_aside.push_back({file, aside});
        }
    }

    void put_in_place(const fs::path& file) {
        if (!rename(temporary_of(file), file, "cannot replace ", file)) {
            ::unlink(temporary_of(file).c_str());
        }
    }

    Rewritten finish() {
        for (const fs::path& folder : folders_) {
            result_.failure = result_.failure ? result_.failure : sync_folder(folder);
        }
        result_.touched = !folders_.empty();
        return std::move(result_);
    }

private:
    fs::path aside_of(const fs::path& file) const { return unused_name(hidden_beside(file, ".set-aside-"), now_); }

    bool succeeded(const std::error_code& error, const std::string& what, const fs::path& file) {
        if (error) {
            result_.failure = Failure{what + file.string() + ": " + error.message()};
        }
        return !error;
    }

    bool rename(const fs::path& from, const fs::path& to, const std::string& what, const fs::path& file) {
        if (result_.failure) {
            return false;
        }
        std::error_code error;
        fs::rename(from, to, error);
        if (!error) {
            folders_.insert(to.parent_path());
        }
        return succeeded(error, what, file);
    }

    WallTime now_;
    Rewritten result_;
    std::set<fs::path> folders_;
};

}  // namespace

Result<std::string> read_regular_file(const fs::path& file, std::size_t limit) {
    const std::string what = file.string() + ": cannot be read";
    const io::UniqueFd source{::open(file.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)};
    struct stat status {};
    if (!source || ::fstat(source.get(), &status) != 0) {
        return io::system_failure(what);
    }
    if (!S_ISREG(status.st_mode)) {
        return Failure{what + ": it is not a regular file"};
    }
    std::string text;
    std::array<char, 65536> block{};
    while (text.size() <= limit) {
        const ssize_t size = ::read(source.get(), block.data(), block.size());
        if (size == 0) {
            return text;
        }
        if (size < 0 && errno != EINTR) {
            return io::system_failure(what);
        }
        text.append(block.data(), std::max<ssize_t>(size, 0));
    }
    return Failure{what + ": it is too large"};
}

Rewritten rewrite_files(const Rewrite& rewrite, WallTime now) {
    Rewriter rewriter{now};
    std::vector<fs::path> files;
    for (const lineup::Text& text : rewrite.texts) {
        rewriter.stage({files.emplace_back(behind_links(text.file)), text.content});
    }
    if (rewrite.keep_replaced) {
        std::ranges::for_each(files, [&](const fs::path& file) { rewriter.keep_copy(file); });
    }
    std::ranges::for_each(rewrite.retired, [&](const fs::path& file) { rewriter.retire(file); });
    std::ranges::for_each(files, [&](const fs::path& file) { rewriter.put_in_place(file); });
    return rewriter.finish();
}

std::vector<SetAside> would_set_aside(const Rewrite& rewrite) {
    std::vector<SetAside> files;
    std::error_code ignored;
    for (const lineup::Text& text : rewrite.texts) {
        if (rewrite.keep_replaced && fs::exists(text.file, ignored)) {
            files.push_back({behind_links(text.file)});
        }
    }
    for (const fs::path& file : rewrite.retired) {
        files.push_back({file});
    }
    return files;
}

void remove_temporary(const fs::path& file) {
    ::unlink(temporary_of(behind_links(file)).c_str());
}

std::optional<Failure> sync_folder(const fs::path& folder) {
    const io::UniqueFd handle{::open(folder.empty() ? "." : folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
    // EINVAL: this file system does not sync folders.
    if (!handle || (::fsync(handle.get()) != 0 && errno != EINVAL)) {
        return io::system_failure("cannot sync " + folder.string());
    }
    return std::nullopt;
}

fs::path unused_name(const std::string& start, WallTime now) {
    std::string time = format_time(now);
    std::erase_if(time, [](char letter) { return letter == '-' || letter == ':'; });
    fs::path name = start + time;
    std::error_code ignored;
    for (int number = 2; fs::exists(fs::symlink_status(name, ignored)); ++number) {
        name = start + time + "-" + std::to_string(number);
    }
    return name;
}

}  // namespace headroom::control
