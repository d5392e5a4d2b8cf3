#include "base/text/secret.hpp"

#include <algorithm>
#include <random>

#include <fmt/format.h>

#include "base/text/words.hpp"

namespace headroom {

std::string Secret::shown_with_digest() const {
    static const std::string salt = fmt::format("{:x}{:x}", std::random_device{}(), std::random_device{}());
    return fmt::format("{} ({:04x})", shown_, std::hash<std::string>{}(salt + value_) & 0xFFFFU);
}

std::string before_any_secret(std::string_view typed) {
    std::size_t end = typed.find_first_of("?=");
    const std::size_t slashes = typed.find("//");
    if (slashes != std::string_view::npos && !lower(typed).starts_with("file:") && typed.find('/') == slashes) {
        const std::size_t host = slashes + 2;
        const std::string_view user = typed.substr(host, typed.rfind('@') - host);
        const bool is_source = user.find_first_not_of("0123456789.") == std::string_view::npos || user.starts_with('[');
        const bool has_user = typed.find('@', host) != std::string_view::npos && !is_source;
        end = std::min(end, has_user ? host - 1 : typed.find_first_of("/#&;, \t", host));
    }
    return end < typed.size() - 1 && !typed.empty() ? std::string{typed.substr(0, end + 1)} + "..."
                                                    : std::string{typed};
}

}  // namespace headroom
