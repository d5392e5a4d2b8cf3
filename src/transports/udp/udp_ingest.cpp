#include "transports/ingest.hpp"
#include "transports/udp/socket_opener.hpp"
#include "transports/udp/udp_transport.hpp"

namespace headroom::transports {
namespace {

using namespace std::chrono_literals;

constexpr Duration kRetryInterval = 500ms;

/// A socket that is opened again after a failure.
class ReopeningReceiver {
public:
    ReopeningReceiver(Address address, io::UdpReceiver::Handler take)
        : address_{std::move(address)},
          take_{std::move(take)},
          patience_{8s + std::hash<std::string>{}(address_.text) % 2000 * 1ms} {
        reopen();
    }

    /// True if `error` may have changed.
    bool poll(Instant now, io::ReceiveBuffers& buffers) {
        const bool has_opened = !receiver_ && take_opened(now);
        if (receiver_ && receiver_->drain(buffers, take_)) {
            open_at_ = renewal_after(now);
        } else if (now >= open_at_) {
            reopen();
        }
        return has_opened;
    }

    std::uint32_t take_drops() { return receiver_ ? receiver_->take_drops() : 0; }
    Duration holding_time() const { return receiver_ ? receiver_->holding_time() : Duration::zero(); }
    const std::string& error() const { return error_; }

private:
    void reopen() {
        open_at_ = kNever;
        opener_.start(
            std::exchange(receiver_, std::nullopt), [address = address_] { return io::UdpReceiver::open(address); },
            address_.has_names());
    }

    bool take_opened(Instant now) {
        auto opened = opener_.take();
        if (!opened) {
            return false;
        }
        error_ = *opened ? "" : opened->error();
        open_at_ = *opened ? renewal_after(now) : now + kRetryInterval;
        if (*opened) {
            receiver_ = std::move(**opened);
        }
        return true;
    }

    /// A silent socket is opened anew where its interface may have been replaced, or a switch may have forgotten us.
    Instant renewal_after(Instant now) const {
        return address_.multicast || !address_.interface.empty() ? now + patience_ : kNever;
    }

    Address address_;
    io::UdpReceiver::Handler take_;
    Duration patience_;  // It differs, so that sockets that fell silent together are not opened in one round.
    std::optional<io::UdpReceiver> receiver_;
    SocketOpener<io::UdpReceiver> opener_;
    Instant open_at_ = kNever;
    std::string error_;
};

class UdpIngest final : public Ingest {
public:
    explicit UdpIngest(engine::SourceReceiver& source_receiver) : source_receiver_{&source_receiver} {
        add_path(source_receiver.address());
        for (const Address& twin : source_receiver.address().twin) {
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

    /// What is tapped is passed on as it comes.
    Duration patience() const override {
        return tap ? Duration::zero()
                   : std::ranges::min_element(paths_, {}, &ReopeningReceiver::holding_time)->holding_time();
    }

private:
    void add_path(const Address& address) {
        const std::size_t path = paths_.size();
        paths_.emplace_back(address, [source_receiver = source_receiver_, path](ByteView datagram, Instant arrival) {
            source_receiver->push_datagram(datagram, arrival, path);
        });
        for (const Address& port : address.fec_addresses()) {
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

}  // namespace

std::unique_ptr<Ingest> make_udp_ingest(engine::SourceReceiver& source_receiver) {
    return std::make_unique<UdpIngest>(source_receiver);
}

}  // namespace headroom::transports
