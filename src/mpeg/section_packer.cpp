#include "mpeg/section_packer.hpp"

#include "base/bytes/wire.hpp"

namespace headroom {

void SectionPacker::push(ByteView section) {
    if (sent_ > size()) {
        bytes_.erase(bytes_.begin(), bytes_.begin() + static_cast<std::ptrdiff_t>(sent_));
        next_start_ -= sent_;
        sent_ = 0;
    }
    Writer{bytes_}.bytes(section);
}

void SectionPacker::clear() {
    bytes_.clear();
    sent_ = next_start_ = 0;
}

void SectionPacker::fill(Packet& packet) {
    constexpr int kMostStarts = 3;  // At most four sections touch a packet (ETSI TS 102 809, B.2.1).
    std::span<std::uint8_t> room = packet.writable_payload();
    std::ranges::fill(room, 0xFF);
    packet.bytes[1] &= 0xBFU;
    if (const std::size_t tail = next_start_ - sent_; next_start_ < bytes_.size() && tail + 1 < room.size()) {
        packet.set_unit_start();
        room[0] = static_cast<std::uint8_t>(tail);
        room = room.subspan(1);
        for (int starts = 0; starts < kMostStarts && next_start_ < std::min(bytes_.size(), sent_ + room.size());
             ++starts) {
            next_start_ += 3U + ((bytes_[next_start_ + 1] & 0x0FU) << 8U | bytes_[next_start_ + 2]);
        }
    }
    const std::size_t count = std::min(room.size(), next_start_ - sent_);
    std::copy_n(bytes_.data() + sent_, count, room.data());
    sent_ += count;
}

void append_packets(ByteView section, Pid pid, std::vector<Packet>& packets) {
    for (std::size_t offset = 0; offset < section.size();) {
        offset = packetize(section, offset, pid, packets.emplace_back());
    }
}

}  // namespace headroom
