#include "core/psi/network_tables.hpp"

namespace headroom::psi {

namespace {

using lineup::Standard;

/// The VCT must come every 400 ms, and shares 250 kb/s with the MGT, the STT and alerts (A/65, 7.1).
constexpr std::size_t kMostVctPackets = 40;

/// Source ids up to 0x0FFF need only be unique within the network (A/65, 6.3.1). They are derived, and not
/// counted, so that one channel's coming or going leaves the others' alone.
std::uint16_t source_id_for(const tables::Vct::Channel& channel, std::optional<unsigned> given,
                            std::set<unsigned>& taken) {
    unsigned id = given.value_or((channel.transport_stream_id * 61U + channel.program) % 0x0FFFU + 1);
    while (!taken.insert(id).second) {
        ++id;
    }
    return static_cast<std::uint16_t>(id);
}

tables::Vct::Channel channel_of(const mux::MultiplexEntry& entry, const mux::MultiplexEntry::Service& service) {
    using Type = tables::Vct::ServiceType;
    const bool is_cut = tables::to_utf16(service.name).size() > tables::kShortNameSize;
    return {.name = service.name,
            .number = virtual_channel_of(entry, service),
            .modulation = entry.delivery.value_or(tables::Delivery{}).modulation.value_or(tables::Modulation::qam256),
            .transport_stream_id = entry.transport_stream_id,
            .program = service.number,
            .scrambled = service.scrambled,
            .type = tables::service_type::is_radio(service.type)  ? Type::audio
                    : service.type == tables::service_type::kData ? Type::data
                                                                  : Type::television,
            .is_hidden = !service.is_visible,
            .long_name = service.long_name.empty() && is_cut ? service.name : service.long_name};
}

bool is_too_large(const tables::Vct& vct) {
    std::size_t packets = 0;
    for (const Bytes& body : encode(vct).bodies) {
        packets += packets_for(body.size() + 12);
    }
    return packets > kMostVctPackets;
}

tables::ListedService listing_of(const mux::MultiplexEntry::Service& service) {
    return {service.number, service.type, service.channel ? std::optional{service.channel->major} : std::nullopt,
            service.is_visible, service.hd_channel};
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

bool carries_other_guides(const mux::StageContext& context) {
    return context.network->has_other_eit && (context.output->bitrate || context.output->delivery);
}

mux::MultiplexEntry entry_of(const lineup::OtherMultiplex& other) {
    mux::MultiplexEntry entry{*other.standard, other.transport_stream_id, *other.original_network_id, other.delivery};
    for (const lineup::Service& given : other.services) {
        auto& service = entry.services.emplace_back(
            mux::MultiplexEntry::Service{.number = *given.number,
                                         .type = given.type.value_or(tables::service_type::kTelevision),
                                         .name = given.name.value_or("Service " + std::to_string(*given.number)),
                                         .channel = given.channel,
                                         .scrambled = given.scrambled == lineup::Scrambled::yes,
                                         .hd_channel = given.hd_channel,
                                         .is_visible = given.is_visible.value_or(true)});
        const Bytes name = tables::encode_text(service.name, tables::kMaxServiceText);
        tables::append_service_description(
            service.descriptors,
            {service.type, tables::encode_text(given.provider.value_or(""), tables::kMaxServiceText - name.size()),
             name});
    }
    return entry;
}

tables::ChannelNumber virtual_channel_of(const mux::MultiplexEntry& entry,
                                         const mux::MultiplexEntry::Service& service) {
    const bool is_terrestrial = entry.delivery && entry.delivery->modulation == tables::Modulation::vsb8;
    const int majors = is_terrestrial ? 99 : 999;
    if (service.channel && (!is_terrestrial || (service.channel->minor && service.channel->major <= majors))) {
        return *service.channel;
    }
    // Without a number of its own, a channel is the multiplex and the programme, as on clear QAM. Minor 0 is analogue.
    return {static_cast<std::uint16_t>((entry.transport_stream_id + majors - 1) % majors + 1),
            static_cast<std::uint16_t>(service.number % 1000 == 0 ? 999 : service.number % 1000)};
}

NetworkTables::NetworkTables(const mux::StageContext& context)
    : context_{context}, own_{&context.service_list->at(context.output->name)} {
    std::ranges::transform(context.network->others, std::back_inserter(others_), entry_of);
    const auto add = [&](const mux::MultiplexEntry& entry) {
        if (entry.standard == own_->standard) {
            entries_.push_back(&entry);
        }
    };
    std::ranges::for_each(*context.service_list, add, &mux::NetworkServiceList::value_type::second);
    std::ranges::for_each(others_, add);
    std::ranges::stable_sort(entries_, {}, &mux::MultiplexEntry::transport_stream_id);
}

tables::Sdt NetworkTables::sdt_of(const mux::MultiplexEntry& entry, bool has_listings, bool has_input_guides) const {
    tables::Sdt sdt{entry.transport_stream_id, entry.original_network_id};
    for (const mux::MultiplexEntry::Service& service : entry.services) {
        const bool is_listed = !service.xmltv_id.empty();
        const bool has_schedule = &entry == own_ ? service.has_schedule : service.has_events;
        sdt.services.push_back({service.number, is_listed ? has_listings : has_schedule && has_input_guides,
                                is_listed ? has_listings : service.has_now_next && has_input_guides,
                                service.running_status, service.scrambled, service.descriptors});
        if (service.descriptors.empty()) {
            tables::append_service_description(
                sdt.services.back().descriptors,
                {service.type, {}, tables::encode_text(service.name, tables::kMaxServiceText)});
        }
    }
    return sdt;
}

std::vector<tables::Sdt> NetworkTables::other_sdts(bool has_other_listings) const {
    std::vector<tables::Sdt> all;
    std::set<std::pair<std::uint16_t, std::uint16_t>> described{{own_->original_network_id, own_->transport_stream_id}};
    for (const mux::MultiplexEntry* entry : entries_) {
        if (described.emplace(entry->original_network_id, entry->transport_stream_id).second) {
            all.push_back(sdt_of(*entry, has_other_listings, carries_other_guides(context_)));
        }
    }
    return all;
}

tables::Nit NetworkTables::nit() const {
    const lineup::Network& network = *context_.network;
    tables::Nit nit{network.id, network.name, {}, network.dialects, network.country, network.descriptors};
    for (const mux::MultiplexEntry* entry : entries_) {
        nit.multiplexes.push_back({entry->transport_stream_id, entry->original_network_id, entry->delivery});
        std::ranges::transform(entry->services, std::back_inserter(nit.multiplexes.back().services), listing_of);
    }
    return nit;
}

std::vector<tables::Table> NetworkTables::bats() const {
    std::vector<tables::Table> all;
    for (const lineup::Bouquet& bouquet : context_.network->bouquets) {
        const std::set<std::uint16_t> members{bouquet.services.begin(), bouquet.services.end()};
        tables::Nit bat{bouquet.id, bouquet.name};
        for (const mux::MultiplexEntry* entry : entries_) {
            tables::Nit::Multiplex multiplex{entry->transport_stream_id, entry->original_network_id};
            for (const mux::MultiplexEntry::Service& service : entry->services) {
                if (members.contains(service.number)) {
                    multiplex.services.push_back({service.number, service.type});
                }
            }
            if (!multiplex.services.empty()) {
                bat.multiplexes.push_back(std::move(multiplex));
            }
        }
        all.push_back(encode_bat(bat));
    }
    return all;
}

/// A terrestrial table gives the PIDs of each channel, and so lists only its own multiplex.
tables::Vct NetworkTables::whole_vct() const {
    tables::Vct vct{own_->transport_stream_id, {}, context_.output->is_terrestrial_atsc()};
    std::set<unsigned> source_ids;
    const std::vector<mux::PlannedService>& planned = context_.plan->services;
    for (const mux::MultiplexEntry* entry : entries_) {
        for (const mux::MultiplexEntry::Service& service : entry->services) {
            if (service.belongs_to_a_stage) {
                continue;
            }
            tables::Vct::Channel channel = channel_of(*entry, service);
            channel.source_id = source_id_for(channel, service.source_id, source_ids);
            if (!vct.is_terrestrial) {
                vct.channels.push_back(std::move(channel));
            } else if (const auto own = std::ranges::find(planned, service.number, &mux::PlannedService::number);
                       entry == own_ && own != planned.end()) {
                vct.channels.emplace_back(std::move(channel)).service_location =
                    tables::encode_service_location(own->pmt);
            }
        }
    }
    return vct;
}

tables::Vct NetworkTables::vct(std::vector<std::string>& left_out) const {
    const auto is_foreign = [&](const tables::Vct::Channel& channel) {
        return channel.transport_stream_id != own_->transport_stream_id;
    };
    const auto drop_long_names = [&](tables::Vct& vct, bool also_own) {
        for (tables::Vct::Channel& channel : vct.channels) {
            channel.long_name = also_own || is_foreign(channel) ? "" : channel.long_name;
        }
    };
    tables::Vct vct = whole_vct();
    if (!is_too_large(vct)) {
        return vct;
    }
    std::string lacks = "the long names of other multiplexes' channels";
    drop_long_names(vct, false);
    if (is_too_large(vct)) {
        lacks = "the channels of other multiplexes, each of which lists its own";
        const auto& alert = context_.output->alert;
        const auto details = alert && alert->cable_alert ? alert->cable_alert->details : std::nullopt;
        std::erase_if(vct.channels, [&](const tables::Vct::Channel& channel) {
            return is_foreign(channel) && channel.number != details;
        });
    }
    if (is_too_large(vct)) {
        lacks = "all long names, and " + lacks;
        drop_long_names(vct, true);
    }
    left_out.push_back("to stay within 250 kb/s, the VCT leaves out " + lacks);
    return vct;
}

mux::LocalTime NetworkTables::local_time() const {
    mux::LocalTime time;
    for (const auto& [name, entry] : *context_.service_list) {
        time.offsets.prefer(entry.local_time.offsets);
        time.daylight_saving.prefer(entry.local_time.daylight_saving);
    }
    return time;
}

}  // namespace headroom::psi
