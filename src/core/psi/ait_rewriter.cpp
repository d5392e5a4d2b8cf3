#include "core/psi/ait_rewriter.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::psi {

namespace {

/// It finds a programme of the input in this output, or else in another.
tables::ServiceMap network_map(const mux::StageContext& context, const mux::PlannedService& service) {
    tables::ServiceMap map = context.plan->renumbering.map_for(*service.routing.feed);
    map.find = [&context, &service, own = map](const tables::ServiceAddress& wanted) {
        auto found = own.find(wanted);
        const std::string origin = service.input + "/" + std::to_string(wanted.service_id);
        const bool is_of_input =
            service.routing.feed == service.own_feed && wanted.transport_stream_id == own.source.transport_stream_id;
        for (auto entry = context.service_list->begin(); is_of_input && !found && entry != context.service_list->end();
             ++entry) {
            const auto& [standard, stream, network, delivery, services, local_time] = entry->second;
            if (const auto other = std::ranges::find(services, origin, &mux::MultiplexEntry::Service::origin);
                other != services.end()) {
                found = {network, stream, other->number};
            }
        }
        return found;
    };
    return map;
}

}  // namespace

void AitRewriter::configure(const mux::StageContext& context) {
    std::map<Pid, std::vector<Bytes>> corrected;
    for (const mux::PlannedService& service : context.plan->services) {
        for (const mux::Route& route : service.routing.routes) {
            for (const tables::Table& ait : service.routing.feed->tables().aits(route.source)) {
                tables::Table mended = ait;
                for (Bytes& body : mended.bodies) {
                    body = tables::remap_ait_services(body, network_map(context, service));
                }
                if (mended != ait) {
                    std::ranges::move(mended.sections(0), std::back_inserter(corrected[route.pid]));
                }
            }
        }
    }
    std::erase_if(streams_, [&](const auto& stream) {
        return !corrected.contains(stream.first) && stream.second.replacement.empty();
    });
    for (auto& [pid, stream] : streams_) {
        stream.corrected.clear();
    }
    for (auto& [pid, sections] : corrected) {
        streams_[pid].corrected = std::move(sections);
    }
}

void AitRewriter::process(mux::Batch& batch) {
    for (Packet& packet : streams_.empty() ? std::span<Packet>{} : batch.packets) {
        if (const auto stream = streams_.find(packet.pid());
            stream != streams_.end() && !packet.scrambled() && !packet.payload().empty()) {
            stream->second.rewrite(packet);
        }
    }
}

void AitRewriter::Stream::rewrite(Packet& packet) {
    std::span<std::uint8_t> payload = std::span{packet.bytes}.last(packet.payload().size());
    const std::size_t start = packet.unit_start() ? 1U + payload[0] : payload.size();
    for (std::size_t at = packet.unit_start() ? 1 : 0; at < payload.size(); ++at) {
        if (at == start || (at > start && !is_in_section)) {
            if (payload[at] == 0xFF) {
                return;
            }
            header.clear();
            replacement.clear();
            offset = 0;
            is_in_section = true;
        }
        if (is_in_section) {
            pass(payload[at]);
        }
    }
}

void AitRewriter::Stream::pass(std::uint8_t& byte) {
    constexpr std::size_t kVersionPlace = 5;
    if (offset < kHeaderSize) {
        header.push_back(byte);
    } else if (offset < replacement.size()) {
        byte = replacement[offset];
    }
    if (++offset == kHeaderSize) {
        for (Bytes section : corrected) {
            section[kVersionPlace] = header[kVersionPlace];
            if (std::equal(header.begin(), header.end(), section.begin())) {
                section.resize(section.size() - 4);
                append_crc(section);
                replacement = std::move(section);
            }
        }
    }
    if (offset >= 3 && offset >= 3 + (Reader{ByteView{header}.subspan(1)}.u16() & 0x0FFFU)) {
        is_in_section = false;
        replacement.clear();
    }
}

}  // namespace headroom::psi
