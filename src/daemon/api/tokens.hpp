#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <vector>

#include "base/result.hpp"

namespace headroom::api {

/// Tells its tokens from others in a time that does not depend on how much of a guess is right.
class TokenSet {
public:
    TokenSet() = default;
    explicit TokenSet(const std::vector<std::string>& tokens);

    bool empty() const { return digests_.empty(); }
    /// Its place, counted from 1.
    std::optional<std::size_t> find(std::string_view token) const;

private:
    std::vector<std::array<unsigned char, 32>> digests_;
};

}  // namespace headroom::api
