#include "core/plan/scrambled_components.hpp"

namespace headroom::mux {
namespace {

constexpr std::string_view kWith = "with ";

std::vector<std::pair<std::string, Pid>> streams_to_scramble(const Selected& selected) {
    std::vector<std::pair<std::string, Pid>> streams;
    if (selected.pmt_version == nullptr) {
        return streams;
    }
    const tables::Pmt& pmt = *selected.pmt_version->pmt;
    for (const tables::Component& component : pmt.components) {
        if (takes_scrambling(coding_of(component, pmt).kind, component.stream_type) &&
            !selected.entry->drops(component, pmt)) {
            streams.emplace_back(selected.entry->input, component.pid);
        }
    }
    return streams;
}

}  // namespace

bool takes_scrambling(tables::Kind kind, std::uint8_t stream_type) {
    const bool has_sections = stream_type == tables::kPrivateSections || (stream_type >= 0x0A && stream_type <= 0x0D);
    // This stream type stands for the subtitles of SCTE 27, but FFmpeg also gives it to DTS.
    const bool may_be_audio = stream_type == 0x82;
    return may_be_audio || kind == tables::Kind::video || kind == tables::Kind::audio ||
           (kind == tables::Kind::data && !has_sections);
}

void ScrambledCopies::recall(const Memory& values) {
    for (const auto& [id, value] : values) {
        known_[id] = {value.substr(std::min(value.size(), kWith.size())), true};
    }
}

Memory ScrambledCopies::values() const {
    Memory values;
    for (const auto& [id, known] : known_) {
        if (known.is_set_apart) {
            values[id] = std::string{kWith} + known.with;
        }
    }
    return values;
}

void ScrambledCopies::set_apart(std::vector<Selected>& selection) {
    const auto before = known_;
    // One that is set apart is remembered while its input has no tables, as at a start.
    std::erase_if(known_, [](const auto& entry) { return !entry.second.is_set_apart; });
    const auto is_unchanged = [&](const Selected& selected) {
        const auto known = before.find(selected.id);
        return known != before.end() && known->second.with == selected.entry->scramble.with;
    };
    std::vector<Selected*> order;
    std::ranges::transform(selection, std::back_inserter(order), [](Selected& each) { return &each; });
    std::ranges::stable_sort(order, {}, [&](const Selected* each) {
        return is_unchanged(*each) ? 0 : each->entry->scramble.with.empty() ? 1 : 2;
    });
    std::map<std::pair<std::string, Pid>, std::string> holders;
    for (Selected* selected : order) {
        const std::string& with = selected->entry->scramble.with;
        const auto streams = streams_to_scramble(*selected);
        const auto is_held_otherwise = [&](const auto& stream) {
            return holders.contains(stream) && holders.at(stream) != with;
        };
        selected->is_set_apart = (is_unchanged(*selected) && before.at(selected->id).is_set_apart) ||
                                 std::ranges::any_of(streams, is_held_otherwise);
        for (std::size_t at = 0; at < streams.size() && !selected->is_set_apart; ++at) {
            holders.emplace(streams[at], with);
        }
        known_[selected->id] = {with, selected->is_set_apart};
    }
}

}  // namespace headroom::mux
