#pragma once

#include "features/scrambling/cipher/control_word.hpp"
#include "features/scrambling/cipher/csa_tables.hpp"

/// DVB-CSA2. A payload of less than eight bytes stays as it is.
namespace headroom::scrambling::csa {

/// The eight bytes of a control word, and then its round keys.
using Key = std::array<std::uint8_t, kBlockSize + kRounds>;

Key expand(const ControlWord& word);

struct Payload {
    std::span<std::uint8_t> bytes;  ///< At most 184.
    const Key* key = nullptr;
};

/// These two work on up to 512 payloads at once, each with a key of its own. A few cost nearly as much as many.
void encrypt(std::span<const Payload> payloads);
void decrypt(std::span<const Payload> payloads);

/// The same a byte at a time. This is the version to read.
namespace plain {
void encrypt(const Payload& payload);
void decrypt(const Payload& payload);
}  // namespace plain

}  // namespace headroom::scrambling::csa
