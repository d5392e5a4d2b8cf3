#include "core/plan/signalling.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/dolby_signalling.hpp"

namespace headroom::mux {

void convert_signalling(tables::Component& component, const tables::Pmt& source, const Feed& feed,
                        lineup::Standard standard) {
    const std::string_view coding = coding_of(component, source).name;
    if (standard == lineup::Standard::mpeg || (coding != "AC-3" && coding != "E-AC-3")) {
        return;
    }
    const auto format = feed.tables().components().of(component.pid).dolby;
    const auto signal =
        standard == lineup::Standard::dvb ? tables::signal_dolby_for_dvb : tables::signal_dolby_for_atsc;
    signal(component, format ? format->is_enhanced() : coding == "E-AC-3", format);
}

void apply_rule(const lineup::ComponentRule& rule, tables::Component& component) {
    constexpr std::uint8_t kTeletextTag = 0x56;
    constexpr std::uint8_t kSubtitlingTag = 0x59;
    component.stream_type = rule.stream_type.value_or(component.stream_type);
    Bytes loop;
    bool has_language = rule.language.empty();
    for (const auto& [tag, body] : tables::descriptors(component.descriptors)) {
        if (tables::find_descriptor(rule.descriptors, tag)) {
            continue;
        }
        Bytes changed = copy_of(body);
        // Each of these three starts with the language of its first entry.
        if (!rule.language.empty() && body.size() >= 4 &&
            (tag == tables::kLanguageTag || tag == kTeletextTag || tag == kSubtitlingTag)) {
            std::ranges::copy(rule.language, changed.begin());
            has_language = true;
        }
        tables::append_descriptor(loop, tag, changed);
    }
    if (!has_language) {
        Writer{loop}.u8(tables::kLanguageTag).u8(4).bytes(bytes_of(rule.language)).u8(0);
    }
    Writer{loop}.bytes(rule.descriptors);
    component.descriptors = std::move(loop);
}

bool is_scrambled(const Selected& selected) {
    const InputTables& input = selected.source->feed->tables();
    const tables::Pmt& pmt = *selected.pmt_version->pmt;
    const tables::Sdt::Service* listed = input.sdt() ? input.sdt()->find(selected.program) : nullptr;
    const bool is_signalled = pmt.has_conditional_access() || (listed != nullptr && listed->scrambled);
    return input.is_scrambled(pmt).value_or(is_signalled && selected.entry->scrambled != lineup::Scrambled::no);
}

}  // namespace headroom::mux
