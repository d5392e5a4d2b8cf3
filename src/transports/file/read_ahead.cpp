#include "transports/file/read_ahead.hpp"

#include <list>
#include <mutex>

#include "base/io/clock.hpp"
#include "base/jobs/job_pool.hpp"
#include "base/jobs/ticker.hpp"

namespace headroom::transports {
namespace {

constexpr Duration kRereadInterval = std::chrono::milliseconds{500};
constexpr std::size_t kSmallestChunk = Chunk::kCapacity / 16;
/// All the chunks of a file together last about this long, as far as their least and greatest sizes allow. That
/// outlasts any hold-up of the machine that outputs make up for.
constexpr double kReadAheadSeconds = 1.7;

/// Looks at the files every few milliseconds, so that no worker has to take a lock to ask for more.
class FileReaders {
public:
    void add(std::shared_ptr<ReadAhead> file) {
        const std::scoped_lock lock{mutex_};
        added_.emplace_back(std::move(file));
        ticker_.wake();
    }

private:
    struct Entry {
        explicit Entry(std::shared_ptr<ReadAhead> given) : file{std::move(given)} {}

        std::shared_ptr<ReadAhead> file;
        std::atomic<bool> is_being_filled = false;
    };

    void look() {
        {
            const std::scoped_lock lock{mutex_};
            entries_.splice(entries_.end(), added_);
        }
        entries_.remove_if([](const Entry& entry) { return !entry.is_being_filled && entry.file->is_done(); });
        for (Entry& entry : entries_) {
            if (!entry.is_being_filled && entry.file->wants_filling()) {
                entry.is_being_filled = true;
                pool_.post([&entry] {
                    entry.file->fill();
                    entry.is_being_filled = false;
                });
            }
        }
    }

    static constexpr std::size_t kMostThreads = 1024;

    std::mutex mutex_;
    std::list<Entry> added_;
    std::list<Entry> entries_;
    JobPool pool_{"reader", kMostThreads};
    Ticker ticker_{"reader", std::chrono::milliseconds{10}, [this] { look(); }};
};

}  // namespace

bool ReadAhead::wants_filling() const {
    return chunks_.empty_count() >= kChunks / 4 && io::now() >= resume_at_;
}

/// It starts small for a small file, and then goes by how fast the chunks are taken.
void ReadAhead::fit_chunk_size(std::size_t taken_bytes, Instant now) {
    lap_bytes_ += taken_bytes;
    if (reads_ <= 1) {
        chunk_size_ = std::min<std::size_t>(reads_ * reader_.size() / (16 * kChunks), Chunk::kCapacity / 4);
    } else if (reads_ % kChunks == 0) {
        const double seconds = to_seconds(now - std::exchange(lap_start_, now));
        const double bytes = static_cast<double>(std::exchange(lap_bytes_, 0));
        const double factor = bytes * kReadAheadSeconds / seconds / static_cast<double>(kChunks * chunk_size_);
        // The first lap only fills the chunks. A small change is not worth new buffers.
        if (reads_ > kChunks && (factor > 1.2 || factor < 0.75)) {
            chunk_size_ = static_cast<std::size_t>(static_cast<double>(chunk_size_) * std::min(2.0, factor));
        }
    }
    chunk_size_ = std::clamp(chunk_size_, kSmallestChunk, Chunk::kCapacity) / kPacketSize * kPacketSize;
    ++reads_;
}

void ReadAhead::fill() {
    const io::Cancelled cancelled = [this] { return is_done(); };
    while (ReadResult* result = !is_done() && io::now() >= resume_at_ ? chunks_.claim() : nullptr) {
        if (is_file_) {
            fit_chunk_size(result->chunk.size, io::now());
            if (result->chunk.buffer.size() != chunk_size_) {
                result->chunk.buffer = Bytes(chunk_size_);
            }
        }
        reader_.next(*result, cancelled);
        result->arrival = io::now();
        const ReadResult::Then then = result->then;
        if (then == ReadResult::Then::failure || (then == ReadResult::Then::restart && !has_read_)) {
            resume_at_ = result->arrival + kRereadInterval;
        }
        has_read_ = then == ReadResult::Then::more;
        chunks_.publish(result);
        if (then == ReadResult::Then::end) {
            cancel();
        }
    }
}

void keep_filled(std::shared_ptr<ReadAhead> file) {
    static FileReaders readers;
    readers.add(std::move(file));
}

}  // namespace headroom::transports
