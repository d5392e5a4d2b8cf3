#pragma once

#include <cmath>
#include <optional>

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <boost/json/value.hpp>
#include <boost/json/value_from.hpp>

#include "headroom/time.hpp"

namespace headroom {

namespace json = boost::json;

/// Indented, with fractions in plain decimals, and a final line break.
std::string pretty(const json::value& value);
/// The same values, on one line and without a line break.
std::string one_line(const json::value& value);

template <typename Range, typename Convert>
json::array array_of(const Range& range, const Convert& convert) {
    json::array items;
    for (const auto& item : range) {
        items.push_back(convert(item));
    }
    return items;
}

template <typename T>
json::value or_null(const std::optional<T>& value) {
    return value ? json::value(*value) : json::value();
}

/// Null if it is empty.
inline json::value text_or_null(const std::string& text) {
    return text.empty() ? json::value() : json::value(text);
}

inline std::int64_t whole(double value) {
    return std::llround(value);
}

inline double milliseconds(Duration span) {
    return to_seconds(span) * 1e3;
}

}  // namespace headroom
