#include <pthread.h>

#include <thread>

#include "base/io/clock.hpp"
#include "base/jobs/handoff.hpp"
#include "transports/egress.hpp"
#include "transports/file/file_transport.hpp"
#include "transports/file/stream_sink.hpp"

namespace headroom::transports {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kBlocks = 256;  // Each holds 10 ms or more, so a disk may stall for over two seconds.
constexpr Duration kBlockTime = 10ms;
constexpr Duration kReopenInterval = 500ms;
constexpr Duration kLongestFarewell = 1s;
constexpr std::int64_t kNotTold = -1;
constexpr Duration kLongestHandover = 1500ms;

/// Files, pipes and devices can block, so each has a thread that writes behind.
class StreamEgress final : public Egress {
public:
    explicit StreamEgress(const Address& address)
        : thread_{[this, address](const std::stop_token& stop) { write(address, stop); }} {}

    std::uint64_t send(const mux::Slice& slice, Duration /*pacing*/) override {
        const std::uint64_t unsent = take_back();
        if (block_ == nullptr && spare_.empty()) {
            return unsent + slice.packets.size();
        }
        if (block_ == nullptr) {
            block_ = spare_.back();
            spare_.pop_back();
            block_->bitrate = bitrate_;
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
    void set_bitrate(std::optional<std::int64_t> bitrate) override { bitrate_ = bitrate; }

private:
    using Sink = Result<StreamSink, StreamSink::NotOpened>;
    struct Block {
        std::vector<Packet> packets;
        std::optional<std::int64_t> bitrate;
        std::string error;
    };

    /// Each block comes back with the outcome of its writing. Returns how many packets were not written.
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

    void write(const Address& address, const std::stop_token& stop) {
        pthread_setname_np(pthread_self(), "writer");
        Instant give_up_at = kNever;
        const io::Cancelled cancelled = [&] {
            give_up_at = stop.stop_requested() ? std::min(give_up_at, io::now() + kLongestFarewell) : kNever;
            return io::now() >= give_up_at;
        };
        // A file that passes from one output to another is free in a moment, and the blocks wait for that.
        const Instant waits_for_lock_until = io::now() + kLongestHandover;
        Sink sink = StreamSink::NotOpened{};
        std::int64_t told_bitrate = kNotTold;  // Zero for a variable rate.
        Instant open_at = kLongAgo;
        for (bool last_round = false; !last_round; std::this_thread::sleep_for(5ms)) {
            last_round = stop.stop_requested();
            if (!sink && io::now() >= open_at) {
                sink = StreamSink::open(address, StreamSink::Mode::append, [] { return true; });
                told_bitrate = kNotTold;
                if (!sink && sink.failure().is_in_use && io::now() < waits_for_lock_until) {
                    last_round = false;
                    continue;
                }
                open_at = io::now() + kReopenInterval;
            }
            while (Block* block = blocks_.receive()) {
                const std::int64_t bitrate = block->bitrate.value_or(0);
                const bool has_new_rate = std::exchange(told_bitrate, bitrate) != bitrate;
                write_block(sink, *block, has_new_rate, cancelled);
                blocks_.recycle(block);
            }
        }
    }

    static void write_block(Sink& sink, Block& block, bool has_new_rate, const io::Cancelled& cancelled) {
        auto failure = sink && has_new_rate ? sink->set_bitrate(block.bitrate) : std::nullopt;
        failure = sink && !failure ? sink->write(bytes_of(block.packets), cancelled) : failure;
        if (failure) {
            sink = StreamSink::NotOpened{failure->message};
        }
        block.error = sink ? "" : sink.error();
    }

    Handoff<Block> blocks_{kBlocks};
    std::vector<Block*> spare_;  // A stack, so that few blocks are ever used.
    Block* block_ = nullptr;
    Instant publish_at_;
    std::optional<std::int64_t> bitrate_;
    std::string error_;
    std::jthread thread_;
};

}  // namespace

std::unique_ptr<Egress> make_stream_egress(const Address& address, const rtp::Packer* /*sibling*/) {
    return std::make_unique<StreamEgress>(address);
}

}  // namespace headroom::transports
