#pragma once

#include "engine/input.hpp"
#include "io/udp_receiver.hpp"

namespace headroom::runtime {

/// Feeds an input in real time, and opens its source again when that fails.
class Ingest {
public:
    virtual ~Ingest() = default;

    /// Gives the input what has come. It never blocks.
    virtual void poll(Instant now) = 0;
};

/// The input and the buffers outlive it.
std::unique_ptr<Ingest> make_ingest(engine::Input& input, io::ReceiveBuffers& buffers);

}  // namespace headroom::runtime
