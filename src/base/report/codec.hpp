#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

#include "base/json/json.hpp"
#include "base/json/values.hpp"
#include "base/report/table.hpp"
#include "base/text/units.hpp"
#include "headroom/packet.hpp"
#include "headroom/time.hpp"

/// How the value of a field becomes JSON, a schema and a sample.
namespace headroom::report {

template <typename T>
concept Optional = requires(T value) {
    value.has_value();
};
template <typename T>
concept List = requires(T value) {
    value.emplace_back();
};
template <typename T>
concept Word = std::is_convertible_v<T, std::string_view>;

template <typename T>
const Table& table_for() {
    return table_of(static_cast<const T*>(nullptr));
}

/// A duration is written in milliseconds, and a type that is no plain value by its table of fields.
template <typename T>
json::value to_json(const T& value, Audience audience = Audience::users) {
    if constexpr (Optional<T>) {
        return value ? report::to_json(*value, audience) : json::value{};
    } else if constexpr (List<T>) {
        return array_of(value, [&](const auto& item) { return report::to_json(item, audience); });
    } else if constexpr (Word<T>) {
        return json::value(std::string_view{value});
    } else if constexpr (std::is_arithmetic_v<T>) {
        return json::value(value);
    } else if constexpr (std::is_same_v<T, Pid>) {
        return value.value();
    } else if constexpr (std::is_same_v<T, Duration>) {
        return milliseconds(value);
    } else if constexpr (std::is_same_v<T, WallTime>) {
        return json::value(format_time(value));
    } else {
        json::object object;
        table_for<T>().write(&value, object, audience);
        return object;
    }
}

/// JSON of another kind reads as empty or zero.
template <typename T>
void from_json(const json::value& from, T& value) {
    if constexpr (Optional<T>) {
        value.reset();
        if (!from.is_null()) {
            report::from_json(from, value.emplace());
        }
    } else if constexpr (List<T>) {
        value.clear();
        for (const json::value& item : list_in(from)) {
            report::from_json(item, value.emplace_back());
        }
    } else if constexpr (Word<T>) {
        value = std::is_same_v<T, std::string> ? T{text_in(from)} : T{lasting_word(text_in(from))};
    } else if constexpr (std::is_same_v<T, bool>) {
        value = from == json::value(true);
    } else if constexpr (std::is_arithmetic_v<T>) {
        json::error_code ignored;
        value = from.to_number<T>(ignored);
    } else if constexpr (std::is_same_v<T, Pid>) {
        value = Pid{static_cast<unsigned>(std::clamp<double>(real_in(from), 0, kNullPid.value()))};
    } else if constexpr (std::is_same_v<T, Duration>) {
        constexpr double kLongest = 1e12;
        value = from_seconds(std::clamp(real_in(from), -kLongest, kLongest) / 1e3);
    } else if constexpr (std::is_same_v<T, WallTime>) {
        const auto time = parse_time(text_in(from));
        value = time ? *time : WallTime{};
    } else {
        table_for<T>().read(from, &value);
    }
}

inline json::object or_null_schema(const json::object& schema) {
    return {{"anyOf", json::array{schema, json::object{{"type", "null"}}}}};
}

template <typename T>
json::object schema_of([[maybe_unused]] json::object& named_schemas) {
    if constexpr (Optional<T>) {
        return or_null_schema(schema_of<typename T::value_type>(named_schemas));
    } else if constexpr (List<T>) {
        return {{"type", "array"}, {"items", schema_of<typename T::value_type>(named_schemas)}};
    } else if constexpr (Word<T>) {
        return {{"type", "string"}};
    } else if constexpr (std::is_same_v<T, bool>) {
        return {{"type", "boolean"}};
    } else if constexpr (std::is_integral_v<T>) {
        return std::is_signed_v<T> ? json::object{{"type", "integer"}}
                                   : json::object{{"type", "integer"}, {"minimum", 0}};
    } else if constexpr (std::is_floating_point_v<T> || std::is_same_v<T, Duration>) {
        return {{"type", "number"}};
    } else if constexpr (std::is_same_v<T, Pid> || std::is_same_v<T, WallTime>) {
        return {{"$ref", std::is_same_v<T, Pid> ? "#/components/schemas/Pid" : "#/components/schemas/Time"}};
    } else {
        return table_for<T>().schema(named_schemas);
    }
}

/// The value of a metric: a duration in seconds, and the length of a list. Nothing if there is no such value.
template <typename T>
std::optional<double> sample_of([[maybe_unused]] const T& value) {
    if constexpr (Optional<T>) {
        return value ? sample_of(*value) : std::nullopt;
    } else if constexpr (List<T>) {
        return static_cast<double>(value.size());
    } else if constexpr (std::is_arithmetic_v<T>) {
        return static_cast<double>(value);
    } else if constexpr (std::is_same_v<T, Duration>) {
        return to_seconds(value);
    } else {
        return std::nullopt;
    }
}

}  // namespace headroom::report
