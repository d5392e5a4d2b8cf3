#pragma once

#include <memory>

#include "base/net/address.hpp"
#include "core/engine/source_receiver.hpp"
#include "mpeg/rtp/packer.hpp"
#include "transports/egress.hpp"
#include "transports/ingest.hpp"
#include "transports/transport.hpp"

namespace headroom::transports {

Transport file_transport();
/// Standard input and output, whose address is `-`.
Transport standard_stream_transport();

/// These two serve anything that is read or written as a stream of bytes. An existing file is added to.
std::unique_ptr<Ingest> make_stream_ingest(engine::SourceReceiver& source_receiver);
std::unique_ptr<Egress> make_stream_egress(const Address& address, const rtp::Packer* sibling = nullptr);

}  // namespace headroom::transports
