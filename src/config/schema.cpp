#include "config/schema.hpp"

#include <algorithm>
#include <stdexcept>

#include <fmt/format.h>

#include "base/json/json.hpp"
#include "base/net/address_syntax.hpp"
#include "config/keys.hpp"
#include "config/lineup.hpp"
#include "config/read.hpp"
#include "headroom/packet.hpp"

namespace headroom::lineup {

namespace {

constexpr std::string_view kSharedDefinitions = R"json(
"text": {"type": ["string", "number"]},
"path": {"type": "string", "minLength": 1},
"listen": {"type": "string", "pattern": "^(localhost|[0-9.]*|\\[[0-9a-fA-F:.]+\\]):[1-9][0-9]{0,4}$"},
"duration": {"type": "string", "pattern": "^[0-9._]+ ?(us|\u00b5s|ms|s|sec|m|min|h|d)$",
             "examples": ["200ms", "5s", "30m", "2h"]},
"bitrate": {"type": ["integer", "string"], "minimum": 0, "examples": ["300k", "38.81M", "qam256-a", "qam256-b"],
            "pattern": "^(8vsb|qam(64|256)-[ab]|0x[0-9a-fA-F_]+|[0-9._]+ ?[kKmMgG]?(b|b/s|bps|bit|bit/s|bits/s)?)$"},
"frequency": {"type": ["integer", "string"], "minimum": 1000000,
              "pattern": "^[0-9._]+ ?[kKmMgG]?([Hh]z|[Bb]d|baud|sym/s|[Ss]/s|sps)?$"})json";

std::string quoted_in_json(std::string_view text) {
    return one_line(json::value(text));
}

Schema reference_to(std::string_view definition) {
    return {fmt::format(R"({{"$ref": "#/definitions/{}"}})", definition)};
}

Schema combined(std::string_view keyword, Schema first, const Schema& second) {
    first.json = fmt::format(R"({{"{}": [{}, {}]}})", keyword, first.json, second.json);
    std::ranges::copy(second.mappings, std::back_inserter(first.mappings));
    return first;
}

/// The quoted names of the keys that have that flag.
std::vector<std::string> keys_that(const MappingDescription& description, bool KeyDescription::*flag) {
    std::vector<std::string> names;
    for (const KeyDescription& key : description.keys) {
        if (key.*flag) {
            names.push_back(quoted_in_json(key.name));
        }
    }
    return names;
}

/// The members of its definition. It adds the mappings that its keys refer to, unless they are listed already.
std::string members_of(const MappingDescription& description, std::vector<const MappingDescription*>& listed) {
    std::vector<std::string> properties;
    for (const KeyDescription& key : description.keys) {
        // In this draft, nothing counts beside a `$ref`.
        const std::string& values = key.schema.json;
        properties.push_back(fmt::format(
            R"("{}": {{"description": {}, {}}})", key.name, quoted_in_json(key.about),
            values.starts_with(R"({"$ref")") ? "\"allOf\": [" + values + "]" : values.substr(1, values.size() - 2)));
        for (const MappingDescription* mapping : key.schema.mappings) {
            if (std::ranges::count(listed, mapping) == 0) {
                listed.push_back(mapping);
            }
        }
    }
    return fmt::format(R"("type": ["object", "null"], "additionalProperties": false, "properties": {{{}}}{}{})",
                       fmt::join(properties, ", "), description.rules.empty() ? "" : ", ", description.rules);
}

std::string address_definition() {
    std::vector<std::string_view> networks;
    std::vector<std::string_view> others;
    for (const AddressSyntax* syntax : address_syntaxes()) {
        if (!syntax->scheme.is_standard_stream) {
            (syntax->scheme.is_network && !syntax->scheme.is_url ? networks : others).push_back(syntax->scheme.name);
        }
    }
    return fmt::format(R"json({{"type": "string", "minLength": 1,
        "pattern": "^(({})://.*:[0-9]+/?(\\?.*)?|({}):.+|(?![A-Za-z]+://).+)$",
        "examples": ["udp://239.1.1.1:5000", "rtp://239.1.1.1:5000", "asi:/dev/asirx0", "file:a.ts?loop=true"]}})json",
                       fmt::join(networks, "|"), fmt::join(others, "|"));
}

}  // namespace

namespace schema {

Schema text() {
    return reference_to("text");
}

Schema path() {
    return reference_to("path");
}

Schema address() {
    return reference_to("address");
}

Schema listen() {
    return reference_to("listen");
}

Schema duration() {
    return reference_to("duration");
}

Schema bitrate() {
    return reference_to("bitrate");
}

Schema frequency() {
    return reference_to("frequency");
}

Schema pid() {
    return number(0, kNullPid.value() - 1);
}

Schema flag() {
    return {R"({"type": "boolean"})"};
}

Schema number(std::int64_t least, std::int64_t most) {
    return {fmt::format(R"({{"type": ["integer", "string"], "minimum": {}, "maximum": {}, "pattern": "{}"}})", least,
                        most, "^(0[xX][0-9a-fA-F_]+|[0-9_]+)$")};
}

Schema one_of(std::span<const std::string_view> words) {
    return {fmt::format(R"({{"enum": ["{}"]}})", fmt::join(words, R"(", ")"))};
}

Schema matching(std::string_view pattern) {
    return {fmt::format(R"({{"type": "string", "pattern": {}}})", quoted_in_json(pattern))};
}

Schema either(Schema first, const Schema& second) {
    return combined("anyOf", std::move(first), second);
}

Schema both(Schema first, const Schema& second) {
    return combined("allOf", std::move(first), second);
}

Schema list(Schema item, std::size_t most, std::size_t least) {
    const Schema items{fmt::format(R"({{"type": {}, "minItems": {}, "maxItems": {}, "items": {}}})",
                                   least > 0 ? R"("array")" : R"(["array", "null"])", least, most, item.json)};
    return either(std::move(item), items);
}

Schema by_name(Schema entry, std::size_t most) {
    entry.json = fmt::format(R"({{"type": ["object", "null"], "maxProperties": {}, "additionalProperties": {},
                                  "propertyNames": {{"pattern": "^[^/]{{1,64}}$"}}}})",
                             most, entry.json);
    return entry;
}

Schema mapping(const MappingDescription& description) {
    Schema whole{reference_to(description.name).json, {&description}};
    if (const auto required = keys_that(description, &KeyDescription::is_required); !required.empty()) {
        whole = both(whole, {fmt::format(R"({{"type": "object", "required": [{}]}})", fmt::join(required, ", "))});
    }
    const auto lone = std::ranges::find(description.keys, description.short_form, &KeyDescription::name);
    return lone == description.keys.end() ? whole
                                          : either(whole, both(lone->schema, {R"({"not": {"type": "object"}})"}));
}

Schema defaults(const MappingDescription& description) {
    return both({reference_to(description.name).json, {&description}},
                {fmt::format(R"({{"propertyNames": {{"not": {{"enum": [{}]}}}}}})",
                             fmt::join(keys_that(description, &KeyDescription::is_unique), ", "))});
}

}  // namespace schema

std::string lineup_schema() {
    std::vector<const MappingDescription*> listed;
    const std::string top = members_of(lineup_keys(), listed);
    std::string definitions = fmt::format(R"({}, "address": {})", kSharedDefinitions, address_definition());
    for (std::size_t at = 0; at < listed.size(); ++at) {
        const MappingDescription& description = *listed[at];
        if (std::ranges::count(listed, description.name, &MappingDescription::name) > 1) {
            throw std::logic_error{fmt::format("two mappings of the lineup are named {}", description.name)};
        }
        definitions += fmt::format(R"(, "{}": {{{}}})", description.name, members_of(description, listed));
    }
    return fmt::format(R"({{"$schema": "http://json-schema.org/draft-07/schema#", "title": "Headroom lineup",
        "description": "A lineup of version {}, or a file that one includes. `headroom check` checks more than this.",
        {}, "definitions": {{{}}}}})",
                       kFormatVersion, top, definitions);
}

}  // namespace headroom::lineup
