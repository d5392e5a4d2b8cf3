#include "features/scrambling/cipher/packet_cipher.hpp"

namespace headroom::scrambling {

PacketKey::PacketKey(Cipher cipher, const ControlWord& word, Way way, bool is_odd)
    : control_bits{static_cast<std::uint8_t>(way == Way::decrypt ? 0
                                             : is_odd            ? 0xC0
                                                                 : 0x80)} {
    if (cipher == Cipher::csa) {
        prepared = csa::expand(word);
    } else {
        prepared.emplace<AesCipher>(cipher, word, way);
    }
}

void PacketCipher::add(Packet& packet, PacketKey& key) {
    packet.bytes[3] = static_cast<std::uint8_t>((packet.bytes[3] & 0x3FU) | key.control_bits);
    if (const auto* csa_key = std::get_if<csa::Key>(&key.prepared)) {
        waiting_.push_back({packet.writable_payload(), csa_key});
    } else {
        std::get<AesCipher>(key.prepared).apply(packet.writable_payload());
    }
}

void PacketCipher::finish() {
    if (!waiting_.empty()) {
        way_ == Way::encrypt ? csa::encrypt(waiting_) : csa::decrypt(waiting_);
        waiting_.clear();
    }
}

}  // namespace headroom::scrambling
