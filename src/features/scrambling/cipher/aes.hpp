#pragma once

#include <openssl/types.h>

#include <memory>

#include "features/scrambling/cipher/control_word.hpp"

namespace headroom::scrambling {

enum class Way { encrypt, decrypt };

/// DVB-CISSA (ETSI TS 103 127) or ATIS-IDSA with one key. Both are AES-128 in CBC mode, anew for each payload.
class AesCipher {
public:
    AesCipher(Cipher cipher, const ControlWord& word, Way way);

    void apply(std::span<std::uint8_t> payload);

private:
    using Block = std::array<std::uint8_t, 16>;
    using Context = std::unique_ptr<EVP_CIPHER_CTX, void (*)(EVP_CIPHER_CTX*)>;

    static Context make_context(const EVP_CIPHER* mode, const ControlWord& word, Way way);
    void restart_chain(std::span<std::uint8_t> first_block) const;
    void apply_to_blocks(std::span<std::uint8_t> blocks);

    Way way_;
    Block iv_{};
    Block last_{};  // The last block of cipher text, from which `chain_` goes on.
    Context chain_;
    Context remainders_;  // Null for CISSA, which leaves them clear.
};

}  // namespace headroom::scrambling
