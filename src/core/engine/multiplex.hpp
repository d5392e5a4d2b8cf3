#pragma once

#include "core/engine/engine_context.hpp"
#include "core/engine/status.hpp"

namespace headroom::engine {

/// What makes the packets of an output.
class Multiplex {
public:
    virtual ~Multiplex() = default;

    /// Adds the packets that are sent within the batch's stretch of time.
    virtual void produce(mux::Batch& batch) = 0;
    /// The next batch starts at this later time.
    virtual void skip_to(Instant time) = 0;
    virtual mux::Index oldest_needed(const mux::Feed& feed) const = 0;
    /// It has all that it needs for a batch that ends by this time.
    virtual Instant known_until() const = 0;
    /// Whether every packet that its inputs have had has gone.
    virtual bool drained() const = 0;
    virtual void describe(OutputStatus& status) const = 0;
    virtual std::vector<mux::StageStatus> stages(Instant now) const = 0;

    /// Another engine has taken it over.
    virtual void move_to(EngineContext& context) = 0;
    /// True if that changed the memory.
    virtual bool remember(mux::Memory& memory) = 0;
};

}  // namespace headroom::engine
