#pragma once

#include <memory>

#include "transports/file/stream_sink.hpp"

namespace headroom::transports {

/// Writes the output of an offline run. Once a file has grown large it is written past the page cache, in large
/// blocks: filling that cache costs more CPU time than all the multiplexing, and evicts what other programs need.
class BulkWriter {
public:
    explicit BulkWriter(StreamSink sink) : sink_{std::move(sink)} {}

    std::optional<Failure> write(ByteView bytes, const io::Cancelled& cancelled);
    /// Writes what is left. Nothing follows.
    std::optional<Failure> finish(const io::Cancelled& cancelled);

private:
    static constexpr std::size_t kBlockSize = 2U << 20U;  // One huge page.
    struct alignas(kBlockSize) Block {
        std::array<std::uint8_t, kBlockSize> bytes;
    };

    void start_blocks();

    StreamSink sink_;
    std::size_t written_ = 0;       // Before blocks began.
    std::unique_ptr<Block> block_;  // Null until then.
    std::size_t filled_ = 0;
};

}  // namespace headroom::transports
