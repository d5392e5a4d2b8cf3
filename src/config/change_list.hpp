#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "config/difference.hpp"
#include "config/keys.hpp"
#include "config/read_service.hpp"
#include "config/spelling.hpp"

namespace headroom::lineup {

/// Each says how one key has changed, such as `name: News -> Local News`.
using Details = std::vector<std::string>;

std::string change_of(std::string_view key, const Spelt& before, const Spelt& after);
Details changes(const Settings& before, const Settings& after);
/// Lists what is set, but for what `usual` has too.
Details unusual(const Settings& settings, const Settings& usual);

template <typename Entry>
std::map<std::string_view, const Entry*> by_name(const std::vector<Entry>& entries) {
    std::map<std::string_view, const Entry*> named;
    for (const Entry& entry : entries) {
        named.emplace(entry.name, &entry);
    }
    return named;
}

template <typename Entry>
const Entry* entry_named(const std::map<std::string_view, const Entry*>& entries, std::string_view name) {
    const auto entry = entries.find(name);
    return entry == entries.end() ? nullptr : entry->second;
}

/// Collects the items of a Difference.
class ChangeList {
public:
    /// A change without details is left out.
    void add(std::string_view action, const std::string& subject, const Details& details);

    /// Either value may be null. `more` has the changes that the keys do not show.
    template <typename T>
    void add(const std::string& subject, const Keys<T>& keys, const T* before, const T* after,
             const Details& more = {}) {
        if (before != nullptr && after != nullptr) {
            Details details = *before == *after ? Details{} : changes(keys.spell(*before), keys.spell(*after));
            details.insert(details.end(), more.begin(), more.end());
            add("changed", subject, details);
        } else if (before != nullptr || after != nullptr) {
            add(after != nullptr ? "added" : "removed", subject,
                unusual(keys.spell(after != nullptr ? *after : *before), keys.spell(T{})));
        }
    }

    /// Pairs the entries by their names. `kind` comes before the name in each subject.
    template <typename T>
    void add_named(const std::string& kind, const Keys<T>& keys, const std::vector<T>& before,
                   const std::vector<T>& after) {
        auto old = by_name(before);
        for (const T& entry : after) {
            add(kind + " " + entry.name, keys, entry_named(old, entry.name), &entry);
            old.erase(entry.name);
        }
        for (const auto& [name, entry] : old) {
            add<T>(kind + " " + entry->name, keys, entry, nullptr);
        }
    }

    std::vector<Difference::Item> take() { return std::move(items_); }

private:
    std::vector<Difference::Item> items_;
};

}  // namespace headroom::lineup
