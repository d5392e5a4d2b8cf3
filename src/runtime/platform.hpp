#pragma once

#include "transports/egress.hpp"
#include "transports/ingest.hpp"

namespace headroom::runtime {

/// The clocks, sources and destinations of the live driver. Tests replace them to run it in simulated time.
class Platform {
public:
    virtual ~Platform() = default;

    virtual Instant now() const = 0;
    virtual WallTime wall_time() const = 0;
    virtual std::unique_ptr<transports::Ingest> open(engine::SourceReceiver& source_receiver) const = 0;
    /// See `Transport` for the `sibling`.
    virtual std::unique_ptr<transports::Egress> open(const Address& address, const rtp::Packer* sibling) const = 0;
};

/// This machine's clocks, sockets, files and devices.
const Platform& real_platform();

}  // namespace headroom::runtime
