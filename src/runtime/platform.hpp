#pragma once

#include "runtime/egress.hpp"
#include "runtime/ingest.hpp"

namespace headroom::runtime {

/// The clocks, sources and destinations of the live driver. Tests replace them to run it in simulated time.
class Platform {
public:
    virtual ~Platform() = default;

    virtual Instant now() const = 0;
    virtual WallTime wall_time() const = 0;
    virtual std::unique_ptr<Ingest> open(engine::SourceReceiver& source_receiver) const = 0;
    /// See `make_udp_egress` for the `sibling`.
    virtual std::unique_ptr<Egress> open(const lineup::Address& address, const rtp::Packer* sibling) const = 0;
};

/// This machine's clocks, sockets, files and devices.
const Platform& real_platform();

}  // namespace headroom::runtime
