#include "mpeg/tables/psip.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/atsc_text.hpp"
#include "mpeg/tables/component_kind.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::tables {
namespace {

constexpr std::uint8_t kProtocolVersion = 0;

constexpr unsigned kOnePartMark = 0x3F0;  // The top six bits of the major number.
constexpr unsigned kNoDescriptors = 0xFC00;
constexpr unsigned kAccessControlled = 0x2000;
constexpr unsigned kHidden = 0x1000;
constexpr unsigned kHiddenInGuide = 0x0200;
constexpr std::uint8_t kExtendedNameTag = 0xA0;
constexpr std::uint8_t kServiceLocationTag = 0xA1;

constexpr unsigned modulation_mode(Modulation modulation) {
    return modulation == Modulation::qam64 ? 2 : modulation == Modulation::vsb8 ? 4 : 3;
}

Bytes encode_channel(const Vct::Channel& channel, bool is_terrestrial) {
    Bytes entry = to_utf16(channel.name);
    entry.resize(kShortNameSize);
    if ((entry[kShortNameSize - 2] & 0xFCU) == 0xD8) {  // Half of a surrogate pair.
        entry[kShortNameSize - 2] = entry[kShortNameSize - 1] = 0;
    }
    const auto [major, minor] = channel.number.fields();
    Writer out{entry};
    out.u32(0xF0000000U | major << 18U | minor << 8U | modulation_mode(channel.modulation));
    out.u32(0).u16(channel.transport_stream_id).u16(channel.program);  // The frequency field is deprecated.
    const unsigned reserved = is_terrestrial ? 0x0DC0 : 0x01C0;
    out.u16((channel.scrambled ? kAccessControlled : 0U) | (channel.is_hidden ? kHidden | kHiddenInGuide : 0U) |
            reserved | static_cast<unsigned>(channel.type));
    Bytes loop = channel.service_location;
    if (!channel.long_name.empty()) {
        append_descriptor(loop, kExtendedNameTag, encode_atsc_string({"eng", channel.long_name}, 255));
    }
    out.u16(channel.source_id).u16(kNoDescriptors | loop.size()).bytes(loop);
    return entry;
}

Vct::Channel decode_channel(Reader& in) {
    Vct::Channel channel{.name = from_utf16(in.bytes(kShortNameSize))};
    channel.name.erase(channel.name.find_last_not_of(' ') + 1);
    const std::uint32_t numbers = in.u32();
    const auto major = static_cast<std::uint16_t>(numbers >> 18U & 0x3FFU);
    const auto minor = static_cast<std::uint16_t>(numbers >> 8U & 0x3FFU);
    channel.number = major >= kOnePartMark ? ChannelNumber{static_cast<std::uint16_t>((major & 0x0FU) << 10U | minor)}
                                           : ChannelNumber{major, minor};
    const unsigned mode = numbers & 0xFFU;
    channel.modulation = mode == 2 ? Modulation::qam64 : mode == 4 ? Modulation::vsb8 : Modulation::qam256;
    in.u32();
    channel.transport_stream_id = in.u16();
    channel.program = in.u16();
    const unsigned flags = in.u16();
    channel.scrambled = (flags & kAccessControlled) != 0;
    channel.is_hidden = (flags & kHidden) != 0;
    channel.type = static_cast<Vct::ServiceType>(flags & 0x3FU);
    channel.source_id = in.u16();
    const ByteView loop = in.bytes(in.u16() & 0x3FFU);
    channel.long_name = read_atsc_string(find_descriptor(loop, kExtendedNameTag).value_or(ByteView{})).text;
    return channel;
}

}  // namespace

std::pair<unsigned, unsigned> ChannelNumber::fields() const {
    return {minor ? major : kOnePartMark | (major >> 10U & 0x0FU), minor.value_or(major) & 0x3FFU};
}

std::optional<Vct> decode_vct(const Table& table) {
    Vct vct{.transport_stream_id = table.extension, .is_terrestrial = table.table_id == kTvctId};
    bool is_damaged = false;
    for (const Bytes& body : table.bodies) {
        Reader in{body};
        const bool known = in.u8() == kProtocolVersion;
        for (unsigned count = known ? in.u8() : 0; count > 0 && in.ok(); --count) {
            if (Vct::Channel channel = decode_channel(in); in.ok()) {
                vct.channels.push_back(std::move(channel));
            }
        }
        is_damaged = is_damaged || !known || !in.ok();
    }
    return is_damaged && vct.channels.empty() ? std::nullopt : std::optional{std::move(vct)};
}

Table encode(const Vct& vct) {
    std::vector<Bytes> entries;
    std::ranges::transform(vct.channels, std::back_inserter(entries),
                           [&](const Vct::Channel& channel) { return encode_channel(channel, vct.is_terrestrial); });
    Table table{vct.is_terrestrial ? kTvctId : kCvctId, vct.transport_stream_id};
    for (const Run& run : pack(entries, kMaxBody - 4)) {
        Writer{table.bodies.emplace_back()}.u8(kProtocolVersion).u8(run.entries).bytes(run.bytes).u16(kNoDescriptors);
    }
    return table;
}

Bytes encode_service_location(const Pmt& pmt) {
    constexpr std::size_t kMostElements = (255 - 3) / 6;
    const auto components = std::span{pmt.components}.first(std::min(pmt.components.size(), kMostElements));
    Bytes body;
    Writer out{body};
    out.pid(pmt.pcr_pid).u8(components.size());
    for (const Component& component : components) {
        std::string language = language_of(component);
        language.resize(3);
        out.u8(component.stream_type).pid(component.pid).bytes(bytes_of(language));
    }
    Bytes loop;
    append_descriptor(loop, kServiceLocationTag, body);
    return loop;
}

std::vector<MgtEntry> decode_mgt(const Section& section) {
    std::vector<MgtEntry> entries;
    Reader in{section.body()};
    in.u8();
    for (unsigned count = in.u16(); count > 0 && in.ok(); --count) {
        entries.push_back({in.u16(), in.pid(), static_cast<std::uint8_t>(in.u8() & 0x1FU), in.u32()});
        in.sized12();
    }
    return in.ok() ? entries : std::vector<MgtEntry>{};
}

Table encode_mgt(const std::vector<MgtEntry>& entries) {
    Table table{kMgtId, 0};
    Writer out{table.bodies.emplace_back()};
    out.u8(kProtocolVersion).u16(entries.size());
    for (const MgtEntry& entry : entries) {
        out.u16(entry.type).pid(entry.pid).u8(0xE0U | entry.version).u32(entry.bytes).sized12({});
    }
    out.sized12({});
    return table;
}

Bytes encode_stt(WallTime time, std::uint16_t daylight_saving) {
    const auto seconds = seconds_since_1970(time);
    Bytes body;
    Writer{body}.u8(kProtocolVersion).u32(gps_seconds(seconds)).u8(kLeapSeconds).u16(daylight_saving);
    return make_section({.table_id = kSttId}, body);
}

}  // namespace headroom::tables
