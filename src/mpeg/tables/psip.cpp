#include "mpeg/tables/psip.hpp"

#include "mpeg/tables/text.hpp"
#include "base/bytes/wire.hpp"

namespace headroom::tables {
namespace {

constexpr std::uint8_t kProtocolVersion = 0;
constexpr std::size_t kNameSize = 14;
constexpr unsigned kOnePartMark = 0x3F0;  // The top six bits of the major number.
constexpr unsigned kNoDescriptors = 0xFC00;
constexpr unsigned kAccessControlled = 0x2000;
constexpr unsigned kTelevision = 2;
constexpr unsigned kAudio = 3;

Bytes encode_channel(const Vct::Channel& channel) {
    Bytes entry = to_utf16(channel.name);
    entry.resize(kNameSize);
    if ((entry[kNameSize - 2] & 0xFCU) == 0xD8) {  // Half of a surrogate pair.
        entry[kNameSize - 2] = entry[kNameSize - 1] = 0;
    }
    const ChannelNumber& number = channel.number;
    const unsigned major = number.minor ? number.major : kOnePartMark | (number.major >> 10U & 0x0FU);
    const unsigned minor = number.minor.value_or(number.major) & 0x3FFU;
    Writer out{entry};
    out.u32(0xF0000000U | major << 18U | minor << 8U | (channel.qam == 64 ? 2U : 3U));
    out.u32(0).u16(channel.transport_stream_id).u16(channel.program);  // The frequency field is deprecated.
    out.u16((channel.scrambled ? kAccessControlled : 0U) | 0x01C0U | (channel.audio_only ? kAudio : kTelevision));
    out.u16(channel.source_id).u16(kNoDescriptors);
    return entry;
}

Vct::Channel decode_channel(Reader& in) {
    Vct::Channel channel{.name = from_utf16(in.bytes(kNameSize))};
    channel.name.erase(channel.name.find_last_not_of(' ') + 1);
    const std::uint32_t numbers = in.u32();
    const auto major = static_cast<std::uint16_t>(numbers >> 18U & 0x3FFU);
    const auto minor = static_cast<std::uint16_t>(numbers >> 8U & 0x3FFU);
    channel.number = major >= kOnePartMark ? ChannelNumber{static_cast<std::uint16_t>((major & 0x0FU) << 10U | minor)}
                                           : ChannelNumber{major, minor};
    channel.qam = (numbers & 0xFFU) == 2 ? 64 : 256;
    in.u32();
    channel.transport_stream_id = in.u16();
    channel.program = in.u16();
    const unsigned flags = in.u16();
    channel.scrambled = (flags & kAccessControlled) != 0;
    channel.audio_only = (flags & 0x3FU) == kAudio;
    channel.source_id = in.u16();
    in.bytes(in.u16() & 0x3FFU);
    return channel;
}

}  // namespace

std::optional<Vct> decode_vct(const Table& table) {
    Vct vct{.transport_stream_id = table.extension};
    for (const Bytes& body : table.bodies) {
        Reader in{body};
        const bool known = in.u8() == kProtocolVersion;
        for (unsigned count = in.u8(); count > 0 && in.ok(); --count) {
            vct.channels.push_back(decode_channel(in));
        }
        if (!known || !in.ok()) {
            return std::nullopt;
        }
    }
    return vct;
}

Table encode(const Vct& vct) {
    std::vector<Bytes> entries;
    std::ranges::transform(vct.channels, std::back_inserter(entries), encode_channel);
    Table table{kCvctId, vct.transport_stream_id};
    for (const Run& run : pack(entries, kMaxBody - 4)) {
        Writer{table.bodies.emplace_back()}.u8(kProtocolVersion).u8(run.entries).bytes(run.bytes).u16(kNoDescriptors);
    }
    return table;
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

Bytes encode_stt(WallTime time) {
    constexpr unsigned kNoDaylightSaving = 0x6000;
    const auto seconds = std::chrono::floor<std::chrono::seconds>(time).time_since_epoch().count();
    Bytes body;
    Writer{body}.u8(kProtocolVersion).u32(gps_seconds(seconds)).u8(kLeapSeconds).u16(kNoDaylightSaving);
    return make_section({.table_id = kSttId}, body);
}

}  // namespace headroom::tables
