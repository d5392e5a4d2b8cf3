#include "features/scrambling/cipher/aes.hpp"

#include <openssl/evp.h>

#include <stdexcept>
#include <string_view>

namespace headroom::scrambling {
namespace {

/// A failure must not let the packet go on in the clear.
void run_aes(EVP_CIPHER_CTX* context, std::span<std::uint8_t> blocks) {
    int size = 0;
    if (EVP_CipherUpdate(context, blocks.data(), &size, blocks.data(), static_cast<int>(blocks.size())) != 1 ||
        std::cmp_not_equal(size, blocks.size())) {
        throw std::runtime_error{"OpenSSL cannot run AES"};
    }
}

}  // namespace

AesCipher::Context AesCipher::make_context(const EVP_CIPHER* mode, const ControlWord& word, Way way) {
    Context context{EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free};
    const Block zeros{};
    if (!context ||
        EVP_CipherInit_ex(context.get(), mode, nullptr, word.data(), zeros.data(), way == Way::encrypt ? 1 : 0) != 1 ||
        EVP_CIPHER_CTX_set_padding(context.get(), 0) != 1) {
        throw std::runtime_error{"OpenSSL has no AES"};
    }
    return context;
}

AesCipher::AesCipher(Cipher cipher, const ControlWord& word, Way way)
    : way_{way}, chain_{make_context(EVP_aes_128_cbc(), word, way)}, remainders_{nullptr, EVP_CIPHER_CTX_free} {
    if (cipher == Cipher::cissa) {
        std::ranges::copy(std::string_view{"DVBTMCPTAESCISSA"}, iv_.begin());
    } else {
        remainders_ = make_context(EVP_aes_128_ecb(), word, Way::encrypt);
    }
}

/// Giving OpenSSL a new IV takes longer than the payload itself. So the chain runs on, and this puts the IV in place of
/// the block that the chain adds.
void AesCipher::restart_chain(std::span<std::uint8_t> first_block) const {
    Block block{};
    std::copy_n(first_block.begin(), block.size(), block.begin());
    for (std::size_t at = 0; at < block.size(); ++at) {
        block[at] = static_cast<std::uint8_t>(block[at] ^ last_[at] ^ iv_[at]);
    }
    std::ranges::copy(block, first_block.begin());
}

void AesCipher::apply_to_blocks(std::span<std::uint8_t> blocks) {
    const auto last_block = blocks.last<Block{}.size()>();
    if (way_ == Way::encrypt) {
        restart_chain(blocks);
        run_aes(chain_.get(), blocks);
        std::ranges::copy(last_block, last_.begin());
    } else {
        Block last{};
        std::ranges::copy(last_block, last.begin());
        run_aes(chain_.get(), blocks);
        restart_chain(blocks);
        last_ = last;
    }
}

void AesCipher::apply(std::span<std::uint8_t> payload) {
    const std::size_t whole = payload.size() / iv_.size() * iv_.size();
    if (whole > 0) {
        apply_to_blocks(payload.first(whole));
    }
    if (remainders_ && whole < payload.size()) {
        Block mask = whole > 0 ? last_ : iv_;
        run_aes(remainders_.get(), mask);
        for (std::size_t at = whole; at < payload.size(); ++at) {
            payload[at] ^= mask[at - whole];
        }
    }
}

}  // namespace headroom::scrambling
