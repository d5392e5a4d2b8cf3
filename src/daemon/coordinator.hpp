#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "config/lineup.hpp"
#include "config/read.hpp"
#include "core/engine/choice.hpp"
#include "core/engine/status.hpp"
#include "daemon/control_api.hpp"

namespace headroom::control {

/// What joins this daemon to the other nodes that share its lineup. A daemon that runs alone has none.
class Coordinator {
public:
    /// What one node asks of another: a switch, or else an acknowledgement.
    struct Order {
        std::string who;
        std::optional<engine::Choice> choice;
        std::int64_t alarm = 0;
        std::string note;
    };

    virtual ~Coordinator() = default;

    virtual const std::string& name() const = 0;

    /// Makes that the lineup of every node, unless it is that already.
    virtual std::optional<Refusal> propose(const lineup::Loaded& loaded) = 0;
    /// Says whether this node has been able to put the shared lineup on air.
    virtual void note_lineup(bool is_on_air) = 0;
    /// Returns the part of the lineup that is to run here, and gives the worker pool what it needs for that.
    virtual lineup::Lineup own_part() = 0;
    /// Waits until the other nodes can have what the API has set. Returns false if they cannot.
    virtual bool share_state() = 0;

    /// These two add what the other nodes report.
    virtual engine::Status whole_status(engine::Status own) = 0;
    virtual std::vector<AlarmRecord> all_alarms() const = 0;
    /// Passes an order on to the other nodes that it concerns. Returns nothing if there are none.
    virtual std::optional<std::optional<Refusal>> forward(Order order) = 0;

    /// It is called once nothing is sent any more.
    virtual void leave() = 0;
};

}  // namespace headroom::control
