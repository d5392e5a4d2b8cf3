#pragma once

#include <memory>

#include "base/net/address.hpp"
#include "core/engine/source_receiver.hpp"
#include "mpeg/rtp/packer.hpp"
#include "transports/egress.hpp"
#include "transports/ingest.hpp"
#include "transports/transport.hpp"

namespace headroom::transports {

Transport udp_transport();
Transport rtp_transport();

std::unique_ptr<Ingest> make_udp_ingest(engine::SourceReceiver& source_receiver);
std::unique_ptr<Egress> make_udp_egress(const Address& address, const rtp::Packer* sibling = nullptr);

}  // namespace headroom::transports
