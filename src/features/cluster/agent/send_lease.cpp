#include "features/cluster/agent/send_lease.hpp"

#include <algorithm>
#include <vector>

namespace headroom::cluster {

void SendLease::renew(Instant lease_end) {
    const std::scoped_lock lock{mutex_};
    lease_end_ = lease_end - kSafety;
    reckon();
}

void SendLease::rely_on(std::set<Witnesses> sets, Instant now) {
    const std::scoped_lock lock{mutex_};
    sets_ = std::move(sets);
    // A node that has stopped being a witness may come back without the memory of its promise.
    const auto has_left = [&](const auto& entry) {
        return std::ranges::none_of(sets_, [&](const Witnesses& set) { return set.contains(entry.first); });
    };
    std::erase_if(promises_, [&](const auto& entry) { return has_left(entry) && stopped_.contains(entry.first); });
    std::erase_if(stopped_, has_left);
    if (holds(now)) {
        reckon();
    }
}

void SendLease::promised(const std::string& witness, const std::string& instance, Instant asked, Instant now) {
    const std::scoped_lock lock{mutex_};
    if (const auto stopped = stopped_.find(witness); stopped != stopped_.end() && stopped->second == instance) {
        return;
    }
    stopped_.erase(witness);
    promises_[witness] = asked + kPromise - kSafety;
    if (holds(now)) {
        reckon();
    }
}

void SendLease::promised_until_return(const std::string& witness, const std::string& instance, Instant now) {
    const std::scoped_lock lock{mutex_};
    stopped_[witness] = instance;
    promises_[witness] = kNever;
    if (holds(now)) {
        reckon();
    }
}

bool SendLease::has_standing_promise(const std::string& witness) const {
    const std::scoped_lock lock{mutex_};
    return stopped_.contains(witness);
}

void SendLease::reckon() {
    Instant vouched = kNever;
    for (const Witnesses& witnesses : sets_) {
        std::vector<Instant> ends;
        for (const std::string& witness : witnesses) {
            ends.push_back(promises_.try_emplace(witness, kLongAgo).first->second);
        }
        std::ranges::sort(ends);
        vouched = ends.empty() ? vouched : std::min(vouched, ends[votes_needed(witnesses) - 1]);
    }
    *end_ = endless_ ? kNever : std::max(lease_end_, vouched);
}

}  // namespace headroom::cluster
