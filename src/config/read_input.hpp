#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/text/units.hpp"
#include "config/field.hpp"
#include "config/keys.hpp"
#include "config/lineup.hpp"
#include "config/reading.hpp"
#include "config/schema.hpp"
#include "config/spelling.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::lineup {

const Keys<Input>& input_keys();
Input read_input(const std::string& name, const Field& field, Reading& reading);

Result<tables::Charset> parse_charset(std::string_view name);

const Keys<Failover>& failover_keys();

/// The `failover` of an input or a service. Its own keys and those of the defaults are taken together.
template <typename T>
Key<T> failover_key(Failover T::*member, std::string about) {
    return Key<T>{"failover", schema::mapping(failover_keys()), std::move(about)}
        .reads([member](const Given& given, T& into) {
            failover_keys().read(given.keys.nested("failover", failover_keys().names()), given.reading, into.*member);
        })
        .spelt_in_parts([member](const T& value) {
            const Settings own = failover_keys().spell(value.*member);
            return Settings{{"failover.after", own[0].value}, {"failover.revert", own[1].value}};
        });
}

/// The name of a slate's input, which is added to the lineup unless its file has one.
std::string read_slate(const Field& field, Reading& reading);

/// The `program` of a service, a backup or the alert, which is a number or a name.
template <typename T>
Key<T> program_key(std::string about) {
    return Key<T>{"program",
                  {R"({"type": ["integer", "string"], "minimum": 1, "maximum": 65535, "minLength": 1})"},
                  std::move(about)}
        .reads([](const Given& given, T& into) {
            const auto text = given.field.text();
            if (text && (text->empty() || parse_number(*text))) {
                into.program = given.field.number<std::uint16_t>(1, 65535);
            } else if (text) {
                into.program_name = *text;
            }
        })
        .spelt([](const T& value) {
            return if_not_empty(value.program ? std::to_string(*value.program) : value.program_name);
        });
}

/// The `input` and `program` of a backup or the alert.
std::vector<Key<StandIn>> programme_rows();

}  // namespace headroom::lineup
