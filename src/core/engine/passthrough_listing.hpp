#pragma once

#include "core/engine/engine_context.hpp"
#include "core/psi/eit_relay.hpp"

namespace headroom::engine {

/// Tells the network's other multiplexes of a passthrough that has a `delivery`: its services, and their guides.
class PassthroughListing {
public:
    /// Call it for each batch.
    void follow(const lineup::Output& output, const mux::Source& source, const mux::Batch& batch,
                EngineContext& context);

private:
    std::optional<std::uint64_t> generation_;  // Of the input's tables.
    std::optional<mux::MultiplexEntry> entry_;
    psi::EitRelay guides_;
};

}  // namespace headroom::engine
