#pragma once

#include "config/field.hpp"

/// From a file as people save it to YAML values.
namespace headroom::lineup {

inline constexpr std::size_t kMaxFileSize = 4U << 20U;

/// Its bytes. Reading stops soon after kMaxFileSize.
Result<std::string> read_file(const std::filesystem::path& file);

/// The value that the text holds; an empty one after a fault.
Field parse_document(const std::string& text, Document& document);

/// The same for a text that is known to be sound.
YAML::Node parse_values(const std::string& text);

}  // namespace headroom::lineup
