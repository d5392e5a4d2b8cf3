#pragma once

#include "engine/status.hpp"

namespace headroom::engine {

/// What makes the packets of an output.
class Multiplex {
public:
    /// Takes a condition that holds for some part of the output.
    using Report = std::function<void(const monitor::AlarmKind&, const std::string& part, const std::string& detail)>;

    virtual ~Multiplex() = default;

    /// Adds the packets that are sent within the batch's stretch of time.
    virtual void produce(mux::Batch& batch) = 0;
    /// The next batch starts at this later time.
    virtual void skip_to(Instant time) = 0;
    virtual mux::Index oldest_needed(const mux::Feed& feed) const = 0;
    /// Whether every packet that its inputs have had has gone.
    virtual bool drained() const = 0;
    virtual void describe(OutputStatus& status, Instant now) const = 0;
    virtual void report_alarms(const Report& report, Instant now) = 0;
};

}  // namespace headroom::engine
