#include "core/plan/describe.hpp"

#include <climits>

#include "core/plan/service_layout.hpp"
#include "core/plan/signalling.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::mux {
namespace {

using namespace tables;

constexpr std::size_t kMaxDescriptors = kMaxBody - 8;

/// H.264 counts as HD until its pictures are known to be smaller.
std::uint8_t type_of_video(const Component& video, const Pmt& pmt, const InputTables& input) {
    const std::string_view coding = coding_of(video, pmt).name;
    if (coding == "H.264") {
        return input.components().of(video.pid).height.value_or(UINT_MAX) <= kMostSdLines ? service_type::kH264Sd
                                                                                          : service_type::kH264Hd;
    }
    return coding == "HEVC" ? service_type::kHevc : service_type::kTelevision;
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
        description.long_name = channel->long_name;
        description.is_hidden = channel->is_hidden;
    }
    return description;
}

}  // namespace

std::uint8_t service_type_of(const Pmt& carried, const Pmt& source, const InputTables& input,
                             std::optional<std::uint8_t> given) {
    const auto first = [](const Pmt& pmt, Kind kind) {
        const auto found =
            std::ranges::find(pmt.components, kind, [&](const Component& each) { return coding_of(each, pmt).kind; });
        return found == pmt.components.end() ? nullptr : &*found;
    };
    const Component* audio = first(carried, Kind::audio);
    if (first(carried, Kind::video) != nullptr && first(source, Kind::video) != nullptr) {
        return given.value_or(type_of_video(*first(source, Kind::video), source, input));
    }
    // A stream of an unknown type may be the picture.
    const bool may_have_video = std::ranges::any_of(carried.components, [&](const Component& each) {
        return coding_of(each, carried).name == "private" && each.stream_type != 0x06;
    });
    if (given && (audio == nullptr || may_have_video || !service_type::is_television(*given))) {
        return *given;
    }
    return audio == nullptr                                     ? service_type::kData
           : coding_of(*audio, carried).name.starts_with("AAC") ? service_type::kAdvancedRadio
                                                                : service_type::kRadio;
}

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

void describe(const Selected& selected, lineup::Standard standard, const LastKnownPsi& known, PlannedService& service,
              Plan& plan) {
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
    service.type = entry.type.value_or(service_type_of(service.pmt, *selected.pmt_version->pmt, input, last.type));
    service.long_name = entry.name ? "" : last.long_name;
    service.hd_channel = entry.hd_channel;
    const bool keeps_channel = !entry.channel && standard == lineup::Standard::atsc;
    service.channel = keeps_channel ? last.channel : entry.channel;
    service.is_visible = entry.is_visible.value_or(!keeps_channel || !last.is_hidden);

    ServiceDescription description{service.type};
    const bool keeps_name = given && !given->name.empty() && !entry.name;
    description.name = keeps_name
                           ? label_text(given->name, charset, kMaxServiceText)
                           : encode_text(service.long_name.empty() ? service.name : service.long_name, kMaxServiceText);
    const std::size_t room = kMaxServiceText - description.name.size();
    description.provider = given && !entry.provider ? label_text(given->provider, charset, room)
                                                    : encode_text(entry.provider.value_or(last.provider), room);

    service.description = original;
    service.description.id = service.number();
    service.description.scrambled = is_scrambled(selected) || !entry.scramble.with.empty();
    service.xmltv_id = entry.xmltv_id;
    Bytes& loop = service.description.descriptors;
    loop.clear();
    append_service_description(loop, description);
    const Bytes others = mend_references(original.descriptors, selected, plan);
    for (const auto& [tag, body] : descriptors(others)) {
        const bool is_false =
            tag == kCaIdentifierTag && (!service.description.scrambled || entry.scrambled == lineup::Scrambled::no);
        if (tag != kServiceTag && !is_false && loop.size() + 2 + body.size() <= kMaxDescriptors) {
            append_descriptor(loop, tag, body);
        }
    }
}

}  // namespace headroom::mux
