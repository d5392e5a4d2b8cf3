#include "features/guide/pages/packets.hpp"

#include "mpeg/pes.hpp"
#include "mpeg/section_packer.hpp"

namespace headroom::guide {
namespace {

/// One PES packet, with a PTS of zero.
std::vector<Packet> pes_packets(std::uint8_t stream_id, ByteView data) {
    Bytes pes;
    Writer{pes}
        .u32(0x100U | stream_id)
        .u16(data.size() + 8 > UINT16_MAX ? 0 : data.size() + 8)
        .u8(0x84)
        .u8(0x80)
        .u8(5)
        .u8(0x21)
        .u32(0x10001)
        .bytes(data);
    std::vector<Packet> packets;
    for (ByteView rest = pes; !rest.empty();) {
        const bool is_first = packets.empty();
        const bool marks_entry = is_first && stream_id == 0xE0;
        const std::size_t size = std::min<std::size_t>(rest.size(), marks_entry ? 182 : 184);
        Packet& packet = packets.emplace_back(kNullPacket);
        if (is_first) {
            packet.set_unit_start();
        }
        if (size < 184) {
            packet.bytes[3] |= 0x20U;
            packet.bytes[4] = static_cast<std::uint8_t>(183 - size);
            packet.bytes[5] = marks_entry ? 0x40 : 0;
        }
        std::copy_n(rest.begin(), size, packet.writable_payload().begin());
        rest = rest.subspan(size);
    }
    return packets;
}

}  // namespace

std::shared_ptr<const std::vector<GuidePage::Picture>> packetise_pictures(const RenderAnswer& answer) {
    auto pictures = std::make_shared<std::vector<GuidePage::Picture>>();
    for (const Bytes& part : answer.parts) {
        pictures->push_back(pes_packets(0xE0, part));
        pictures->back().shrink_to_fit();
    }
    return pictures;
}

std::shared_ptr<const GuideSound> packetise_sound(const RenderAnswer& answer) {
    auto sound = std::make_shared<GuideSound>(GuideSound{answer.stream_type});
    const Duration length = Duration{std::chrono::seconds{answer.samples_in_a_part}} / std::max(1U, answer.sample_rate);
    for (const Bytes& part : answer.parts) {
        sound->pieces.push_back({pes_packets(answer.stream_type == 0x81 ? 0xBD : 0xC0, part), length});
    }
    return sound;
}

std::vector<Packet> packetise_text(ByteView text, Pid video_pid, std::uint8_t version) {
    tables::Table table{tables::kGuideTextId, video_pid.value()};
    for (std::size_t at = 0; at < text.size(); at += 4084) {
        table.bodies.push_back(copy_of(text.subspan(at, std::min<std::size_t>(4084, text.size() - at))));
    }
    std::vector<Packet> packets;
    for (const Bytes& section : table.sections(version)) {
        append_packets(section, kNullPid, packets);
    }
    return packets;
}

Bytes unpack_picture(const GuidePage::Picture& picture) {
    Bytes bytes;
    for (const Packet& packet : picture) {
        const auto header = read_pes_header(packet);
        Writer{bytes}.bytes(packet.payload().subspan(header ? header->size : 0));
    }
    return bytes;
}

}  // namespace headroom::guide
