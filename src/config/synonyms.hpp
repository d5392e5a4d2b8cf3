#pragma once

#include <span>
#include <string_view>

namespace headroom::lineup {

/// The key among `keys` that means what other products call by this name. It is empty if there is none.
std::string_view key_by_meaning(std::string_view name, std::span<const std::string_view> keys);

}  // namespace headroom::lineup
