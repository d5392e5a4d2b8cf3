#include "core/psi/make_tables.hpp"

#include <set>

#include "base/bytes/wire.hpp"

namespace headroom::psi {
namespace {

using lineup::Standard;

std::vector<const mux::MultiplexEntry*> outputs_of(const mux::NetworkServiceList& service_list, Standard standard) {
    std::vector<const mux::MultiplexEntry*> entries;
    for (const auto& [name, entry] : service_list) {
        if (entry.standard == standard) {
            entries.push_back(&entry);
        }
    }
    std::ranges::stable_sort(entries, {}, &mux::MultiplexEntry::transport_stream_id);
    return entries;
}

/// Source ids up to 0x0FFF need only be unique within the network (A/65, 6.3.1). They are derived, and not
/// counted, so that one channel's coming or going leaves the others' alone.
std::uint16_t source_id_for(const tables::Vct::Channel& channel, std::set<unsigned>& taken) {
    unsigned id = (channel.transport_stream_id * 61U + channel.program) % 0x0FFFU + 1;
    while (!taken.insert(id).second) {
        ++id;
    }
    return static_cast<std::uint16_t>(id);
}

}  // namespace

tables::Pat make_pat(const mux::StageContext& context) {
    tables::Pat pat{context.output->transport_stream_id};
    if (context.output->standard == Standard::dvb) {
        pat.network_pid = tables::kNitPid;
    }
    for (const mux::PlannedService& service : context.plan->services) {
        pat.programs.push_back({service.number(), service.pmt_pid});
    }
    for (const mux::DataService& service : context.plan->data_services) {
        pat.programs.push_back({service.pmt.program, service.pmt_pid});
    }
    return pat;
}

tables::Sdt make_sdt(const mux::StageContext& context) {
    tables::Sdt sdt{context.output->transport_stream_id, context.output->original_network_id};
    for (const mux::PlannedService& service : context.plan->services) {
        if (!service.is_session) {
            sdt.services.push_back(service.description);
        }
    }
    constexpr std::uint8_t kDataBroadcast = 0x0C;
    for (const mux::DataService& service : context.plan->data_services) {
        sdt.services.push_back({service.pmt.program});
        tables::append_service_description(sdt.services.back().descriptors,
                                           {kDataBroadcast, {}, copy_of(bytes_of(service.name))});
    }
    return sdt;
}

tables::Nit make_nit(const mux::StageContext& context) {
    tables::Nit nit{context.network->id, context.network->name};
    for (const mux::MultiplexEntry* entry : outputs_of(*context.service_list, Standard::dvb)) {
        nit.multiplexes.push_back({entry->transport_stream_id, entry->original_network_id, entry->delivery});
        for (const auto& service : entry->services) {
            const auto channel = service.channel ? std::optional{service.channel->major} : std::nullopt;
            nit.multiplexes.back().services.push_back({service.number, service.type, channel});
        }
    }
    return nit;
}

tables::Vct make_cvct(const mux::StageContext& context) {
    constexpr std::uint8_t kRadio = 0x02;
    tables::Vct vct{context.output->transport_stream_id};
    std::set<unsigned> source_ids;
    for (const mux::MultiplexEntry* entry : outputs_of(*context.service_list, Standard::atsc)) {
        for (const auto& service : entry->services) {
            // Without a number of its own, a channel is the multiplex and the programme, as on clear QAM.
            const tables::ChannelNumber fallback{
                static_cast<std::uint16_t>((entry->transport_stream_id + 998) % 999 + 1),
                static_cast<std::uint16_t>(service.number % 1000)};
            tables::Vct::Channel channel{service.name,
                                         service.channel.value_or(fallback),
                                         entry->delivery ? entry->delivery->qam : 256,
                                         entry->transport_stream_id,
                                         service.number,
                                         service.scrambled,
                                         service.type == kRadio};
            channel.source_id = source_id_for(channel, source_ids);
            vct.channels.push_back(std::move(channel));
        }
    }
    return vct;
}

}  // namespace headroom::psi
