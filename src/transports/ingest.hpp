#pragma once

#include "base/io/udp_receiver.hpp"
#include "core/engine/source_receiver.hpp"
#include "core/engine/status.hpp"
#include "transports/tap.hpp"

namespace headroom::transports {

/// Feeds an input in real time, and opens its source again when that fails.
class Ingest : public Tapped {
public:
    virtual ~Ingest() = default;

    /// Gives the input what has come. It never blocks.
    virtual void poll(Instant now, io::ReceiveBuffers& buffers) = 0;
    /// How long it can be left after the last poll without losing packets or their times of arrival.
    virtual Duration patience() const { return Duration::zero(); }
    /// Adds what only its transport knows.
    virtual void describe(engine::InputStatus& /*status*/) const {}
};

}  // namespace headroom::transports
