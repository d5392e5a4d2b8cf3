#pragma once

#include "base/io/udp_receiver.hpp"
#include "base/jobs/ticker.hpp"
#include "features/carousel/stage/carousel_content.hpp"

namespace headroom::carousel {

/// Listens at an address, and keeps what comes as IP datagrams to that address. Their source is left unspecified, and
/// one that would not fit a section is dropped.
class DatagramPort {
public:
    DatagramPort(Address address, io::UdpReceiver receiver, std::shared_ptr<DatagramRing> ring)
        : address_{std::move(address)}, receiver_{std::move(receiver)}, ring_{std::move(ring)} {}

    std::uint64_t oversized() const { return oversized_; }

private:
    void drain();

    Address address_;
    io::UdpReceiver receiver_;
    std::shared_ptr<DatagramRing> ring_;
    io::ReceiveBuffers buffers_;
    std::atomic<std::uint64_t> oversized_ = 0;
    Ticker ticker_{"datagrams", std::chrono::milliseconds{10}, [this] { drain(); }};
};

}  // namespace headroom::carousel
