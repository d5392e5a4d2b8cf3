#include "config/change_list.hpp"

#include <optional>

#include <fmt/format.h>

#include "base/text/words.hpp"

namespace headroom::lineup {

std::string change_of(std::string_view key, const std::optional<std::string>& before,
                      const std::optional<std::string>& after) {
    return fmt::format("{}: {} -> {}", key, before.value_or("(none)"), after.value_or("(none)"));
}

Details changes(const Settings& before, const Settings& after) {
    Details details;
    for (std::size_t at = 0; at < before.size(); ++at) {
        if (before[at].value != after[at].value) {
            details.push_back(change_of(before[at].key, before[at].value, after[at].value));
        }
    }
    return details;
}

Details unusual(const Settings& settings, const Settings& usual) {
    Details details;
    for (std::size_t at = 0; at < settings.size(); ++at) {
        if (settings[at].value && settings[at].value != usual[at].value) {
            details.push_back(fmt::format("{}: {}", settings[at].key, *settings[at].value));
        }
    }
    return details;
}

void ChangeList::add(std::string_view action, const std::string& subject, const Details& details) {
    if (action != "changed" || !details.empty()) {
        items_.push_back(
            {std::string{action}, printable(subject), printable(fmt::format("{}", fmt::join(details, "; ")))});
    }
}

}  // namespace headroom::lineup
