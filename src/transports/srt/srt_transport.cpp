#include "transports/srt/srt_transport.hpp"

#include <thread>

#include "base/io/clock.hpp"
#include "base/jobs/handoff.hpp"
#include "mpeg/rtp/packer.hpp"
#include "transports/egress.hpp"
#include "transports/file/stream_reader.hpp"
#include "transports/ingest.hpp"
#include "transports/srt/srt_address.hpp"
#include "transports/srt/srt_link.hpp"

namespace headroom::transports {
namespace {

/// libsrt takes locks, so each link has a thread, which looks at it this often.
class SrtThread {
public:
    /// `step` is told whether a connection has just ended.
    template <typename Step>
    SrtThread(const Address& address, bool sends, Step step) : status_{address.text} {
        thread_ = std::jthread{[this, address, sends, step](const std::stop_token& stop) mutable {
            pthread_setname_np(pthread_self(), "srt");
            SrtLink link{address, sends};
            for (unsigned round = 0; !stop.stop_requested(); ++round) {
                step(link, link.maintain(io::now()));
                if (round % 64 == 0) {
                    note(link.figures());
                }
                std::this_thread::sleep_for(std::chrono::milliseconds{2});
            }
        }};
    }

    engine::LinkStatus status() const {
        const std::scoped_lock lock{mutex_};
        return status_;
    }

private:
    void note(const SrtLink::Figures& figures) {
        const std::scoped_lock lock{mutex_};
        status_ = {std::move(status_.url), figures.peers, figures.connections,
                   figures.round_trip_ms,  figures.lost,  figures.dropped};
    }

    mutable std::mutex mutex_;
    engine::LinkStatus status_;
    std::jthread thread_;
};

class SrtIngest final : public Ingest {
public:
    explicit SrtIngest(engine::SourceReceiver& source_receiver)
        : source_receiver_{&source_receiver},
          thread_{source_receiver.address(), false, [this](SrtLink& link, bool has_ended) { read(link, has_ended); }} {}

    void poll(Instant now, io::ReceiveBuffers& /*buffers*/) override {
        while (ReadResult* result = deliveries_.receive()) {
            result->hand_to(*source_receiver_, std::min(now, result->arrival), false);
            deliveries_.recycle(result);
        }
    }

    std::optional<engine::LinkStatus> link() const override { return thread_.status(); }

private:
    void read(SrtLink& link, bool has_ended) {
        must_restart_ = must_restart_ || has_ended;
        if (filling_ == nullptr && (filling_ = deliveries_.claim()) == nullptr) {
            return;
        }
        Chunk& chunk = filling_->chunk;
        chunk.buffer.resize(Chunk::kCapacity);
        chunk.size = 0;
        chunk.datagram_sizes.clear();
        while (!must_restart_ && chunk.size + SrtLink::kLargestMessage <= chunk.buffer.size()) {
            const std::size_t size = link.receive(std::span{chunk.buffer}.subspan(chunk.size));
            if (size == 0) {
                break;
            }
            chunk.datagram_sizes.push_back(size);
            chunk.size += size;
        }
        if (chunk.size > 0 || must_restart_ || link.error() != reported_error_) {
            filling_->error = reported_error_ = link.error();
            filling_->then = std::exchange(must_restart_, false) ? ReadResult::Then::restart : ReadResult::Then::more;
            filling_->arrival = io::now();
            deliveries_.publish(std::exchange(filling_, nullptr));
        }
    }

    engine::SourceReceiver* source_receiver_;
    Handoff<ReadResult> deliveries_{16};
    ReadResult* filling_ = nullptr;  // These three belong to the thread.
    bool must_restart_ = false;
    std::string reported_error_;
    SrtThread thread_;
};

class SrtEgress final : public Egress {
public:
    explicit SrtEgress(const Address& address) : thread_{address, true, [this](SrtLink& link, bool) { write(link); }} {}

    std::uint64_t send(const mux::Slice& slice, Duration /*pacing*/) override {
        const ByteView datagrams = packer_.pack(slice.packets, slice.times, slice.until);
        std::uint64_t unsent = 0;
        while (Block* block = blocks_.claim()) {
            unsent += std::exchange(block->unsent, 0);
            error_ = block->error;
            spare_.push_back(block);
        }
        if (datagrams.empty() || spare_.empty()) {
            return unsent + datagrams.size() / kPacketSize;
        }
        Block* block = spare_.back();
        spare_.pop_back();
        block->datagrams.assign(datagrams.begin(), datagrams.end());
        block->made = slice.until;
        blocks_.publish(block);
        return unsent;
    }

    /// It would be of no use: a live link that closes drops what its receiver has yet to play.
    void flush() override {}
    const std::string& error() const override { return error_; }
    std::optional<engine::LinkStatus> link() const override { return thread_.status(); }

private:
    /// It comes back with the outcome of its sending.
    struct Block {
        Bytes datagrams;
        Instant made;
        std::uint64_t unsent = 0;
        std::string error;
    };

    void write(SrtLink& link) {
        constexpr std::size_t kSize = rtp::kPacketsPerDatagram * kPacketSize;
        while (Block* block = blocks_.receive()) {
            for (std::size_t at = 0; at < block->datagrams.size(); at += kSize) {
                const ByteView message =
                    ByteView{block->datagrams}.subspan(at, std::min(kSize, block->datagrams.size() - at));
                block->unsent += link.send(message, io::now() - block->made) ? 0 : message.size() / kPacketSize;
            }
            block->error = link.error();
            blocks_.recycle(block);
        }
    }

    rtp::Packer packer_{std::nullopt};
    Handoff<Block> blocks_{512};
    std::vector<Block*> spare_;  // A stack, so that few blocks are ever used.
    std::string error_;
    SrtThread thread_;
};

std::unique_ptr<Ingest> make_srt_ingest(engine::SourceReceiver& source_receiver) {
    return std::make_unique<SrtIngest>(source_receiver);
}

std::unique_ptr<Egress> make_srt_egress(const Address& address, const rtp::Packer* /*sibling*/) {
    return std::make_unique<SrtEgress>(address);
}

}  // namespace

Transport srt_transport() {
    constexpr Scheme kScheme{.name = "srt",
                             .is_live = true,
                             .is_network = true,
                             .has_one_reader = true,
                             .calls_or_listens = true,
                             .takes_passphrase = true,
                             .descriptors = 3};
    const std::vector<std::string_view> options{"mode", "passphrase", "streamid", "latency", "pbkeylen", "ttl", "dscp"};
    return {{kScheme, options, options, read_srt_option, check_srt}, make_srt_ingest, make_srt_egress};
}

}  // namespace headroom::transports
