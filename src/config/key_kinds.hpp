#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/net/address.hpp"
#include "base/net/address_syntax.hpp"
#include "base/net/subnet.hpp"
#include "base/text/units.hpp"
#include "config/field.hpp"
#include "config/keys.hpp"
#include "config/read.hpp"
#include "config/schema.hpp"
#include "config/spelling.hpp"
#include "headroom/time.hpp"

/// The usual kinds of key. Each function makes one row of a `Keys` table.
namespace headroom::lineup {

/// A key that sets one member, which may be optional. `read` returns nothing after a fault, and `spell` returns an
/// empty string for a value that stands for none.
template <typename T, typename Member, typename Read, typename Spell>
Key<T> member_key(std::string_view name, Member T::*member, Schema schema, std::string about, Read read, Spell spell) {
    return Key<T>{name, std::move(schema), std::move(about)}
        .reads([member, read](const Given& given, T& into) {
            if (auto value = read(given)) {
                into.*member = std::move(*value);
            }
        })
        .spelt([member, spell](const T& value) {
            if constexpr (requires { (value.*member).has_value(); }) {
                return spell_if(value.*member, spell);
            } else {
                return if_not_empty(spell(value.*member));
            }
        });
}

/// The type of a member, or of its value if it is optional.
template <typename Member>
struct ValueOf {
    using Type = Member;
};
template <typename Value>
struct ValueOf<std::optional<Value>> {
    using Type = Value;
};

template <typename T, typename Member>
Key<T> number_key(std::string_view name, Member T::*member, std::int64_t least, std::int64_t most, std::string about) {
    using Number = typename ValueOf<Member>::Type;
    return member_key(
        name, member, schema::number(least, most), std::move(about),
        [=](const Given& given) {
            return given.field.number<Number>(static_cast<Number>(least), static_cast<Number>(most));
        },
        [](Number number) { return std::to_string(number); });
}

template <typename T, typename Member>
Key<T> bitrate_key(std::string_view name, Member T::*member, std::int64_t least, std::int64_t most, std::string about) {
    return member_key(
        name, member, schema::bitrate(), std::move(about),
        [=](const Given& given) { return given.field.bitrate(least, most); }, spell_rate);
}

template <typename T, typename Member>
Key<T> duration_key(std::string_view name, Member T::*member, Duration least, Duration most, std::string about) {
    return member_key(
        name, member, schema::duration(), std::move(about),
        [=](const Given& given) { return given.field.duration(least, most); }, spell_duration);
}

template <typename T, typename Member>
Key<T> flag_key(std::string_view name, Member T::*member, std::string about) {
    return member_key(
        name, member, schema::flag(), std::move(about), [](const Given& given) { return given.field.flag(); },
        [](bool flag) { return flag ? "true" : "false"; });
}

/// `parse` takes the text, and returns a Result.
template <typename T, typename Member, typename Parse, typename Spell = std::identity>
Key<T> parsed_key(std::string_view name, Member T::*member, Schema schema, Parse parse, std::string about,
                  Spell spell = {}) {
    return member_key(
        name, member, std::move(schema), std::move(about),
        [parse](const Given& given) { return given.field.parsed(parse); }, spell);
}

template <typename T, typename Member>
Key<T> text_key(std::string_view name, Member T::*member, std::string about) {
    return member_key(
        name, member, schema::text(), std::move(about), [](const Given& given) { return given.field.text(); },
        std::identity{});
}

/// One of the words, which must outlive the key. The member holds its place among them.
template <typename T, typename Member>
Key<T> choice_key(std::string_view name, Member T::*member, std::span<const std::string_view> words,
                  std::string about) {
    using Choice = typename ValueOf<Member>::Type;
    return member_key(
        name, member, schema::one_of(words), std::move(about),
        [words](const Given& given) {
            return std::optional{static_cast<Choice>(given.field.choice(words).value_or(0))};
        },
        [words](Choice choice) { return std::string{words[static_cast<std::size_t>(choice)]}; });
}

template <typename T, typename Member>
Key<T> pid_key(std::string_view name, Member T::*member, std::string about) {
    return member_key(
        name, member, schema::pid(), std::move(about), [](const Given& given) { return given.field.pid(); },
        format_pid);
}

/// A file or a folder that is read. A lineup that came through the API may name only those that it has access to.
template <typename T>
Key<T> path_key(std::string_view name, std::filesystem::path T::*member, std::string about) {
    return member_key(
        name, member, schema::path(), std::move(about),
        [](const Given& given) { return std::optional{given.reading.path(given.field)}; },
        [](const auto& path) { return path.string(); });
}

/// The same for a setting that the API cannot change, which may therefore lead anywhere.
template <typename T>
Key<T> own_path_key(std::string_view name, std::filesystem::path T::*member, std::string about) {
    return member_key(
        name, member, schema::path(), std::move(about),
        [](const Given& given) { return std::optional{given.reading.own_path(given.field)}; },
        [](const auto& path) { return path.string(); });
}

template <typename T>
Key<T> listen_key(std::string_view name, std::optional<Address> T::*member, std::string about) {
    return parsed_key(name, member, schema::listen(), parse_listen, std::move(about),
                      [](const Address& address) { return spell_endpoint(address.host, address.port); });
}

template <typename T>
Key<T> input_key(std::string_view name, std::string T::*member, std::string about) {
    return member_key(
        name, member, schema::text(), std::move(about),
        [](const Given& given) { return std::optional{given.reading.input_names.find(given.field)}; }, std::identity{});
}

/// A list, which replaces what the member held. `read` is given each item, and returns its value.
template <typename T, typename Item, typename Read, typename Spell = std::identity>
Key<T> list_key(std::string_view name, std::vector<Item> T::*member, Schema item, std::size_t most, std::string about,
                Read read, Spell spell = {}) {
    return Key<T>{name, schema::list(std::move(item), most), std::move(about)}
        .reads([=](const Given& given, T& into) {
            (into.*member).clear();
            for (const Field& each : given.field.items(most)) {
                (into.*member).push_back(read(Given{each, given.keys, given.reading}));
            }
        })
        .spelt([member, spell](const T& value) { return spell_each(value.*member, spell); });
}

/// A list of mappings.
template <typename T, typename Item>
Key<T> list_key(std::string_view name, std::vector<Item> T::*member, const Keys<Item>& keys, std::size_t most,
                std::string about) {
    return list_key(
        name, member, schema::mapping(keys), most, std::move(about),
        [&keys](const Given& item) { return keys.read(item.field, item.reading); },
        [&keys](const Item& item) { return spell_mapping(keys.spell(item)); });
}

template <typename T>
Key<T> text_list_key(std::string_view name, std::vector<std::string> T::*member, std::size_t most, std::string about) {
    return list_key(name, member, schema::text(), most, std::move(about),
                    [](const Given& item) { return item.field.text().value_or(""); });
}

/// Whole descriptors in hexadecimal, of up to 512 bytes together.
Bytes read_descriptor_loop(const Field& field);
Spelt spell_descriptor_loop(const Bytes& loop);
Schema descriptor_loop_schema();

template <typename T>
Key<T> descriptors_key(Bytes T::*member, std::string about) {
    return Key<T>{"descriptors", descriptor_loop_schema(), std::move(about)}
        .reads([member](const Given& given, T& into) { into.*member = read_descriptor_loop(given.field); })
        .spelt([member](const T& value) { return spell_descriptor_loop(value.*member); });
}

template <typename T>
Key<T> networks_key(std::vector<Subnet> T::*member, std::string about) {
    constexpr std::size_t kMostNetworks = 1000;
    return list_key(
        "networks", member, schema::text(), kMostNetworks, std::move(about),
        [](const Given& item) { return item.field.parsed(Subnet::parse).value_or(Subnet{}); }, &Subnet::text);
}

}  // namespace headroom::lineup
