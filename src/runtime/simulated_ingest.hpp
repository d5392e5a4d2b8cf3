#pragma once

#include "transports/file/stream_reader.hpp"

namespace headroom::runtime {

/// Feeds an input from a stream in simulated time: it reads whenever the input wants more.
class SimulatedIngest {
public:
    /// Several may share `scratch`, which then stays in the cache.
    SimulatedIngest(engine::SourceReceiver& source_receiver, transports::ReadResult& scratch)
        : source_receiver_{&source_receiver}, reader_{source_receiver.address(), false}, result_{&scratch} {}

    /// Reads until the input has its packets up to `until`.
    void read(Instant now, Instant until, const io::Cancelled& cancelled);

    /// Zero if there is no telling.
    double share_done() const;
    /// Why the stream could not be read to its end, or held no packets; else empty.
    std::string error() const;

private:
    engine::SourceReceiver* source_receiver_;
    transports::StreamReader reader_;
    transports::ReadResult* result_;
    std::string error_;
};

}  // namespace headroom::runtime
