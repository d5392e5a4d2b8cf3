#include "daemon/api/tokens.hpp"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>

namespace headroom::api {
namespace {

std::array<unsigned char, 32> digest_of(std::string_view token) {
    std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
    SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
    return digest;
}

}  // namespace

TokenSet::TokenSet(const std::vector<std::string>& tokens) {
    std::ranges::transform(tokens, std::back_inserter(digests_), digest_of);
}

std::optional<std::size_t> TokenSet::find(std::string_view token) const {
    const auto offered = digest_of(token);
    std::optional<std::size_t> place;
    for (std::size_t at = 0; at < digests_.size(); ++at) {
        if (CRYPTO_memcmp(digests_[at].data(), offered.data(), offered.size()) == 0) {
            place = at + 1;
        }
    }
    return place;
}

}  // namespace headroom::api
