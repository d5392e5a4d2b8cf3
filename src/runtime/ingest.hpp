#pragma once

#include "engine/source_receiver.hpp"
#include "io/udp_receiver.hpp"
#include "runtime/tap.hpp"

namespace headroom::runtime {

/// Feeds an input in real time, and opens its source again when that fails.
class Ingest : public Tapped {
public:
    virtual ~Ingest() = default;

    /// Gives the input what has come. It never blocks.
    virtual void poll(Instant now, io::ReceiveBuffers& buffers) = 0;
    virtual std::optional<engine::LinkStatus> link() const { return std::nullopt; }
};

/// The source receiver outlives its last `poll`.
std::unique_ptr<Ingest> make_ingest(engine::SourceReceiver& source_receiver);
std::unique_ptr<Ingest> make_srt_ingest(engine::SourceReceiver& source_receiver);

}  // namespace headroom::runtime
