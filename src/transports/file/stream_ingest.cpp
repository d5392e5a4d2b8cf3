#include <pthread.h>

#include <memory>
#include <thread>

#include "transports/file/file_transport.hpp"
#include "transports/file/read_ahead.hpp"
#include "transports/ingest.hpp"

namespace headroom::transports {

namespace {

using namespace std::chrono_literals;

/// Files share their reading threads. A pipe or a device is waited for all the time, so it has a thread of its own.
class StreamIngest final : public Ingest {
public:
    explicit StreamIngest(engine::SourceReceiver& source_receiver)
        : source_receiver_{&source_receiver}, read_ahead_{std::make_shared<ReadAhead>(source_receiver.address())} {
        if (source_receiver.address().is_file()) {
            keep_filled(read_ahead_);
        } else {
            thread_ = std::jthread{[this] { keep_reading(); }};
        }
    }
    StreamIngest(const StreamIngest&) = delete;
    StreamIngest& operator=(const StreamIngest&) = delete;
    ~StreamIngest() override { read_ahead_->cancel(); }

    void poll(Instant now, io::ReceiveBuffers& /*buffers*/) override {
        const mux::FeedWriter& feed = source_receiver_->feed();
        // No real-time source is a second ahead; a pipe that is, is held back like a file.
        const Instant horizon = feed.settings().live ? now + 1s : now;
        for (std::size_t count = 0; count < ReadAhead::kChunks && read_ahead_->has_chunk(); ++count) {
            if (!feed.wants_more(horizon)) {
                held_until_ = now + 2s;
                return;
            }
            ReadResult* result = read_ahead_->receive();
            const bool kept_waiting = now < held_until_ || !feed.settings().live;
            result->hand_to(*source_receiver_, arrival_of(*result, kept_waiting, now), kept_waiting);
            read_ahead_->recycle(result);
        }
    }

    Duration patience() const override { return thread_.joinable() ? Duration::zero() : Duration::max(); }

private:
    /// A part of a file that was read in time is not late, even if the worker was held up before it could take it.
    Instant arrival_of(const ReadResult& result, bool kept_waiting, Instant now) const {
        const mux::Feed& feed = source_receiver_->feed();
        if (!feed.settings().live && feed.started()) {
            return std::min(now, std::max(feed.pace().back().time, result.arrival));
        }
        return kept_waiting ? now : std::min(now, result.arrival);
    }

    void keep_reading() {
        pthread_setname_np(pthread_self(), "reader");
        for (read_ahead_->fill(); !read_ahead_->is_done(); read_ahead_->fill()) {
            std::this_thread::sleep_for(10ms);
        }
    }

    engine::SourceReceiver* source_receiver_;
    std::shared_ptr<ReadAhead> read_ahead_;
    Instant held_until_ = kLongAgo;
    std::jthread thread_;
};

}  // namespace

std::unique_ptr<Ingest> make_stream_ingest(engine::SourceReceiver& source_receiver) {
    return std::make_unique<StreamIngest>(source_receiver);
}

}  // namespace headroom::transports
