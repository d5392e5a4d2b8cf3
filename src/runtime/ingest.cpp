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
class Funnel {
public:
    Funnel(lineup::Address address, io::UdpReceiver::Handler take)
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
    explicit UdpIngest(engine::Inlet& inlet) : inlet_{&inlet} {
        add_path(inlet.address());
        for (const lineup::Address& twin : inlet.address().twin) {
            add_path(twin);
        }
        inlet.set_witness([this](ByteView datagram, Instant arrival) {
            if (tap) {
                tap->push(datagram, arrival);
            }
        });
    }

    void poll(Instant now, io::ReceiveBuffers& buffers) override {
        for (Funnel& path : paths_) {
            if (path.poll(now, buffers)) {
                // One path is enough.
                inlet_->set_error(paths_.back().error().empty() ? "" : paths_.front().error());
            }
            inlet_->count_dropped_datagrams(path.take_drops());
        }
        for (Funnel& port : fec_ports_) {
            if (port.poll(now, buffers)) {
                const auto failed =
                    std::ranges::find_if(fec_ports_, [](const Funnel& each) { return !each.error().empty(); });
                inlet_->set_fec_error(failed == fec_ports_.end() ? "" : failed->error());
            }
        }
    }

private:
    void add_path(const lineup::Address& address) {
        const std::size_t path = paths_.size();
        paths_.emplace_back(address, [inlet = inlet_, path](ByteView datagram, Instant arrival) {
            inlet->push_datagram(datagram, arrival, path);
        });
        for (const lineup::Address& port : address.fec_addresses()) {
            if (address.has_fec) {
                fec_ports_.emplace_back(port, [inlet = inlet_, path](ByteView packet, Instant arrival) {
                    inlet->push_fec(packet, arrival, path);
                });
            }
        }
    }

    engine::Inlet* inlet_;
    std::vector<Funnel> paths_;
    std::vector<Funnel> fec_ports_;
};

/// Files, pipes and devices can block, so each has a thread that reads ahead.
class ThreadedIngest final : public Ingest {
public:
    explicit ThreadedIngest(engine::Inlet& inlet)
        : inlet_{&inlet}, thread_{[this, address = inlet.address()](const std::stop_token& stop) {
              read(address, stop);
          }} {}

    void poll(Instant now, io::ReceiveBuffers& /*buffers*/) override {
        const mux::Feed& feed = inlet_->feed();
        // No real-time source is a second ahead; a pipe that is, is held back like a file.
        const Instant horizon = feed.settings().live ? now + 1s : now;
        for (std::size_t count = 0; count < kChunks && deliveries_.has_full(); ++count) {
            if (!feed.wants_more(horizon)) {
                held_until_ = now + 2s;
                return;
            }
            Delivery* delivery = deliveries_.receive();
            const bool kept_waiting = now < held_until_ || !feed.settings().live;
            delivery->hand_to(*inlet_, kept_waiting ? now : std::min(now, delivery->arrival), kept_waiting);
            deliveries_.recycle(delivery);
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
            Delivery* delivery = io::now() >= resume_at ? deliveries_.claim() : nullptr;
            if (delivery == nullptr) {
                std::this_thread::sleep_for(10ms);
                continue;
            }
            reader.next(*delivery, cancelled);
            delivery->arrival = io::now();
            const Delivery::Then then = delivery->then;
            if (then == Delivery::Then::failure || (then == Delivery::Then::restart && !has_read)) {
                resume_at = delivery->arrival + kRetryInterval;
            }
            has_read = then == Delivery::Then::more;
            deliveries_.publish(delivery);
            if (then == Delivery::Then::end) {
                return;
            }
        }
    }

    engine::Inlet* inlet_;
    Handoff<Delivery> deliveries_{kChunks};
    Instant held_until_ = kLongAgo;
    std::jthread thread_;
};

}  // namespace

std::unique_ptr<Ingest> make_ingest(engine::Inlet& inlet) {
    if (inlet.address().scheme == lineup::Address::Scheme::srt) {
        return make_srt_ingest(inlet);
    }
    if (inlet.address().is_udp()) {
        return std::make_unique<UdpIngest>(inlet);
    }
    return std::make_unique<ThreadedIngest>(inlet);
}

}  // namespace headroom::runtime
