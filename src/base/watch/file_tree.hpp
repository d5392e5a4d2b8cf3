#pragma once

#include <map>
#include <set>
#include <string>

#include "headroom/packet.hpp"

namespace headroom::watch {

/// The files of an object carousel, by their paths from its root, with `/` between the names.
struct FileTree {
    static constexpr std::size_t kMostEntries = 10'000;
    static constexpr std::size_t kMostBytes = 64U << 20U;
    static constexpr std::size_t kMostDepth = 30;

    std::map<std::string, Bytes> files;
    std::set<std::string> folders;  ///< Those that hold a file need not be listed.

    bool operator==(const FileTree&) const = default;
};

/// Whether that can be the name of one file or folder, and leads nowhere else.
inline bool is_plain_name(std::string_view name) {
    return !name.empty() && name.size() <= 254 && name != "." && name != ".." &&
           name.find_first_of(std::string_view{"/\0", 2}) == std::string_view::npos;
}

}  // namespace headroom::watch
