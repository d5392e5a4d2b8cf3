#pragma once

#include "features/cluster/agent/records.hpp"
#include "features/cluster/agent/send_lease.hpp"
#include "runtime/gate.hpp"

namespace headroom::cluster {

/// The outputs of one node: which it may send and when, and what it should ask of etcd next. It does no I/O.
///
/// A handover has three writes. The owner names the next node; that starts the output with its gate shut, and says when
/// it is ready; the owner then sets its own gate to shut a little later, and writes that time with the new owner.
class OutputOwnership {
public:
    /// From a giver's decision to the handover.
    static constexpr Duration kNotice = std::chrono::milliseconds{600};

    struct Situation {
        Instant now;
        bool may_claim_new = false;   ///< Nodes that start together have had the time to see each other.
        std::set<std::string> ready;  ///< The outputs that run well here.
        /// A time on our clock by which that instance's has reached that time, if it is known.
        std::function<std::optional<Instant>(const std::string& instance, Instant theirs)> own_time_of;
    };

    OutputOwnership(std::string instance, std::string name, const SendLease& send_lease)
        : instance_{std::move(instance)}, name_{std::move(name)}, send_lease_{&send_lease} {}

    /// Opens and shuts gates as the view has it.
    void follow(const View& view, const Situation& situation);
    /// Call it after `follow`, and only as a member.
    std::vector<Transaction> next_steps(const View& view, const Situation& situation);

    /// Of every output that is to run here, with those that are coming or going.
    runtime::Gates gates() const;
    /// Those that etcd names it for.
    std::set<std::string> owned() const;

private:
    struct Held {
        std::shared_ptr<runtime::Gate> gate;
        bool is_owned = false;
        std::int64_t given_at_revision = 0;  // Of the record that a handover was to replace.
    };

    Held& hold(const std::string& output);
    void take(Held& held, const Ownership& owner, std::int64_t revision, const Situation& situation) const;
    std::optional<Ownership> step_as_owner(const View& view, const std::string& output, const std::string& place,
                                           Instant now);

    std::string instance_;
    std::string name_;
    const SendLease* send_lease_;
    std::map<std::string, Held> held_;
};

}  // namespace headroom::cluster
