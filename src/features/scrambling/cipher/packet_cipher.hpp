#pragma once

#include <variant>

#include "features/scrambling/cipher/aes.hpp"
#include "features/scrambling/cipher/csa.hpp"

namespace headroom::scrambling {

/// A control word, made ready for its cipher.
struct PacketKey {
    PacketKey(Cipher cipher, const ControlWord& word, Way way, bool is_odd = false);

    std::variant<csa::Key, AesCipher> prepared;
    std::uint8_t control_bits;  ///< The transport_scrambling_control of its results, at its place in the header.
};

/// Scrambles or descrambles packets in place. It gathers those for CSA, whatever their keys, and does them together.
class PacketCipher {
public:
    explicit PacketCipher(Way way) : way_{way} {}

    /// The packet and the key must stay where they are until `finish`.
    void add(Packet& packet, PacketKey& key);
    void finish();

private:
    Way way_;
    std::vector<csa::Payload> waiting_;
};

}  // namespace headroom::scrambling
