#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/lineup.hpp"

/// Values as a lineup would spell them. Two values that differ are always spelt differently.
namespace headroom::lineup {

/// Nothing stands for a key that is not set.
using Spelt = std::optional<std::string>;

struct Setting {
    std::string_view key;
    Spelt value;

    bool operator==(const Setting&) const = default;
};

/// Values of one type have the same keys in the same order.
using Settings = std::vector<Setting>;

/// `[a, b]`, or nothing for an empty list.
Spelt spell_list(const std::vector<std::string>& items);
/// `{a: 1, b: 2}`, with the keys that are set.
std::string spell_mapping(const Settings& settings);
/// A bitrate or a frequency.
std::string spell_rate(std::int64_t rate);
/// Such as `programme 101 of sat1`; `unnamed` stands for a programme with neither number nor name.
std::string describe_programme(const StandIn& programme, std::string_view unnamed);

inline Spelt if_not_empty(std::string text) {
    return text.empty() ? std::nullopt : Spelt{std::move(text)};
}

template <typename T, typename Spell>
Spelt spell_if(const std::optional<T>& value, const Spell& spell) {
    return value ? Spelt{std::invoke(spell, *value)} : std::nullopt;
}

template <typename Items, typename Spell>
Spelt spell_each(const Items& items, const Spell& spell) {
    std::vector<std::string> spelt;
    spelt.reserve(items.size());
    for (const auto& item : items) {
        spelt.emplace_back(std::invoke(spell, item));
    }
    return spell_list(spelt);
}

}  // namespace headroom::lineup
