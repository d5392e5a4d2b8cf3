#include "mpeg/rtp/fec.hpp"
#include "transports/egress.hpp"
#include "transports/udp/reopening_sender.hpp"
#include "transports/udp/udp_transport.hpp"

namespace headroom::transports {
namespace {

rtp::Packer packer_for(const Address& address, const rtp::Packer* sibling) {
    if (!address.is_rtp()) {
        return rtp::Packer{std::nullopt};
    }
    return sibling != nullptr ? *sibling : rtp::Packer{rtp::random_header()};
}

class UdpEgress final : public Egress {
public:
    UdpEgress(const Address& address, const rtp::Packer* sibling)
        : packer_{packer_for(address, sibling)}, media_{address, packer_.datagram_size()} {}

    std::uint64_t send(const mux::Slice& slice, Duration pacing) override {
        media_.advance(slice.from);
        const ByteView datagrams = packer_.pack(slice.packets, slice.times, slice.until);
        const std::size_t count = (datagrams.size() + packer_.datagram_size() - 1) / packer_.datagram_size();
        // A slice that is catching up spans more than `pacing`, and so takes several messages.
        const std::int64_t periods = std::max<std::int64_t>(1, (slice.until - slice.from + pacing / 2) / pacing);
        const std::size_t unsent = media_.transmit(datagrams, (count + periods - 1) / periods);
        if (tap || encoder_) {
            copy(datagrams, slice.until);
        }
        return unsent * rtp::kPacketsPerDatagram;
    }

    void flush() override { media_.transmit(packer_.flush(), 1); }
    std::optional<std::size_t> open_packets() const override { return packer_.open_packets(); }
    const std::string& error() const override { return media_.error(); }
    const rtp::Packer* packer() const override { return media_.address().is_rtp() ? &packer_ : nullptr; }

    void set_fec(const std::optional<lineup::Fec>& fec) override {
        if (packer() == nullptr || std::exchange(fec_, fec) == fec) {
            return;
        }
        encoder_.reset();
        if (fec) {
            encoder_.emplace(fec->columns, fec->rows, fec->has_row_fec, packer_.datagram_size());
            std::ranges::transform(media_.address().fec_addresses(), fec_ports_.begin(), &Address::port);
        }
    }

private:
    /// Gives them to the tap, and sends their FEC.
    void copy(ByteView datagrams, Instant now) {
        for (std::size_t at = 0; at < datagrams.size(); at += packer_.datagram_size()) {
            const ByteView datagram = datagrams.subspan(at, std::min(packer_.datagram_size(), datagrams.size() - at));
            if (tap) {
                tap->push(datagram, now);
            }
            if (encoder_) {
                encoder_->push(datagram);
            }
        }
        // SMPTE 2022-1, section 9: FEC leaves from the stream's own port.
        for (std::size_t flow = 0; encoder_ && flow < fec_ports_.size(); ++flow) {
            Bytes& due = encoder_->due.at(flow);
            for (std::size_t at = 0; at < due.size(); at += encoder_->packet_size()) {
                media_.transmit_to_port(fec_ports_.at(flow),
                                        ByteView{due}.subspan(at, std::min(encoder_->packet_size(), due.size() - at)));
            }
            due.clear();
        }
    }

    rtp::Packer packer_;
    ReopeningSender media_;
    std::optional<lineup::Fec> fec_;
    std::optional<rtp::FecEncoder> encoder_;
    std::array<std::uint16_t, 2> fec_ports_{};
};

}  // namespace

std::unique_ptr<Egress> make_udp_egress(const Address& address, const rtp::Packer* sibling) {
    return std::make_unique<UdpEgress>(address, sibling);
}

}  // namespace headroom::transports
