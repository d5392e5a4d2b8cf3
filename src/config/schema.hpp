#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace headroom::lineup {

struct MappingDescription;

/// The values that a key takes, as a piece of JSON Schema.
struct Schema {
    std::string json = "{}";
    std::vector<const MappingDescription*> mappings;  ///< Those that it refers to.
};

namespace schema {

Schema text();
Schema path();
Schema address();
Schema listen();  ///< `HOST:PORT`
Schema duration();
Schema bitrate();
Schema frequency();
Schema pid();
Schema flag();
Schema number(std::int64_t least, std::int64_t most);
Schema one_of(std::span<const std::string_view> words);
/// A string that fits the regular expression.
Schema matching(std::string_view pattern);

Schema either(Schema first, const Schema& second);
Schema both(Schema first, const Schema& second);
/// A list, or one of its items alone.
Schema list(Schema item, std::size_t most, std::size_t least = 0);
/// A mapping from the names of entries to these values.
Schema by_name(Schema entry, std::size_t most);
/// The mapping, or its short form if it has one.
Schema mapping(const MappingDescription& description);
/// The mapping as `defaults` has it: no key is required, and those that belong to one entry are not allowed.
Schema defaults(const MappingDescription& description);

}  // namespace schema

/// The JSON Schema of a lineup, made from the descriptions of its keys.
std::string lineup_schema();

}  // namespace headroom::lineup
