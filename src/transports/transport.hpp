#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "base/net/address.hpp"
#include "base/net/address_syntax.hpp"
#include "core/engine/source_receiver.hpp"
#include "mpeg/rtp/packer.hpp"
#include "transports/egress.hpp"
#include "transports/ingest.hpp"

namespace headroom::transports {

/// One way of receiving and sending streams, as a row in the table of schemes. Other code asks an address for the
/// traits of its scheme, and never for its name.
struct Transport {
    AddressSyntax syntax;
    /// The source receiver outlives the last `poll` of the result.
    std::unique_ptr<Ingest> (*make_ingest)(engine::SourceReceiver& source_receiver);
    /// It is null for a URL, which no output can have. RTP goes on from a copy of the `sibling`, if there is one, so
    /// that both send the same datagrams.
    std::unique_ptr<Egress> (*make_egress)(const Address& address, const rtp::Packer* sibling) = nullptr;
};

/// The list is in app/transports.cpp.
const std::vector<Transport>& all_transports();

inline const Transport& transport_of(const Address& address) {
    return *std::ranges::find(all_transports(), address.scheme.name,
                              [](const Transport& each) { return each.syntax.scheme.name; });
}

}  // namespace headroom::transports
