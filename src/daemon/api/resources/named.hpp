#pragma once

#include <algorithm>

#include <fmt/format.h>

#include "base/result.hpp"
#include "base/text/words.hpp"
#include "daemon/api/message.hpp"

namespace headroom::api {

/// In any letter case, as in the lineup.
template <typename Entry>
Result<Entry, Response> named(const std::vector<Entry>& entries, std::string_view kind, const std::string& name) {
    auto found = std::ranges::find(entries, name, &Entry::name);
    if (found == entries.end()) {
        found = std::ranges::find_if(entries, [&](const Entry& entry) { return same_name(entry.name, name); });
    }
    if (found == entries.end()) {
        return problem(404, fmt::format("there is no {} {}", kind, in_quotes(name)));
    }
    return *found;
}

}  // namespace headroom::api
