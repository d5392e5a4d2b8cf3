#include "mpeg/tables/channel_numbers.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::tables {

namespace {

constexpr std::uint8_t kPrivateDataSpecifierTag = 0x5F;
constexpr std::uint8_t kLogicalChannelTag = 0x83;
constexpr std::uint8_t kServiceAttributeTag = 0x86;
constexpr std::uint8_t kChannelListTag = 0x87;
constexpr std::uint8_t kHdSimulcastTag = 0x88;
constexpr std::array<std::uint32_t, 4> kSpecifiers{0x28, 0x29, 0x29, 0x233A};
constexpr std::size_t kLongestListName = 23;

constexpr unsigned channel_mask(Dialect dialect) {
    return dialect == Dialect::nordig ? 0x3FFF : 0x3FF;
}

/// The bits between the flag and the number are reserved.
void write_channel(Bytes& entries, Dialect dialect, const ListedService& service, unsigned channel) {
    Writer{entries}
        .u16(service.id)
        .u16((service.is_visible ? 0x8000U : 0U) | (0x7FFFU & ~channel_mask(dialect)) | channel);
}

void read_channels(Reader in, Dialect dialect, std::uint16_t stream, ChannelNumbers& numbers) {
    while (in.has_more()) {
        const std::uint16_t service = in.u16();
        const unsigned bits = in.u16();
        if (in.ok()) {
            numbers.try_emplace({stream, service},
                                ReadChannelNumber{static_cast<std::uint16_t>(bits & channel_mask(dialect)),
                                                  (bits & 0x8000U) != 0, dialect});
        }
    }
}

void read_channel_loop(ByteView loop, std::uint16_t stream, ChannelNumbers& numbers) {
    // Some networks leave the specifier out, and Australia has its own for the layout of EACEM.
    std::uint32_t specifier = kSpecifiers[0];
    for (const auto& [tag, body] : descriptors(loop)) {
        Reader in{body};
        if (tag == kPrivateDataSpecifierTag) {
            specifier = in.u32();
            specifier = specifier >> 4U == 0x320 ? kSpecifiers[0] : specifier;
        } else if (const auto* known = std::ranges::find(kSpecifiers, specifier);
                   tag == kLogicalChannelTag && known != kSpecifiers.end()) {
            read_channels(in, static_cast<Dialect>(known - kSpecifiers.begin()), stream, numbers);
        } else if (tag == kChannelListTag && specifier == kSpecifiers[1]) {
            in.u8();
            in.sized8();
            in.bytes(3);
            read_channels(Reader{in.sized8()}, Dialect::nordig_2, stream, numbers);
        }
    }
}

}  // namespace

std::size_t most_numbered_services(Dialect dialect) {
    return (dialect == Dialect::nordig_2 ? 255 - 6 - kLongestListName : 255) / 4;
}

void append_channel_numbers(Bytes& loop, Dialect dialect, std::span<const ListedService> services,
                            const ChannelList& list) {
    Bytes entries;
    Bytes hd_entries;
    Bytes attributes;
    for (const ListedService& service : services) {
        if (service.channel || !service.is_visible) {
            write_channel(entries, dialect, service, service.channel.value_or(0));
        }
        if (service.hd_channel && (dialect == Dialect::eacem || dialect == Dialect::dtg)) {
            write_channel(hd_entries, dialect, service, *service.hd_channel);
        }
        if (!service.is_visible && dialect == Dialect::dtg) {
            Writer{attributes}.u16(service.id).u8(0xFE);  // It can still be chosen by its number.
        }
    }
    if (entries.empty() && hd_entries.empty()) {
        return;
    }
    Writer{loop}.u8(kPrivateDataSpecifierTag).u8(4).u32(kSpecifiers.at(static_cast<std::size_t>(dialect)));
    if (dialect == Dialect::nordig_2) {
        Bytes body;
        Writer{body}
            .u8(1)
            .sized8(encode_text(list.name, kLongestListName))
            .bytes(bytes_of(list.country))
            .sized8(entries);
        return append_descriptor(loop, kChannelListTag, body);
    }
    for (const auto& [tag, body] : {std::pair{kLogicalChannelTag, &entries},
                                    {kHdSimulcastTag, &hd_entries},
                                    {kServiceAttributeTag, &attributes}}) {
        if (!body->empty()) {
            append_descriptor(loop, tag, *body);
        }
    }
}

ChannelNumbers read_channel_numbers(const Table& nit) {
    ChannelNumbers numbers;
    for (const Bytes& body : nit.bodies) {
        Reader section{body};
        section.sized12();
        for (Reader in{section.sized12()}; in.has_more();) {
            const std::uint16_t stream = in.u16();
            in.u16();
            read_channel_loop(in.sized12(), stream, numbers);
        }
    }
    return numbers;
}

}  // namespace headroom::tables
