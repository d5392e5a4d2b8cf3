#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"

namespace headroom {

/// A range of addresses.
class Subnet {
public:
    /// `10.1.0.0/16`, `2001:db8::/32`, or one address.
    static Result<Subnet> parse(std::string_view text);

    /// `host` is numeric.
    bool holds(const std::string& host) const;
    const std::string& text() const { return text_; }
    bool operator==(const Subnet&) const = default;

private:
    std::string text_;
    std::array<std::uint8_t, 16> address_{};  // IPv4 is mapped into IPv6.
    unsigned bits_ = 0;
};

bool any_holds(const std::vector<Subnet>& networks, const std::string& host);

}  // namespace headroom
