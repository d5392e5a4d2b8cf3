#pragma once

#include <map>
#include <optional>

#include "base/jobs/ticker.hpp"
#include "config/lineup.hpp"

namespace headroom::runtime {

/// What is wrong with the interface by which an address is reached. Each is empty if nothing is.
struct LinkFault {
    std::string no_carrier;
    std::string congestion;

    bool operator==(const LinkFault&) const = default;
};

/// By the text of the address.
using LinkFaults = std::map<std::string, LinkFault>;

/// Watches the interfaces of the UDP outputs, on a thread of its own. A socket is not told when a link without a
/// carrier discards its datagrams, or when a queue drops them after it has taken them.
class LinkMonitor {
public:
    /// It is called on that thread, at each change and after each `follow`.
    explicit LinkMonitor(std::function<void(const LinkFaults&)> tell);

    void follow(const lineup::Lineup& lineup);

private:
    struct Queue {
        std::uint32_t drops = 0;
        Instant last_drop = kLongAgo;
    };

    void look();

    std::function<void(const LinkFaults&)> tell_;
    std::mutex mutex_;
    std::optional<std::vector<Address>> next_;
    std::vector<Address> addresses_;  // These three belong to the thread.
    std::map<unsigned, Queue> queues_;
    LinkFaults reported_;
    Ticker ticker_;
};

}  // namespace headroom::runtime
