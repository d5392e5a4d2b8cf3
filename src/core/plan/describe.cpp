#include "core/plan/describe.hpp"

#include "mpeg/tables/descriptor.hpp"

namespace headroom::mux {
namespace {

using namespace tables;

constexpr std::size_t kMaxDescriptors = kMaxBody - 8;

/// ETSI EN 300 468, table 87.
std::uint8_t service_type_of(const Pmt& pmt) {
    constexpr std::uint8_t kTelevision = 0x01;
    constexpr std::uint8_t kRadio = 0x02;
    constexpr std::uint8_t kData = 0x0C;
    const auto has = [&](Kind kind) {
        return std::ranges::any_of(pmt.components, [&](const Component& c) { return coding_of(c, pmt).kind == kind; });
    };
    return has(Kind::video) ? kTelevision : has(Kind::audio) ? kRadio : kData;
}

Description description_of(const Selected& selected) {
    const InputTables& input = selected.source->feed->tables();
    Description description{input.name_of(selected.program, selected.source->charset)};
    const Sdt::Service* listed = input.sdt() ? input.sdt()->find(selected.program) : nullptr;
    if (const auto given = listed != nullptr ? find_service_description(listed->descriptors) : std::nullopt) {
        description.provider = decode_text(given->provider, selected.source->charset);
        description.type = given->type;
    }
    if (const auto* channel = input.channel(selected.program)) {
        description.channel = channel->number;
    }
    return description;
}

}  // namespace

void note_descriptions(const std::vector<Selected>& selection, const Sources& sources, LastKnownPsi& known) {
    std::erase_if(known.descriptions, [&](const auto& entry) {
        const auto source = sources.find(entry.first.substr(0, entry.first.rfind('/')));
        return source == sources.end() || source->second.feed->tables().has_names();
    });
    for (const Selected& selected : selection) {
        if (selected.source->feed->tables().has_names() && !selected.entry->session_slot) {
            known.descriptions[selected.origin()] = description_of(selected);
        }
    }
}

void describe(const Selected& selected, lineup::Standard standard, const LastKnownPsi& known, PlannedService& service) {
    const lineup::Service& entry = *selected.entry;
    const InputTables& input = selected.source->feed->tables();
    const Charset& charset = selected.source->charset;
    const Sdt::Service* listed = input.sdt() ? input.sdt()->find(selected.program) : nullptr;
    const Sdt::Service original = listed != nullptr ? *listed : Sdt::Service{};
    const auto given = find_service_description(original.descriptors);
    const auto kept = known.descriptions.find(selected.origin());
    const Description last = kept != known.descriptions.end() ? kept->second : Description{};

    service.charset = charset;
    service.name = entry.name.value_or(last.name);
    if (service.name.empty() && !entry.name) {
        service.name = "Service " + std::to_string(service.number());
    }
    service.type = entry.type.value_or(last.type.value_or(service_type_of(service.pmt)));
    service.channel = !entry.channel && standard == lineup::Standard::atsc ? last.channel : entry.channel;

    ServiceDescription description{service.type};
    const bool keeps_name = given && !given->name.empty() && !entry.name;
    description.name =
        keeps_name ? label_text(given->name, charset, kMaxServiceText) : encode_text(service.name, kMaxServiceText);
    const std::size_t room = kMaxServiceText - description.name.size();
    description.provider = given && !entry.provider ? label_text(given->provider, charset, room)
                                                    : encode_text(entry.provider.value_or(last.provider), room);

    service.description = original;
    service.description.id = service.number();
    service.description.scrambled = original.scrambled || service.pmt.has_conditional_access();
    service.xmltv_id = entry.xmltv_id;
    if (!entry.xmltv_id.empty()) {
        service.description.eit_now_next = service.description.eit_schedule = true;
    }
    Bytes& loop = service.description.descriptors;
    loop.clear();
    append_service_description(loop, description);
    for (const auto& [tag, body] : descriptors(original.descriptors)) {
        // A linkage points into the input's network, which viewers of this one cannot tune to.
        if (tag != kServiceTag && tag != kLinkageTag && loop.size() + 2 + body.size() <= kMaxDescriptors) {
            append_descriptor(loop, tag, body);
        }
    }
}

}  // namespace headroom::mux
