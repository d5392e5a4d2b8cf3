#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace headroom::engine {

/// A manual switch: of an input if that is named, else of an output's service.
struct Choice {
    std::string input;
    std::string output;
    std::uint16_t service = 0;
    /// A place in its `sources`, which is preferred from now on. Nothing goes back to the lineup's order.
    std::optional<std::size_t> source;
    bool resync = false;  ///< In place of a switch, the input drops the delay that stalls have added.
};

}  // namespace headroom::engine
