#pragma once

#include "core/engine/session.hpp"
#include "core/plan/plan.hpp"

namespace headroom::engine {

/// The sessions of one output. Each has a slot, from which its number and PIDs follow; slots are given in turn, so that
/// a set-top that is slow to leave does not see the next viewer's film.
class SessionSlots {
public:
    struct Slot {
        std::unique_ptr<Session> session;
        unsigned session_slot = 0;
        std::string input;  ///< The name under which the plan knows its feed.
    };

    Slot& add(std::unique_ptr<Session> session);
    /// Both are null if there is none.
    std::unique_ptr<Session> remove(const std::string& id);
    const Slot* find(const std::string& id) const;

    /// Adds a service and its source for each.
    void add_to(lineup::Output& config, mux::Sources& sources) const;

    std::int64_t rate() const;
    const std::vector<Slot>& slots() const { return slots_; }

private:
    std::vector<Slot> slots_;  // The oldest first, since the last listed is shed first.
    unsigned next_slot_ = 0;
};

}  // namespace headroom::engine
