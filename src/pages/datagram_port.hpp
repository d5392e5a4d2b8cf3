#pragma once

#include "io/udp_receiver.hpp"
#include "mux/carousel_content.hpp"
#include "runtime/ticker.hpp"

namespace headroom::pages {

/// Listens at an address, and keeps what comes as IP datagrams to that address. Their source is left unspecified, and
/// one that would not fit a section is dropped.
class DatagramPort {
public:
    DatagramPort(lineup::Address address, io::UdpReceiver receiver, std::shared_ptr<mux::DatagramRing> ring)
        : address_{std::move(address)}, receiver_{std::move(receiver)}, ring_{std::move(ring)} {}

    std::uint64_t oversized() const { return oversized_; }

private:
    void drain();

    lineup::Address address_;
    io::UdpReceiver receiver_;
    std::shared_ptr<mux::DatagramRing> ring_;
    io::ReceiveBuffers buffers_;
    std::atomic<std::uint64_t> oversized_ = 0;
    runtime::Ticker ticker_{"datagrams", std::chrono::milliseconds{10}, [this] { drain(); }};
};

}  // namespace headroom::pages
