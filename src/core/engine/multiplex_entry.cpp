#include "core/engine/multiplex_entry.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"
#include "core/plan/describe.hpp"

namespace headroom::engine {

namespace {

mux::MultiplexEntry::Service passed_service(std::uint16_t program, const std::string& input_name,
                                            const mux::Source& source) {
    const mux::InputTables& input = source.feed->tables();
    const mux::PmtVersion* version = input.pmt_version_at(program, mux::kEndless);
    const tables::Pmt pmt = version != nullptr && version->pmt ? *version->pmt : tables::Pmt{};
    const tables::Sdt::Service* listed = input.sdt() ? input.sdt()->find(program) : nullptr;
    const auto given = listed != nullptr ? tables::find_service_description(listed->descriptors) : std::nullopt;
    mux::MultiplexEntry::Service service{
        .number = program,
        .type = given ? given->type : mux::service_type_of(pmt, pmt, input, std::nullopt),
        .name = input.name_of(program, source.charset),
        .scrambled = input.is_scrambled(pmt).value_or(pmt.has_conditional_access()),
        .origin = fmt::format("{}/{}", input_name, program)};
    if (given) {
        const Bytes name = tables::label_text(given->name, source.charset, tables::kMaxServiceText);
        tables::append_service_description(
            service.descriptors,
            {given->type, tables::label_text(given->provider, source.charset, tables::kMaxServiceText - name.size()),
             name});
    }
    if (const auto* channel = input.channel(program)) {
        service.channel = channel->number;
        service.long_name = channel->long_name;
        service.source_id = channel->source_id;
        service.is_visible = !channel->is_hidden;
    } else if (const auto number = input.channel_number(program)) {
        service.channel = number->channel > 0 && number->channel < 1024
                              ? std::optional{tables::ChannelNumber{number->channel}}
                              : std::nullopt;
        service.is_visible = number->is_visible;
    }
    return service;
}

}  // namespace

mux::MultiplexEntry multiplex_entry(const lineup::Output& output, const mux::Plan& plan) {
    mux::MultiplexEntry entry{
        output.standard, output.transport_stream_id, output.original_network_id, output.delivery, {}, plan.local_time};
    if (!entry.delivery && output.standard == lineup::Standard::atsc && output.bitrate == *parse_bitrate("qam64-b")) {
        entry.delivery = {.modulation = tables::Modulation::qam64};  // A VCT has no frequency.
    } else if (!entry.delivery && output.is_terrestrial_atsc()) {
        entry.delivery = {.modulation = tables::Modulation::vsb8};
    }
    for (const mux::PlannedService& service : plan.services) {
        if (!service.is_session) {
            entry.services.push_back({.number = service.number(),
                                      .type = service.type,
                                      .name = service.name,
                                      .channel = service.channel,
                                      .scrambled = service.description.scrambled,
                                      .xmltv_id = service.xmltv_id,
                                      .hd_channel = service.hd_channel,
                                      .is_visible = service.is_visible,
                                      .long_name = service.long_name,
                                      .running_status = service.description.running_status,
                                      .descriptors = service.description.descriptors,
                                      .origin = fmt::format("{}/{}", service.input, service.program)});
        }
    }
    for (const mux::DataService& service : plan.data_services) {
        entry.services.push_back({.number = service.pmt.program,
                                  .type = tables::service_type::kData,
                                  .name = std::string{service.name},
                                  .belongs_to_a_stage = true});
    }
    return entry;
}

std::optional<mux::MultiplexEntry> passthrough_entry(const lineup::Output& output, const mux::Source& source) {
    const mux::InputTables& input = source.feed->tables();
    if (!output.delivery || !input.pat()) {
        return std::nullopt;
    }
    const bool is_atsc = input.has_vct() || output.is_terrestrial_atsc();
    mux::MultiplexEntry entry{
        is_atsc ? lineup::Standard::atsc : lineup::Standard::dvb, input.address().transport_stream_id,
        input.sdt() ? input.address().original_network_id : output.original_network_id, output.delivery};
    for (const auto& [program, pmt_pid] : input.pat()->programs) {
        entry.services.push_back(passed_service(program, output.passthrough, source));
    }
    return entry;
}

}  // namespace headroom::engine
