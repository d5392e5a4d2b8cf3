#pragma once

#include <iconv.h>

#include <array>
#include <cerrno>
#include <optional>
#include <string>
#include <string_view>

#include "headroom/packet.hpp"

namespace headroom {

/// One iconv conversion.
class Converter {
public:
    Converter(const std::string& to, const std::string& from) : handle_{iconv_open(to.c_str(), from.c_str())} {}
    Converter(const Converter&) = delete;
    Converter& operator=(const Converter&) = delete;
    ~Converter() {
        if (known()) {
            iconv_close(handle_);
        }
    }

    /// Converts until the end or the first character that does not convert, and returns what is left.
    ByteView convert(ByteView input, Bytes& output) {
        if (!known() || input.empty()) {
            return input;
        }
        char* from = const_cast<char*>(reinterpret_cast<const char*>(input.data()));  // iconv only reads it.
        std::size_t from_left = input.size();
        std::array<char, 4096> target;
        for (bool is_full = true; is_full;) {
            char* to = target.data();
            std::size_t to_left = target.size();
            is_full = iconv(handle_, &from, &from_left, &to, &to_left) == SIZE_MAX && errno == E2BIG;
            output.insert(output.end(), target.data(), to);
        }
        return input.last(from_left);
    }

    bool known() const { return reinterpret_cast<std::intptr_t>(handle_) != -1; }

private:
    iconv_t handle_;
};

/// Takes one character off the front (RFC 3629). Nothing for a byte that starts none.
std::optional<char32_t> take_character(std::string_view& utf8);
bool is_utf8(std::string_view text);
/// From any encoding that iconv knows, with U+FFFD for what means nothing in it. Nothing if it is not known.
std::optional<std::string> to_utf8(std::string_view text, const std::string& encoding);

}  // namespace headroom
