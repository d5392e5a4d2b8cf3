#include "base/io/unique_fd.hpp"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace headroom::io {

UniqueFd::~UniqueFd() {
    if (number_ >= 0) {
        ::close(number_);
    }
}

bool UniqueFd::wait(short events, const Cancelled& cancelled) const {
    constexpr int kMillisecondsBetweenAsking = 50;
    pollfd entry{number_, events, 0};
    while (::poll(&entry, 1, kMillisecondsBetweenAsking) <= 0) {
        if (cancelled()) {
            return false;
        }
    }
    return true;
}

Failure system_failure(const std::string& what) {
    return {what + ": " + std::generic_category().message(errno)};
}

}  // namespace headroom::io
