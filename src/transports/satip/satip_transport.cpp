#include "transports/satip/satip_transport.hpp"

#include "transports/satip/satip_client.hpp"

namespace headroom::transports {
namespace {

const engine::WantedPids& first_pids(engine::SourceReceiver& source_receiver) {
    source_receiver.pid_selector().follow(source_receiver.feed());
    return source_receiver.pid_selector().pids();
}

class SatipIngest final : public Ingest {
public:
    explicit SatipIngest(engine::SourceReceiver& source_receiver)
        : source_receiver_{&source_receiver},
          take_{[this](ByteView datagram, Instant arrival) { take(datagram, arrival); }},
          client_{source_receiver.address(), first_pids(source_receiver)} {
        source_receiver.set_starting(true);
    }

    void poll(Instant now, io::ReceiveBuffers& buffers) override {
        if (auto news = client_.take_news()) {
            if (!news->error.empty()) {
                source_receiver_->set_starting(false);
            }
            source_receiver_->set_error(std::move(news->error));
            if (news->socket) {
                socket_ = std::move(news->socket);
                source_receiver_->restart(now);
            }
        }
        if (socket_) {
            socket_->drain(buffers, take_);
            source_receiver_->count_dropped_datagrams(socket_->take_drops());
        }
        engine::PidSelector& selector = source_receiver_->pid_selector();
        selector.follow(source_receiver_->feed());
        if (std::exchange(pid_changes_, selector.changes()) != selector.changes()) {
            client_.set_pids(selector.pids());
        }
    }

    Duration patience() const override { return socket_ ? socket_->holding_time() : Duration::zero(); }
    void describe(engine::InputStatus& status) const override { status.tuners.push_back(client_.status()); }

private:
    /// The input counts as starting until it has had the time to find its programmes and ask for their PIDs.
    void take(ByteView datagram, Instant arrival) {
        const bool has_packets = datagram.size() >= kPacketSize;
        client_.note_datagram(arrival, has_packets);
        source_receiver_->push_datagram(datagram, arrival);
        if (has_packets && source_receiver_->is_starting()) {
            first_packets_ = std::min(first_packets_, arrival);
            const mux::Feed& feed = source_receiver_->feed();
            const bool has_started = !source_receiver_->pid_selector().pids() || feed.clock_count() > 0;
            source_receiver_->set_starting(!has_started && arrival - first_packets_ < mux::kTableWait);
        }
    }

    engine::SourceReceiver* source_receiver_;
    io::UdpReceiver::Handler take_;
    std::optional<io::UdpReceiver> socket_;
    Instant first_packets_ = kNever;
    std::uint64_t pid_changes_ = 0;
    satip::Client client_;
};

std::unique_ptr<Ingest> make_satip_ingest(engine::SourceReceiver& source_receiver) {
    return std::make_unique<SatipIngest>(source_receiver);
}

std::optional<Failure> check_satip(const Address& address) {
    const auto tuning = satip::tuning_of(address);
    return tuning ? std::nullopt : std::optional{tuning.failure()};
}

}  // namespace

Transport satip_transport() {
    constexpr Scheme kScheme{.name = "satip",
                             .is_live = true,
                             .is_network = true,
                             .has_one_reader = true,
                             .is_url = true,
                             .filters_pids = true,
                             .usual_port = 554,
                             .descriptors = 6};
    return {{.scheme = kScheme, .check = check_satip}, make_satip_ingest};
}

}  // namespace headroom::transports
