#pragma once

#include "headroom/packet.hpp"

namespace headroom::scrambling {

enum class Cipher { csa, cissa, idsa };

/// CSA uses the first eight bytes.
using ControlWord = std::array<std::uint8_t, 16>;

constexpr std::size_t key_size(Cipher cipher) {
    return cipher == Cipher::csa ? 8 : 16;
}

/// Makes bytes 3 and 7 of a CSA key the sums of the three before them. Many receivers do that to every key.
ControlWord reduced(ControlWord word);

/// From the kernel's random source.
ControlWord random_control_word();

}  // namespace headroom::scrambling
