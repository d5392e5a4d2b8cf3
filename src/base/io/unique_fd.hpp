#pragma once

#include <functional>
#include <string>
#include <utility>

#include "base/result.hpp"

namespace headroom::io {

/// Asked while waiting; true gives up.
using Cancelled = std::function<bool()>;

/// Owns a file descriptor.
class UniqueFd {
public:
    explicit UniqueFd(int number = -1) : number_{number} {}
    UniqueFd(UniqueFd&& other) noexcept : number_{std::exchange(other.number_, -1)} {}
    UniqueFd& operator=(UniqueFd&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }
    ~UniqueFd();

    int get() const { return number_; }
    explicit operator bool() const { return number_ >= 0; }

    /// Waits for these poll events, an error or a hang-up. False if it was cancelled first.
    bool wait(short events, const Cancelled& cancelled) const;

private:
    int number_;
};

/// `what`, and the meaning of errno.
Failure system_failure(const std::string& what);

}  // namespace headroom::io
