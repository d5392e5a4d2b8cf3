#include "features/scrambling/cipher/control_word.hpp"

#include <sys/random.h>

#include <system_error>

namespace headroom::scrambling {

ControlWord reduced(ControlWord word) {
    word[3] = static_cast<std::uint8_t>(word[0] + word[1] + word[2]);
    word[7] = static_cast<std::uint8_t>(word[4] + word[5] + word[6]);
    return word;
}

ControlWord random_control_word() {
    ControlWord word{};
    if (::getentropy(word.data(), word.size()) != 0) {
        throw std::system_error{errno, std::generic_category(), "the kernel gives no random bytes"};
    }
    return word;
}

}  // namespace headroom::scrambling
