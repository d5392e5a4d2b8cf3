#pragma once

#include "core/schedule/service_load.hpp"
#include "core/schedule/service_reader.hpp"

namespace headroom::mux {

/// Why a service was shed. The rates are those of that moment.
struct Overload {
    enum class Reason : std::uint8_t { over_limit, surge, shortage };

    Reason reason = Reason::shortage;
    /// The id of the service that broke its limit or surged. In a shortage it is the one that had risen the most, or
    /// if none had, the largest.
    std::string cause;
    double cause_bitrate = 0;
    double cause_allowed = 0;  ///< Its `max_bitrate`, or its usual rate; zero for the largest.
    double demand = 0;
    double capacity = 0;
};

/// A service of an output, or an input's EMMs or `pass` PIDs, with what is known of its load.
struct ScheduledService {
    enum class Cut : std::uint8_t { nothing, video, whole };

    ServiceReader reader;
    ServiceLoad load;

    Cut cut = Cut::nothing;
    Overload overload;  ///< The last.
    Instant cut_at = kLongAgo;
    Instant returned_at = kLongAgo;
    int failed_returns = 0;

    const ServiceRoutes& routing() const { return reader.routing(); }
    /// A service that is cut as a whole gets its sound back before its pictures, if those can be cut apart.
    Cut cut_after_return() const { return cut == Cut::whole && has_readable_pictures() ? Cut::video : Cut::nothing; }
    bool has_readable_pictures() const {
        return std::ranges::any_of(reader.whole_queues(), &PidQueue::has_readable_pictures);
    }
    /// What its viewers lack. That is less than `cut` where another service keeps a shared PID on air, and more
    /// while its video waits for a random access point.
    Cut lacks() const {
        if (std::ranges::none_of(reader.whole_queues(), &PidQueue::is_shed)) {
            return Cut::nothing;
        }
        return cut == Cut::whole ? Cut::whole : Cut::video;
    }
};

/// In lineup order.
using ScheduledServices = std::vector<std::unique_ptr<ScheduledService>>;

}  // namespace headroom::mux
