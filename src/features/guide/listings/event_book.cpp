#include "features/guide/listings/event_book.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/atsc_text.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::guide {
namespace {

constexpr std::uint8_t kShortEvent = 0x4D;
constexpr std::uint8_t kContent = 0x54;
constexpr std::uint8_t kParentalRating = 0x55;
constexpr std::uint8_t kContentAdvisory = 0x87;
constexpr std::size_t kShortEventText = 250;
constexpr std::size_t kMostLanguagesOnAir = 3;

struct Spoken {
    const Wording* wording;
    std::string language;
};

std::vector<Spoken> spoken_of(const Programme& programme, const std::vector<std::string>& languages) {
    std::vector<Spoken> all;
    for (const Wording* wording : programme.in(languages)) {
        const std::string language = !wording->language.empty() ? wording->language
                                     : languages.empty()        ? "und"
                                                                : languages[0];
        if (all.size() < kMostLanguagesOnAir && std::ranges::count(all, language, &Spoken::language) == 0) {
            all.push_back({wording, language});
        }
    }
    return all;
}

/// Gives what is left for extended event descriptors. Many receivers show only this text, so a synopsis that fits
/// goes here.
Bytes write_short_event(const Spoken& spoken, Bytes& loop) {
    const Wording& wording = *spoken.wording;
    const Bytes title = tables::encode_text(wording.title, kShortEventText);
    Bytes text =
        tables::encode_text(wording.subtitle == wording.title ? "" : wording.subtitle, kShortEventText - title.size());
    Bytes synopsis = tables::encode_text(wording.synopsis, SIZE_MAX);
    if (text.empty() && title.size() + synopsis.size() <= kShortEventText) {
        text.swap(synopsis);
    }
    Writer{loop}
        .u8(kShortEvent)
        .u8(5 + title.size() + text.size())
        .bytes(bytes_of(spoken.language))
        .sized8(title)
        .sized8(text);
    return synopsis;
}

void write_dvb_event(const Programme& programme, const std::vector<Spoken>& spoken, const std::string& country,
                     tables::EventList::Event& event, Bytes& bytes) {
    std::vector<Bytes> synopses;
    std::ranges::transform(spoken, std::back_inserter(synopses),
                           [&](const Spoken& each) { return write_short_event(each, bytes); });
    if (programme.genre != 0) {
        Writer{bytes}.u8(kContent).u8(2).u8(programme.genre).u8(0);
    }
    if (programme.age >= 4) {
        Writer{bytes}.u8(kParentalRating).u8(4).bytes(bytes_of(country)).u8(std::min<int>(programme.age, 18) - 3);
    }
    event.brief_size = static_cast<std::uint32_t>(bytes.size() - event.descriptors.at);
    for (std::size_t at = 0; at < spoken.size(); ++at) {
        const std::size_t room =
            tables::kMostEventBytes - tables::kEventHeaderSize - (bytes.size() - event.descriptors.at);
        tables::write_extended_events(spoken[at].language, std::move(synopses[at]), room / (spoken.size() - at), bytes);
    }
}

Bytes atsc_strings(const std::vector<Spoken>& spoken, std::string Wording::*field, std::size_t room) {
    Bytes bytes{0};
    for (std::size_t at = 0; at < spoken.size(); ++at) {
        if (const std::string& text = spoken[at].wording->*field; !text.empty()) {
            ++bytes[0];
            tables::write_atsc_string(spoken[at].language, text, (room - bytes.size()) / (spoken.size() - at), bytes);
        }
    }
    return bytes[0] == 0 ? Bytes{} : bytes;
}

}  // namespace

tables::EventList encode_events(const Channel& channel, const ListingsSettings& settings, bool for_atsc) {
    tables::EventList list;
    Bytes& bytes = list.bytes;
    const auto part = [&](const auto& write) {
        const auto at = static_cast<std::uint32_t>(bytes.size());
        write();
        return tables::EventList::Part{at, static_cast<std::uint32_t>(bytes.size() - at)};
    };
    list.events.reserve(channel.programmes.size());
    tables::EventList::Event event;
    std::int64_t id = 0;
    for (const Programme& programme : channel.programmes) {
        id = std::max(id + 1, programme.start / 60);  // It stays the same from one file to the next.
        event = {.start = programme.start,
                 .stop = programme.stop,
                 .id = static_cast<std::uint16_t>(id),
                 .descriptors = {static_cast<std::uint32_t>(bytes.size())},
                 .bytes_before = event.bytes_before + tables::kEventHeaderSize + event.descriptors.size,
                 .brief_bytes_before = event.brief_bytes_before + tables::kEventHeaderSize + event.brief_size};
        const std::vector<Spoken> spoken = spoken_of(programme, settings.xmltv.languages);
        event.descriptors = part([&] { write_dvb_event(programme, spoken, settings.country, event, bytes); });
        if (for_atsc) {
            const Bytes rating{kContentAdvisory,
                               6,
                               0xC1,
                               1,
                               1,
                               static_cast<std::uint8_t>(programme.advisory >> 4U),
                               static_cast<std::uint8_t>(programme.advisory | 0xF0U),
                               0};
            event.title_and_rating = part([&] {
                Writer{bytes}
                    .sized8(atsc_strings(spoken, &Wording::title, 255))
                    .sized12(programme.advisory == 0 ? ByteView{} : rating);
            });
            event.text = part([&] { Writer{bytes}.bytes(atsc_strings(spoken, &Wording::synopsis, 4000)); });
        }
        event.crc = crc32(ByteView{bytes}.subspan(event.descriptors.at),
                          static_cast<std::uint32_t>(event.start * 40'503 + event.stop + id));
        list.events.push_back(event);
    }
    bytes.shrink_to_fit();
    return list;
}

}  // namespace headroom::guide
