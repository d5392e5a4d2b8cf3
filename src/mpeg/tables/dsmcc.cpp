#include "mpeg/tables/dsmcc.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::tables {
namespace {

constexpr std::uint16_t kDownloadProtocol = 0x1103;
constexpr std::uint16_t kDiiMessage = 0x1002;
constexpr std::uint16_t kDdbMessage = 0x1003;
constexpr std::uint16_t kDsiMessage = 0x1006;
constexpr std::size_t kServerIdSize = 20;
constexpr std::uint8_t kCompressedModuleTag = 0x09;
constexpr std::uint8_t kCarouselIdentifierTag = 0x13;
constexpr std::uint8_t kStreamIdentifierTag = 0x52;
constexpr std::uint8_t kDataBroadcastIdTag = 0x66;

Bytes download_section(const SectionHeader& header, std::uint16_t message, std::uint32_t id, ByteView body) {
    Bytes bytes;
    Writer{bytes}.u16(kDownloadProtocol).u16(message).u32(id).u8(0xFF).u8(0).sized16(body);
    return make_section(header, bytes);
}

Bytes control_section(std::uint16_t message, std::uint32_t transaction, ByteView body) {
    return download_section({kDownloadControlId, static_cast<std::uint16_t>(transaction)}, message, transaction, body);
}

/// B.2.2.4.
Bytes module_info(const Dii::Module& module, std::uint8_t tag) {
    // How long a round lasts depends on the NULL packets that it finds, so receivers are told to be patient.
    constexpr std::uint32_t kTimeoutMicroseconds = 3'600'000'000;
    constexpr std::uint16_t kObjectUse = 0x0017;
    constexpr std::uint8_t kZlib = 0x78;
    Bytes user_info;
    if (module.original_size) {
        Writer{user_info}.u8(kCompressedModuleTag).u8(5).u8(kZlib).u32(*module.original_size);
    }
    Bytes info;
    Writer out{info};
    out.u32(kTimeoutMicroseconds).u32(kTimeoutMicroseconds).u32(1);
    out.u8(1).u16(0).u16(kObjectUse).u16(tag).u8(0).sized8(user_info);
    return info;
}

std::optional<std::uint32_t> original_size_in(ByteView module_info) {
    Reader in{module_info};
    in.bytes(12);
    for (unsigned taps = in.u8(); taps > 0; --taps) {
        in.bytes(6);
        in.sized8();
    }
    const auto compression = find_descriptor(in.sized8(), kCompressedModuleTag);
    return compression && compression->size() >= 5 ? std::optional{Reader{compression->subspan(1)}.u32()}
                                                   : std::nullopt;
}

Dii decode_dii(std::uint32_t transaction, Reader& in) {
    Dii dii{transaction, in.u32(), in.u16()};
    in.bytes(10);
    in.sized16();
    for (unsigned count = in.u16(); count > 0 && in.ok(); --count) {
        dii.modules.push_back({in.u16(), in.u32(), in.u8(), original_size_in(in.sized8())});
    }
    return dii;
}

}  // namespace

Bytes encode(const Dsi& dsi) {
    Bytes body(kServerIdSize, 0xFF);
    Writer{body}.u16(0).sized16(dsi.gateway);
    return control_section(kDsiMessage, transaction_id(0, 0), body);
}

Bytes encode(const Dii& dii, std::uint8_t tag) {
    Bytes body;
    Writer out{body};
    out.u32(dii.carousel).u16(dii.block_size).bytes(Bytes(10)).u16(0).u16(dii.modules.size());
    for (const Dii::Module& module : dii.modules) {
        out.u16(module.id).u32(module.size).u8(module.version).sized8(module_info(module, tag));
    }
    out.u16(0);
    return control_section(kDiiMessage, dii.transaction, body);
}

Bytes encode(const Ddb& ddb, std::size_t blocks_in_module) {
    Bytes body;
    Writer{body}.u16(ddb.module).u8(ddb.version).u8(0xFF).u16(ddb.number).bytes(ddb.data);
    const auto last = static_cast<std::uint8_t>(std::min<std::size_t>(blocks_in_module - 1, 0xFF));
    return download_section({kDownloadDataId, ddb.module, ddb.version, static_cast<std::uint8_t>(ddb.number), last},
                            kDdbMessage, ddb.carousel, body);
}

std::variant<std::monostate, Dsi, Dii, Ddb> decode_download(const Section& section) {
    Reader head{section.body()};
    const bool is_download = head.u16() == kDownloadProtocol;
    const std::uint16_t message = head.u16();
    const std::uint32_t id = head.u32();
    const std::size_t adaptation = head.u16() & 0xFFU;
    Reader in{head.sized16()};
    in.bytes(adaptation);

    std::variant<std::monostate, Dsi, Dii, Ddb> decoded;
    if (section.table_id() == kDownloadControlId && message == kDsiMessage) {
        in.bytes(kServerIdSize);
        in.sized16();
        decoded = Dsi{copy_of(in.sized16())};
    } else if (section.table_id() == kDownloadControlId && message == kDiiMessage) {
        decoded = decode_dii(id, in);
    } else if (section.table_id() == kDownloadDataId && message == kDdbMessage) {
        decoded = Ddb{id, in.u16(), static_cast<std::uint8_t>(in.u16() >> 8U), in.u16(), in.rest()};
    }
    return is_download && in.ok() ? decoded : std::monostate{};
}

Component carousel_component(Pid pid, std::uint8_t tag) {
    constexpr std::uint16_t kDvbObjectCarousel = 0x0007;  // ETSI EN 301 192, 11.3.
    Component component{kCarouselStreamType, pid};
    Writer out{component.descriptors};
    out.u8(kStreamIdentifierTag).u8(1).u8(tag);
    out.u8(kCarouselIdentifierTag).u8(5).u32(tag).u8(0);
    out.u8(kDataBroadcastIdTag).u8(2).u16(kDvbObjectCarousel);
    return component;
}

std::optional<std::uint8_t> component_tag_of(const Component& component) {
    const auto body = find_descriptor(component.descriptors, kStreamIdentifierTag);
    return body && !body->empty() ? std::optional{body->front()} : std::nullopt;
}

}  // namespace headroom::tables
