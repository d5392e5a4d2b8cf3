#pragma once
#include <charconv>

#include "base/json/json.hpp"

namespace headroom {

/// Reading JSON that others have written. What is absent, or of another kind, reads as empty or zero.

inline json::object object_in(std::string_view text) {
    json::error_code ignored;
    json::value value = json::parse(text, ignored);
    return value.is_object() ? std::move(value.get_object()) : json::object{};
}

inline const json::value& part_at(const json::value& value, std::string_view key) {
    static const json::value none;
    const json::value* part = value.is_object() ? value.get_object().if_contains(key) : nullptr;
    return part != nullptr ? *part : none;
}

inline std::string text_in(const json::value& value) {
    return value.is_string() ? std::string{value.get_string()} : "";
}

inline std::string text_at(const json::value& value, std::string_view key) {
    return text_in(part_at(value, key));
}

/// etcd writes numbers of 64 bits as strings.
inline std::int64_t number_at(const json::value& value, std::string_view key) {
    const json::value& part = part_at(value, key);
    json::error_code ignored;
    auto number = part.to_number<std::int64_t>(ignored);
    if (const json::string* text = part.if_string()) {
        std::from_chars(text->data(), text->data() + text->size(), number);
    }
    return number;
}

inline bool flag_at(const json::value& value, std::string_view key) {
    return part_at(value, key) == json::value(true);
}

inline double real_in(const json::value& value) {
    return value.is_number() ? value.to_number<double>() : 0;
}

inline const json::array& list_in(const json::value& value) {
    static const json::array none;
    return value.is_array() ? value.get_array() : none;
}

inline const json::array& list_at(const json::value& value, std::string_view key) {
    return list_in(part_at(value, key));
}

}  // namespace headroom
