#include "transports/link/link_transport.hpp"

#include <mutex>
#include <thread>

#include "base/io/clock.hpp"
#include "base/jobs/handoff.hpp"
#include "mpeg/rtp/packer.hpp"
#include "transports/file/stream_reader.hpp"

namespace headroom::transports {
namespace {

/// The libraries take locks, so each link has a thread, which looks at it this often.
class LinkThread {
public:
    /// `step` is told whether a connection has just ended.
    template <typename Step>
    LinkThread(const LinkProtocol& protocol, const Address& address, bool sends, Step step) : status_{address.text} {
        thread_ = std::jthread{[this, protocol, address, sends, step](const std::stop_token& stop) mutable {
            pthread_setname_np(pthread_self(), protocol.name);
            const auto link = protocol.open(address, sends, [&stop] { return stop.stop_requested(); });
            for (unsigned round = 0; !stop.stop_requested(); ++round) {
                step(*link, link->maintain(io::now()));
                if (round % 64 == 0) {
                    note(link->figures());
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
    void note(const Link::Figures& figures) {
        const std::scoped_lock lock{mutex_};
        status_ = {std::move(status_.url), figures.peers, figures.connections,
                   figures.round_trip_ms,  figures.lost,  figures.dropped};
    }

    mutable std::mutex mutex_;
    engine::LinkStatus status_;
    std::jthread thread_;
};

class LinkIngest final : public Ingest {
public:
    LinkIngest(const LinkProtocol& protocol, engine::SourceReceiver& source_receiver)
        : source_receiver_{&source_receiver},
          list_{protocol.input_list},
          thread_{protocol, source_receiver.address(), false,
                  [this](Link& link, bool has_ended) { read(link, has_ended); }} {}

    void poll(Instant now, io::ReceiveBuffers& /*buffers*/) override {
        while (ReadResult* result = deliveries_.receive()) {
            result->hand_to(*source_receiver_, std::min(now, result->arrival), false);
            deliveries_.recycle(result);
        }
    }

    void describe(engine::InputStatus& status) const override { (status.*list_).push_back(thread_.status()); }

private:
    void read(Link& link, bool has_ended) {
        must_restart_ = must_restart_ || has_ended;
        if (filling_ == nullptr && (filling_ = deliveries_.claim()) == nullptr) {
            return;
        }
        Chunk& chunk = filling_->chunk;
        chunk.buffer.resize(Chunk::kCapacity);
        chunk.size = 0;
        chunk.datagram_sizes.clear();
        while (!must_restart_ && chunk.size + Link::kLargestMessage <= chunk.buffer.size()) {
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
    std::vector<engine::LinkStatus> engine::InputStatus::*list_;
    Handoff<ReadResult> deliveries_{16};
    ReadResult* filling_ = nullptr;  // These three belong to the thread.
    bool must_restart_ = false;
    std::string reported_error_;
    LinkThread thread_;
};

class LinkEgress final : public Egress {
public:
    LinkEgress(const LinkProtocol& protocol, const Address& address)
        : list_{protocol.output_list}, thread_{protocol, address, true, [this](Link& link, bool) { write(link); }} {}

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
    void describe(engine::OutputStatus& status) const override { (status.*list_).push_back(thread_.status()); }

private:
    /// It comes back with the outcome of its sending.
    struct Block {
        Bytes datagrams;
        Instant made;
        std::uint64_t unsent = 0;
        std::string error;
    };

    void write(Link& link) {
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

    std::vector<engine::LinkStatus> engine::OutputStatus::*list_;
    rtp::Packer packer_{std::nullopt};
    Handoff<Block> blocks_{512};
    std::vector<Block*> spare_;  // A stack, so that few blocks are ever used.
    std::string error_;
    LinkThread thread_;
};

}  // namespace

std::unique_ptr<Ingest> make_link_ingest(const LinkProtocol& protocol, engine::SourceReceiver& source_receiver) {
    return std::make_unique<LinkIngest>(protocol, source_receiver);
}

std::unique_ptr<Egress> make_link_egress(const LinkProtocol& protocol, const Address& address) {
    return std::make_unique<LinkEgress>(protocol, address);
}

}  // namespace headroom::transports
