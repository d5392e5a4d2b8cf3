#pragma once

#include <algorithm>
#include <span>
#include <string_view>

namespace headroom::api {

struct EmbeddedFile {
    std::string_view name;  ///< Such as `console/main.js` or `openapi/guide.json`.
    std::string_view text;
};

/// The files that the build has put into the program. cmake/embed.cmake writes the definition.
std::span<const EmbeddedFile> embedded_files();

/// Returns null if there is none of that name.
inline const EmbeddedFile* find_embedded(std::string_view name) {
    const auto files = embedded_files();
    const auto found = std::ranges::find(files, name, &EmbeddedFile::name);
    return found == files.end() ? nullptr : &*found;
}

}  // namespace headroom::api
