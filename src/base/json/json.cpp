#include "base/json/json.hpp"

#include <boost/json/serialize.hpp>
#include <fmt/format.h>

#include "base/bytes/encoding.hpp"
#include "base/text/words.hpp"

namespace headroom {
namespace {

std::string in_json(const std::string& text) {
    return json::serialize(json::string_view{is_utf8(text) ? text : printable(text)});
}

/// `margin` is a line break and the indent, or empty to stay on one line.
void print(const json::value& value, const std::string& margin, std::string& out) {
    const std::string inner = margin.empty() ? "" : margin + "  ";
    const char* separator = "";
    if (const json::object* object = value.if_object(); object != nullptr && !object->empty()) {
        out += '{';
        for (const auto& entry : *object) {
            out += std::exchange(separator, ",") + inner + in_json(entry.key()) + (margin.empty() ? ":" : ": ");
            print(entry.value(), inner, out);
        }
        out += margin + '}';
    } else if (const json::array* array = value.if_array(); array != nullptr && !array->empty()) {
        out += '[';
        for (const json::value& item : *array) {
            out += std::exchange(separator, ",") + inner;
            print(item, inner, out);
        }
        out += margin + ']';
    } else if (value.is_double()) {
        out += fmt::format("{:.3f}", value.get_double());
    } else {
        out += value.is_string() ? in_json(std::string{value.get_string()}) : json::serialize(value);
    }
}

}  // namespace

std::string pretty(const json::value& value) {
    std::string out;
    print(value, "\n", out);
    return out + '\n';
}

std::string one_line(const json::value& value) {
    std::string out;
    print(value, "", out);
    return out;
}

}  // namespace headroom
