#pragma once

#include "base/io/file.hpp"
#include "base/watch/change_watch.hpp"

namespace headroom::watch {

/// A ChangeWatch on one file, which looks at most every 400 ms.
class FileWatch {
public:
    explicit FileWatch(std::filesystem::path path) : path_{std::move(path)} {}

    /// The first call is true, if there is a path.
    bool has_changed(Instant now) {
        if (path_.empty() || now < next_look_) {
            return false;
        }
        next_look_ = now + std::chrono::milliseconds{400};
        const bool has_changed = watch_.look(io::mark_of(path_)) == Watch::State::changed;
        if (has_changed) {
            watch_.take();
        }
        return has_changed;
    }

    const std::filesystem::path& path() const { return path_; }

private:
    using Watch = ChangeWatch<std::optional<io::FileMark>>;

    std::filesystem::path path_;
    Instant next_look_ = kLongAgo;
    Watch watch_;
};

}  // namespace headroom::watch
