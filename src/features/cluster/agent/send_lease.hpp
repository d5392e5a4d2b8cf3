#pragma once

#include <atomic>
#include <headroom/time.hpp>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "headroom/time.hpp"

namespace headroom::cluster {

/// How long a node that has answered a ping refrains from declaring its sender gone.
inline constexpr Duration kPromise = std::chrono::milliseconds{1500};
/// A sender stops this long before its lease or a promise ends.
inline constexpr Duration kSafety = std::chrono::milliseconds{100};

using Witnesses = std::set<std::string>;

/// How many of a node's witnesses must agree to declare it gone: more than half. So the promises of half of them are
/// enough to keep its outputs.
inline std::size_t votes_needed(const Witnesses& witnesses) {
    return witnesses.size() / 2 + 1;
}

/// Until when a node may send the outputs that it last knew to be its own. Nobody takes them while its lease runs,
/// nor while half of its witnesses have promised not to. Once both have lapsed, only etcd can say that they are still
/// its own. Any thread may call it.
class SendLease {
public:
    /// An `endless` one never lapses.
    explicit SendLease(bool endless) : endless_{endless} {}

    /// Call it only after reading who owns what, later than renewing the lease.
    void renew(Instant lease_end);
    /// Each set of witnesses must be named here before it is in etcd, and until it has left there.
    void rely_on(std::set<Witnesses> sets, Instant now);
    /// `asked` is when the ping was sent.
    void promised(const std::string& witness, const std::string& instance, Instant asked, Instant now);
    /// That run of the witness is ending, and its promise stands until a later run answers a ping.
    void promised_until_return(const std::string& witness, const std::string& instance, Instant now);
    bool has_standing_promise(const std::string& witness) const;

    std::shared_ptr<const std::atomic<Instant>> end() const { return end_; }
    bool holds(Instant now) const { return now < end_->load(); }

private:
    void reckon();

    bool endless_;
    mutable std::mutex mutex_;
    Instant lease_end_ = kLongAgo;
    std::set<Witnesses> sets_;
    std::map<std::string, std::string> stopped_;  // The instances whose promises stand, by name.
    std::map<std::string, Instant> promises_;
    std::shared_ptr<std::atomic<Instant>> end_ = std::make_shared<std::atomic<Instant>>(kLongAgo);
};

}  // namespace headroom::cluster
