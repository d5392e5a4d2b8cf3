#include <pthread.h>

#include <thread>

#include "io/clock.hpp"
#include "io/stream_sink.hpp"
#include "runtime/egress.hpp"
#include "runtime/handoff.hpp"

namespace headroom::runtime {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kBlocks = 256;  // Each holds 10 ms or more, so a disk may stall for over two seconds.
constexpr Duration kBlockTime = 10ms;
constexpr Duration kReopenInterval = 500ms;
constexpr Duration kLongestFarewell = 1s;

/// Files, pipes and devices can block, so each has a thread that writes behind.
class StreamEgress final : public Egress {
public:
    StreamEgress(const lineup::Address& address, io::StreamSink::Mode mode)
        : thread_{[this, address, mode](const std::stop_token& stop) { write(address, mode, stop); }} {}

    std::uint64_t send(const mux::Slice& slice, Duration /*pacing*/) override {
        const std::uint64_t unsent = take_back();
        if (block_ == nullptr && spare_.empty()) {
            return unsent + slice.packets.size();
        }
        if (block_ == nullptr) {
            block_ = spare_.back();
            spare_.pop_back();
            publish_at_ = slice.from + kBlockTime;
        }
        block_->packets.insert(block_->packets.end(), slice.packets.begin(), slice.packets.end());
        if (slice.until >= publish_at_ && !block_->packets.empty()) {
            flush();
        }
        return unsent;
    }

    void flush() override {
        if (block_ != nullptr) {
            blocks_.publish(std::exchange(block_, nullptr));
        }
    }

    const std::string& error() const override { return error_; }

private:
    struct Block {
        std::vector<Packet> packets;
        std::string error;
    };

    /// Each block comes back with the news of its journey. Returns how many packets were not written.
    std::uint64_t take_back() {
        std::uint64_t unsent = 0;
        while (Block* block = blocks_.claim()) {
            unsent += block->error.empty() ? 0 : block->packets.size();
            error_ = block->error;
            block->packets.clear();
            spare_.push_back(block);
        }
        return unsent;
    }

    void write(const lineup::Address& address, io::StreamSink::Mode mode, const std::stop_token& stop) {
        pthread_setname_np(pthread_self(), "writer");
        Instant give_up_at = kNever;
        const io::Cancelled cancelled = [&] {
            give_up_at = stop.stop_requested() ? std::min(give_up_at, io::now() + kLongestFarewell) : kNever;
            return io::now() >= give_up_at;
        };
        Result<io::StreamSink> sink = Failure{};
        Instant open_at = kLongAgo;
        for (bool last_round = false; !last_round;) {
            last_round = stop.stop_requested();
            if (!sink && io::now() >= open_at) {
                sink = io::StreamSink::open(address, mode, [] { return true; });
                mode = sink ? io::StreamSink::Mode::resume : mode;
                open_at = io::now() + kReopenInterval;
            }
            while (Block* block = blocks_.receive()) {
                if (const auto failure = sink ? sink->write(bytes_of(block->packets), cancelled) : std::nullopt) {
                    sink = *failure;
                }
                block->error = sink ? "" : sink.error();
                blocks_.recycle(block);
            }
            std::this_thread::sleep_for(5ms);
        }
    }

    Handoff<Block> blocks_{kBlocks};
    std::vector<Block*> spare_;  // A stack, so that few blocks are ever used.
    Block* block_ = nullptr;
    Instant publish_at_;
    std::string error_;
    std::jthread thread_;
};

}  // namespace

std::unique_ptr<Egress> make_stream_egress(const lineup::Address& address, bool resumes) {
    return std::make_unique<StreamEgress>(address,
                                          resumes ? io::StreamSink::Mode::resume : io::StreamSink::Mode::replace);
}

}  // namespace headroom::runtime
