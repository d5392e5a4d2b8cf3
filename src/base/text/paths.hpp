#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "base/result.hpp"

/// Where paths lead. Nothing here opens a file.
namespace headroom {

/// A relative path starts at `folder`. The result has no `.`, and `..` only at its start.
Result<std::filesystem::path> parse_path(std::string_view text, const std::filesystem::path& folder);

/// The absolute path with every link followed, even one whose target is not there yet, which `weakly_canonical`
/// leaves as it is. Nothing if the links form a loop, or it grows too long to follow.
std::optional<std::filesystem::path> resolved(const std::filesystem::path& path);

/// Whether one resolved path is the other, or below it.
bool lies_within(const std::filesystem::path& path, const std::filesystem::path& folder);

/// Text that is equal for all paths to one file, whether or not it exists.
std::string identity_of(const std::filesystem::path& path);

}  // namespace headroom
