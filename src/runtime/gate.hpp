#pragma once

#include <atomic>
#include <headroom/time.hpp>
#include <map>
#include <memory>
#include <string>

#include "headroom/time.hpp"

namespace headroom::runtime {

/// When an output may be sent. Another thread moves the times, and the worker looks at them before each send, so a
/// process that has been held up sends nothing that it no longer may.
struct Gate {
    std::atomic<Instant> from = kNever;
    std::atomic<Instant> until = kNever;
    std::shared_ptr<const std::atomic<Instant>> send_lease;  ///< An end that all gates share.

    bool is_open(Instant now) const { return now < send_lease->load() && now >= from.load() && now < until.load(); }
};

/// By output.
using Gates = std::map<std::string, std::shared_ptr<const Gate>>;

}  // namespace headroom::runtime
