#include "runtime/ingest.hpp"

#include <pthread.h>

#include <thread>

#include "io/clock.hpp"
#include "runtime/handoff.hpp"
#include "runtime/stream_reader.hpp"

namespace headroom::runtime {
namespace {

using namespace std::chrono_literals;

constexpr Duration kRetryInterval = 500ms;

/// A socket that is opened again after a failure.
class ReopeningReceiver {
public:
    ReopeningReceiver(lineup::Address address, io::UdpReceiver::Handler take)
        : address_{std::move(address)},
          take_{std::move(take)},
          patience_{8s + std::hash<std::string>{}(address_.text) % 2000 * 1ms} {}

    /// True if `error` may have changed.
    bool poll(Instant now, io::ReceiveBuffers& buffers) {
        if (receiver_ && receiver_->drain(buffers, take_)) {
            open_at_ = renewal_after(now);
            return false;
        }
        if (now < open_at_) {
            return false;
        }
        receiver_.reset();
        auto opened = io::UdpReceiver::open(address_);
        error_ = opened ? "" : opened.error();
        open_at_ = opened ? renewal_after(now) : now + kRetryInterval;
        if (opened) {
            receiver_ = std::move(*opened);
        }
        return true;
    }

    std::uint32_t take_drops() { return receiver_ ? receiver_->take_drops() : 0; }
    const std::string& error() const { return error_; }

private:
    /// A silent socket is opened anew where its interface may have been replaced, or a switch may have forgotten us.
    Instant renewal_after(Instant now) const {
        return address_.multicast || !address_.interface.empty() ? now + patience_ : kNever;
    }

    lineup::Address address_;
    io::UdpReceiver::Handler take_;
    Duration patience_;  // It differs, so that sockets that fell silent together are not opened in one round.
    std::optional<io::UdpReceiver> receiver_;
    Instant open_at_ = kLongAgo;
    std::string error_;
};

class UdpIngest final : public Ingest {
public:
    explicit UdpIngest(engine::SourceReceiver& source_receiver) : source_receiver_{&source_receiver} {
        add_path(source_receiver.address());
        for (const lineup::Address& twin : source_receiver.address().twin) {
            add_path(twin);
        }
        source_receiver.set_witness([this](ByteView datagram, Instant arrival) {
            if (tap) {
                tap->push(datagram, arrival);
            }
        });
    }

    void poll(Instant now, io::ReceiveBuffers& buffers) override {
        for (ReopeningReceiver& path : paths_) {
            if (path.poll(now, buffers)) {
                // One path is enough.
                source_receiver_->set_error(paths_.back().error().empty() ? "" : paths_.front().error());
            }
            source_receiver_->count_dropped_datagrams(path.take_drops());
        }
        for (ReopeningReceiver& port : fec_ports_) {
            if (port.poll(now, buffers)) {
                const auto failed = std::ranges::find_if(
                    fec_ports_, [](const ReopeningReceiver& each) { return !each.error().empty(); });
                source_receiver_->set_fec_error(failed == fec_ports_.end() ? "" : failed->error());
            }
        }
    }

private:
    void add_path(const lineup::Address& address) {
        const std::size_t path = paths_.size();
        paths_.emplace_back(address, [source_receiver = source_receiver_, path](ByteView datagram, Instant arrival) {
            source_receiver->push_datagram(datagram, arrival, path);
        });
        for (const lineup::Address& port : address.fec_addresses()) {
            if (address.has_fec) {
                fec_ports_.emplace_back(port,
                                        [source_receiver = source_receiver_, path](ByteView packet, Instant arrival) {
                                            source_receiver->push_fec(packet, arrival, path);
                                        });
            }
        }
    }

    engine::SourceReceiver* source_receiver_;
    std::vector<ReopeningReceiver> paths_;
    std::vector<ReopeningReceiver> fec_ports_;
};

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

    void read(const lineup::Address& address, const std::stop_token& stop) {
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
                resume_at = result->arrival + kRetryInterval;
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

std::unique_ptr<Ingest> make_ingest(engine::SourceReceiver& source_receiver) {
    if (source_receiver.address().scheme == lineup::Address::Scheme::srt) {
        return make_srt_ingest(source_receiver);
    }
    if (source_receiver.address().is_udp()) {
        return std::make_unique<UdpIngest>(source_receiver);
    }
    return std::make_unique<ThreadedIngest>(source_receiver);
}

}  // namespace headroom::runtime
