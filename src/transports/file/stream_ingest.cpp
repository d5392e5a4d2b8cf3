#include <pthread.h>

#include <algorithm>
#include <chrono>
#include <memory>
#include <thread>

#include "base/io/clock.hpp"
#include "base/io/udp_receiver.hpp"
#include "base/io/unique_fd.hpp"
#include "base/jobs/handoff.hpp"
#include "base/net/address.hpp"
#include "core/engine/source_receiver.hpp"
#include "core/input/feed.hpp"
#include "headroom/time.hpp"
#include "transports/file/file_transport.hpp"
#include "transports/file/stream_reader.hpp"
#include "transports/ingest.hpp"

namespace headroom::transports {

namespace {

using namespace std::chrono_literals;

constexpr Duration kRereadInterval = 500ms;

/// Files, pipes and devices can block, so each has a thread that reads ahead.
class ThreadedIngest final : public Ingest {
public:
    explicit ThreadedIngest(engine::SourceReceiver& source_receiver)
        : source_receiver_{&source_receiver},
          thread_{[this, address = source_receiver.address()](const std::stop_token& stop) { read(address, stop); }} {}

    void poll(Instant now, io::ReceiveBuffers& /*buffers*/) override {
        const mux::Feed& feed = source_receiver_->feed();
        // No real-time source is a second ahead; a pipe that is, is held back like a file.
        const Instant horizon = feed.settings().live ? now + 1s : now;
        for (std::size_t count = 0; count < kChunks && deliveries_.has_full(); ++count) {
            if (!feed.wants_more(horizon)) {
                held_until_ = now + 2s;
                return;
            }
            ReadResult* result = deliveries_.receive();
            const bool kept_waiting = now < held_until_ || !feed.settings().live;
            result->hand_to(*source_receiver_, kept_waiting ? now : std::min(now, result->arrival), kept_waiting);
            deliveries_.recycle(result);
        }
    }

private:
    static constexpr std::size_t kChunks = 16;

    void read(const Address& address, const std::stop_token& stop) {
        const io::Cancelled cancelled = [&] { return stop.stop_requested(); };
        pthread_setname_np(pthread_self(), "reader");
        StreamReader reader{address, true};
        Instant resume_at = kLongAgo;
        bool has_read = false;
        while (!cancelled()) {
            ReadResult* result = io::now() >= resume_at ? deliveries_.claim() : nullptr;
            if (result == nullptr) {
                std::this_thread::sleep_for(10ms);
                continue;
            }
            reader.next(*result, cancelled);
            result->arrival = io::now();
            const ReadResult::Then then = result->then;
            if (then == ReadResult::Then::failure || (then == ReadResult::Then::restart && !has_read)) {
                resume_at = result->arrival + kRereadInterval;
            }
            has_read = then == ReadResult::Then::more;
            deliveries_.publish(result);
            if (then == ReadResult::Then::end) {
                return;
            }
        }
    }

    engine::SourceReceiver* source_receiver_;
    Handoff<ReadResult> deliveries_{kChunks};
    Instant held_until_ = kLongAgo;
    std::jthread thread_;
};

}  // namespace

std::unique_ptr<Ingest> make_stream_ingest(engine::SourceReceiver& source_receiver) {
    return std::make_unique<ThreadedIngest>(source_receiver);
}

}  // namespace headroom::transports
