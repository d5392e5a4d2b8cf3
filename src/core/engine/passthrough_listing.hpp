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
    /// The output's settings or its input may have changed.
    void invalidate() { generation_.reset(); }
    /// What keeps the network's tables from describing it rightly.
    std::vector<std::string> remarks(const std::string& output, const EngineContext& context) const;

private:
    std::optional<std::uint64_t> generation_;  // Of the input's tables.
    mux::MultiplexEntry entry_{lineup::Standard::mpeg};
    psi::EitRelay guides_;
};

}  // namespace headroom::engine
