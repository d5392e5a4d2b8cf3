#pragma once

#include <atomic>
#include <memory>

#include "base/jobs/handoff.hpp"
#include "transports/file/stream_reader.hpp"

namespace headroom::transports {

/// Reads a file, pipe or device ahead of the thread that takes its chunks.
class ReadAhead {
public:
    static constexpr std::size_t kChunks = 16;

    explicit ReadAhead(const Address& address) : is_file_{address.is_file()}, reader_{address, true} {}

    /// These two are for one reading thread at a time. `fill` reads until no chunk is empty, and blocks.
    bool wants_filling() const;
    void fill();

    /// These three are for the taking thread. The first is null if nothing has been read.
    ReadResult* receive() { return chunks_.receive(); }
    bool has_chunk() const { return chunks_.has_full(); }
    void recycle(ReadResult* result) { chunks_.recycle(result); }

    /// Any thread may end the reading.
    void cancel() { is_done_ = true; }
    bool is_done() const { return is_done_; }

private:
    void fit_chunk_size(std::size_t taken_bytes, Instant now);

    bool is_file_;
    StreamReader reader_;
    Handoff<ReadResult> chunks_{kChunks};
    std::atomic<bool> is_done_ = false;
    Instant resume_at_ = kLongAgo;
    bool has_read_ = false;
    std::size_t chunk_size_ = Chunk::kCapacity;
    std::size_t reads_ = 0;
    Instant lap_start_ = kLongAgo;  // A lap is one use of every chunk.
    std::size_t lap_bytes_ = 0;
};

/// A few threads fill all files that are handed to this, until each is done. More start while those wait for a disk.
void keep_filled(std::shared_ptr<ReadAhead> file);

}  // namespace headroom::transports
