#pragma once

#include "core/engine/source_receiver.hpp"
#include "transports/file/stream_source.hpp"

namespace headroom::transports {

/// One step of reading a stream.
struct ReadResult {
    enum class Then { more, restart, end, failure };

    Chunk chunk;
    Then then = Then::more;  ///< What follows the chunk.
    std::string error;
    Instant arrival;

    void hand_to(engine::SourceReceiver& source_receiver, Instant time, bool kept_waiting) const;
};

/// Reads an address through its openings, loops and ends. It blocks.
class StreamReader {
public:
    /// A `persistent` reader opens a device again at its end. After a failure, any reader starts afresh.
    StreamReader(Address address, bool persistent) : address_{std::move(address)}, persistent_{persistent} {}

    void next(ReadResult& result, const io::Cancelled& cancelled);

    /// In bytes, for the present pass. The size is zero if it is unknown.
    std::uint64_t size() const { return size_; }
    std::uint64_t position() const { return source_ ? source_->position() : size_; }

private:
    Address address_;
    bool persistent_;
    std::unique_ptr<Remuxer> remuxer_ = std::make_unique<Remuxer>();  // Its child serves every pass of a loop.
    std::optional<StreamSource> source_;
    std::uint64_t size_ = 0;
};

}  // namespace headroom::transports
