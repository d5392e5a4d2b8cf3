#include "io/udp_sender.hpp"
#include "rtp/fec.hpp"
#include "runtime/egress.hpp"

namespace headroom::runtime {
namespace {

constexpr Duration kReconnectInterval = std::chrono::milliseconds{250};

rtp::Packer packer_for(const lineup::Address& address, const rtp::Packer* sibling) {
    if (address.scheme != lineup::Address::Scheme::rtp) {
        return rtp::Packer{std::nullopt};
    }
    return sibling != nullptr ? *sibling : rtp::Packer{rtp::random_header()};
}

/// A socket that is opened again after a failure.
class Spout {
public:
    Spout(lineup::Address address, std::size_t datagram_size)
        : address_{std::move(address)}, datagram_size_{datagram_size} {}

    void open_if_due(Instant now) {
        if (!sender_ && now >= open_at_) {
            auto opened = io::UdpSender::open(address_, datagram_size_);
            error_ = opened ? "" : opened.error();
            sender_ = opened ? std::optional{std::move(*opened)} : std::nullopt;
            open_at_ = now + kReconnectInterval;
        }
    }

    std::size_t transmit(ByteView datagrams, std::size_t burst) {
        if (!sender_) {
            return 0;
        }
        const auto outcome = sender_->send(datagrams, burst);
        if (outcome.failure) {
            error_ = address_.text + ": " + outcome.failure->message;
            sender_.reset();
        }
        return outcome.sent;
    }

    const lineup::Address& address() const { return address_; }
    const std::string& error() const { return error_; }

private:
    lineup::Address address_;
    std::size_t datagram_size_;
    std::optional<io::UdpSender> sender_;
    Instant open_at_ = kLongAgo;
    std::string error_;
};

class UdpEgress final : public Egress {
public:
    UdpEgress(const lineup::Address& address, const rtp::Packer* sibling)
        : packer_{packer_for(address, sibling)}, media_{address, packer_.datagram_size()} {}

    std::uint64_t send(const mux::Slice& slice, Duration pacing) override {
        media_.open_if_due(slice.from);
        const ByteView datagrams = packer_.pack(slice.packets, slice.times, slice.until);
        const std::size_t count = (datagrams.size() + packer_.datagram_size() - 1) / packer_.datagram_size();
        // A slice that is catching up spans more than `pacing`, and so takes several messages.
        const std::int64_t periods = std::max<std::int64_t>(1, (slice.until - slice.from + pacing / 2) / pacing);
        const std::size_t sent = media_.transmit(datagrams, (count + periods - 1) / periods);
        if (tap || encoder_) {
            copy(datagrams, slice.until);
        }
        return (count - sent) * rtp::kPacketsPerDatagram;
    }

    void flush() override { media_.transmit(packer_.flush(), 1); }
    const std::string& error() const override {
        const auto failed =
            std::ranges::find_if(fec_spouts_, [](const Spout& spout) { return !spout.error().empty(); });
        return media_.error().empty() && failed != fec_spouts_.end() ? failed->error() : media_.error();
    }
    const rtp::Packer* packer() const override {
        return media_.address().scheme == lineup::Address::Scheme::rtp ? &packer_ : nullptr;
    }

    void set_fec(const std::optional<lineup::Fec>& fec) override {
        if (packer() == nullptr || std::exchange(fec_, fec) == fec) {
            return;
        }
        encoder_.reset();
        fec_spouts_.clear();
        if (fec) {
            encoder_.emplace(fec->columns, fec->rows, fec->has_row_fec, packer_.datagram_size());
            for (const lineup::Address& address : media_.address().fec_addresses()) {
                fec_spouts_.emplace_back(address, encoder_->packet_size());
            }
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
        for (std::size_t port = 0; port < fec_spouts_.size(); ++port) {
            fec_spouts_[port].open_if_due(now);
            fec_spouts_[port].transmit(encoder_->due.at(port), 1);
            encoder_->due.at(port).clear();
        }
    }

    rtp::Packer packer_;
    Spout media_;
    std::optional<lineup::Fec> fec_;
    std::optional<rtp::FecEncoder> encoder_;
    std::vector<Spout> fec_spouts_;
};

}  // namespace

std::unique_ptr<Egress> make_udp_egress(const lineup::Address& address, const rtp::Packer* sibling) {
    return std::make_unique<UdpEgress>(address, sibling);
}

}  // namespace headroom::runtime
