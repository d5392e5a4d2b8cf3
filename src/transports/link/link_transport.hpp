#pragma once

#include "transports/egress.hpp"
#include "transports/ingest.hpp"
#include "transports/link/link.hpp"

namespace headroom::transports {

/// What differs between the protocols that go by a Link.
struct LinkProtocol {
    const char* name;
    std::unique_ptr<Link> (*open)(const Address& address, bool sends, io::Cancelled cancelled);
    /// Where a status lists its links.
    std::vector<engine::LinkStatus> engine::InputStatus::*input_list;
    std::vector<engine::LinkStatus> engine::OutputStatus::*output_list;
};

template <typename Kind>
std::unique_ptr<Link> open_link(const Address& address, bool sends, io::Cancelled cancelled) {
    return std::make_unique<Kind>(address, sends, std::move(cancelled));
}

std::unique_ptr<Ingest> make_link_ingest(const LinkProtocol& protocol, engine::SourceReceiver& source_receiver);
std::unique_ptr<Egress> make_link_egress(const LinkProtocol& protocol, const Address& address);

}  // namespace headroom::transports
