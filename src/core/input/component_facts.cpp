#include "core/input/component_facts.hpp"

#include "mpeg/pes.hpp"
#include "mpeg/tables/component_kind.hpp"
#include "mpeg/video/picture_height.hpp"

namespace headroom::mux {

namespace {

/// A scrambler may leave some packets clear, so a component that was scrambled counts as that for this long.
constexpr Duration kClearAfter = std::chrono::seconds{5};

bool has_scrambled_pes(const Packet& packet) {
    const ByteView payload = packet.payload();
    return payload.size() > 6 && payload[0] == 0 && payload[1] == 0 && payload[2] == 1 &&
           (payload[6] & 0xC0U) == 0x80 && (payload[6] & 0x30U) != 0;
}

struct DolbyFrame {
    audio::DolbyFormat format;
    std::size_t offset;
};

std::optional<DolbyFrame> first_dolby_frame(ByteView stream) {
    for (std::size_t at = 0; at + 1 < stream.size(); ++at) {
        const bool is_sync_word = stream[at] == 0x0B && stream[at + 1] == 0x77;
        if (const auto format = is_sync_word ? audio::read_dolby_format(stream.subspan(at)) : std::nullopt) {
            return DolbyFrame{*format, at};
        }
    }
    return std::nullopt;
}

audio::DolbyFormat widest_of(const audio::DolbyFormat& known, const audio::DolbyFormat& found) {
    audio::DolbyFormat widest = found.acmod > known.acmod ? found : known;
    widest.bit_rate_code = std::max(known.bit_rate_code, found.bit_rate_code);
    return widest;
}

}  // namespace

void ComponentFacts::follow(const tables::Pmt& pmt) {
    for (const tables::Component& listed : pmt.components) {
        const tables::Coding coding = coding_of(listed, pmt);
        watched_.set(listed.pid.value(), coding.kind == tables::Kind::video || coding.kind == tables::Kind::audio);
        if (!watches(listed.pid)) {
            components_.erase(listed.pid);
        } else if (components_[listed.pid].coding != coding.name) {
            components_[listed.pid] = {coding.name};
        }
    }
}

/// The format only ever widens, so that the PMT does not change at each advert. A frame that does not start its PES
/// packet may be a false find, and counts only if the last one agrees.
bool ComponentFacts::take_dolby(ByteView stream, Component& component) {
    const auto frame = first_dolby_frame(stream);
    if (!frame) {
        return false;
    }
    auto& known = component.facts.dolby;
    const bool is_confirmed = std::exchange(component.last_dolby, frame->format) == frame->format;
    if (!is_confirmed && (frame->offset > 0 || known)) {
        return false;
    }
    const audio::DolbyFormat format = known ? widest_of(*known, frame->format) : frame->format;
    return std::exchange(known, format) != format;
}

ComponentFacts::Change ComponentFacts::push(const Packet& packet, bool was_scrambled, Instant now) {
    Component& component = components_.at(packet.pid());
    Facts& facts = component.facts;
    if (was_scrambled || has_scrambled_pes(packet)) {
        component.last_scrambled = now;
        component.clear_units = 0;
        return {.scrambling = std::exchange(facts.is_scrambled, true) != true};
    }
    Change change;
    if (facts.is_scrambled != false && ++component.clear_units >= 2 && now - component.last_scrambled >= kClearAfter) {
        facts.is_scrambled = false;
        change.scrambling = true;
    }
    const bool wants_height = component.coding == "H.264" && facts.height.value_or(0) <= kMostSdLines;
    const auto header = wants_height || component.coding.ends_with("AC-3") ? read_pes_header(packet) : std::nullopt;
    if (!header) {
        return change;
    }
    const ByteView stream = packet.payload().subspan(std::min(header->size, packet.payload().size()));
    if (!wants_height) {
        change.format = take_dolby(stream, component);
    } else if (const auto height = video::h264_picture_height(stream); height > facts.height) {
        change.format = facts.height.has_value() == (*height > kMostSdLines);
        facts.height = height;
    }
    return change;
}

}  // namespace headroom::mux
