#include "base/http/base64.hpp"

#include <openssl/evp.h>

#include <algorithm>

namespace headroom::http {

std::string base64(std::string_view bytes) {
    std::string text((bytes.size() + 2) / 3 * 4 + 1, '\0');
    text.resize(EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()),
                                reinterpret_cast<const unsigned char*>(bytes.data()), static_cast<int>(bytes.size())));
    return text;
}

std::string from_base64(std::string_view text) {
    std::string bytes(text.size() / 4 * 3 + 3, '\0');
    const int size =
        EVP_DecodeBlock(reinterpret_cast<unsigned char*>(bytes.data()),
                        reinterpret_cast<const unsigned char*>(text.data()), static_cast<int>(text.size()));
    // That size counts a zero for each character of padding.
    const int padding = text.ends_with("==") ? 2 : static_cast<int>(text.ends_with('='));
    bytes.resize(std::max(0, size - padding));
    return bytes;
}

}  // namespace headroom::http
