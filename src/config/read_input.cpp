#include "config/read_input.hpp"

#include <algorithm>
#include <chrono>
#include <set>

#include <fmt/format.h>

#include "base/net/address.hpp"
#include "base/result.hpp"
#include "base/text/words.hpp"
#include "config/key_kinds.hpp"
#include "config/passphrase_file.hpp"
#include "config/places.hpp"
#include "config/read_download.hpp"
#include "config/read_protection.hpp"
#include "config/section.hpp"

namespace headroom::lineup {

namespace {

using namespace std::chrono_literals;

std::string spell_charset(const tables::Charset& charset) {
    for (int part = 1; part <= 15; ++part) {
        if (std::string name = fmt::format("iso-8859-{}", part); tables::Charset::named(name) == charset) {
            return name;
        }
    }
    return !charset.foreign.empty() ? charset.foreign : charset == tables::Charset{} ? "iso-6937" : "utf-8";
}

/// A change to the hidden part of a URL must show in a difference too.
std::string spell_address(const Address& address) {
    return address.scheme.has_credentials ? address.whole.shown_with_digest() : address.text;
}

/// Two URLs of one server are shown alike, but the status and a manual switch must tell them apart.
Address with_text_of_its_own(Address address, const Input& input) {
    if (std::ranges::count(input.addresses(), address.text, &Address::text) > 0) {
        address.text += fmt::format(" (backup {})", input.backups.size() + 1);
    }
    return address;
}

void read_input_address(const Given& given, Input& input) {
    if (const auto address = given.reading.address(given.field, Direction::input)) {
        input.address = *address;
        given.reading.places.add_reader(given.keys.field(), *address, input.name);
    }
}

void read_backup_addresses(const Given& given, Input& input) {
    Reading& reading = given.reading;
    std::set<std::string> sources{source_key(input.address)};
    for (const Field& item : given.field.items(kMaxBackups)) {
        const auto address = reading.address(item, Direction::input);
        if (!address) {
            continue;
        }
        if (address->is_standard_stream()) {
            item.fail("standard input cannot be a backup");
        } else if (!sources.insert(source_key(*address)).second) {
            item.fail(in_quotes(address->text) + " is already an address of this input");
        } else {
            reading.places.add_reader(item, *address, input.name);
            input.backups.push_back(with_text_of_its_own(*address, input));
        }
    }
}

void read_input_passphrase(const Given& given, Input& input) {
    std::vector<Address*> addresses{&input.address};
    std::ranges::transform(input.backups, std::back_inserter(addresses), [](Address& each) { return &each; });
    read_passphrase_file(given.field, given.reading, addresses);
}

std::vector<Key<Input>> with_further_rows(std::vector<Key<Input>> rows) {
    std::ranges::move(download_rows(), std::back_inserter(rows));
    return with_feature_rows(&Section::input_keys, std::move(rows));
}

void read_after(const Given& given, Failover& failover) {
    failover.after = given.field.duration(20ms, 60s).value_or(failover.after);
    failover.adapts = false;
}

void read_revert(const Given& given, Failover& failover) {
    const auto text = given.field.text();
    if (text && folded(*text) == "manual") {
        failover.revert.reset();
    } else if (text && parse_duration(*text)) {
        failover.revert = given.field.duration(0s, 24h);
    } else if (text) {
        given.field.fail(in_quotes(*text) + " is neither `manual` nor a duration with a unit, such as 30s");
    }
}

}  // namespace

Result<tables::Charset> parse_charset(std::string_view name) {
    if (auto charset = tables::Charset::named(name)) {
        return *charset;
    }
    return Failure{
        fmt::format("{} is not iso-8859-1 to iso-8859-15, iso-6937, utf-8 or another encoding that `iconv -l` lists",
                    in_quotes(name))};
}

const Keys<Input>& input_keys() {
    static const Keys<Input> keys{
        {"input", "url"},
        with_further_rows({
            Key<Input>{"url", schema::address(), "Where the stream comes from."}
                .reads(read_input_address)
                .spelt([](const Input& input) { return spell_address(input.address); })
                .required()
                .unique(),
            Key<Input>{"backup",
                       schema::list(schema::both(schema::address(), {R"({"not": {"const": "-"}})"}), kMaxBackups),
                       "Other addresses of the same stream, in order."}
                .reads(read_backup_addresses)
                .spelt([](const Input& input) { return spell_each(input.backups, spell_address); })
                .unique(),
            Key<Input>{"redundant", schema::address(), "The second path of the same RTP, by SMPTE 2022-7."}
                .reads(read_input_twin)
                .spelt([](const Input& input) {
                    return if_not_empty(input.address.twin.empty() ? "" : input.address.twin[0].text);
                })
                .unique(),
            Key<Input>{"fec", fec_schema(),
                       "Repair by SMPTE 2022-1, from two and four ports above. The matrix is detected."}
                .reads(read_input_fec)
                .spelt([](const Input& input) {
                    return std::ranges::any_of(input.addresses(), &Address::has_fec) ? "true" : "false";
                }),
            Key<Input>{"passphrase_file", schema::path(), "A file with the passphrase of its SRT and RIST addresses."}
                .reads(read_input_passphrase)
                .spelt_in_parts([](const Input& input) { return passphrase_settings(input.addresses()); }),
            failover_key(&Input::failover, "When to leave an address, and when to return."),
            parsed_key("charset", &Input::charset, schema::matching("^[A-Za-z0-9_ -]+$"), parse_charset,
                       "The character table of the text that it sends without a label; by default iso-6937.",
                       spell_charset)
                .on_change(Effect::updated),
        })};
    return keys;
}

Input read_input(const std::string& name, const Field& field, Reading& reading) {
    Mapping keys = input_keys().open(field);
    keys.inherit(reading.input_defaults);
    Input input{name};
    input_keys().read(keys, reading, input);
    return input;
}

const Keys<Failover>& failover_keys() {
    static const Keys<Failover> keys{
        {"failover"},
        {
            Key<Failover>{"after", schema::duration(),
                          "How long a source must have failed before the next takes over: 20ms to 60s. By default the "
                          "switch comes when viewers would lose the picture."}
                .reads(read_after)
                .spelt([](const Failover& failover) {
                    return failover.adapts ? "default" : spell_duration(failover.after);
                }),
            Key<Failover>{
                "revert", schema::either(schema::duration(), {R"({"const": "manual"})"}),
                "How long a preferred source must be sound before it returns: 0s to 24h, or `manual`; by default 30s."}
                .reads(read_revert)
                .spelt([](const Failover& failover) {
                    return spell_if(failover.revert, spell_duration).value_or("manual");
                }),
        }};
    return keys;
}

std::string read_slate(const Field& field, Reading& reading) {
    if (const auto known = reading.slate_names.find("slate/" + field.text().value_or(""));
        known != reading.slate_names.end()) {
        return *known;
    }
    auto address = reading.address(field, Direction::input);
    if (!address) {
        return "";
    }
    if (!address->is_file() || printable(address->text) != address->text) {
        field.fail(in_quotes(address->text) + " is not the path of a file; for a live source use `backup`");
        return "";
    }
    const auto [slate, fresh] = reading.slates.try_emplace(source_key(*address), "slate/" + address->text);
    if (fresh && reading.slates.size() > kMaxStreams) {
        field.fail(fmt::format("the lineup has more than {} slates", kMaxStreams));
    } else if (fresh) {
        address->loop = true;
        reading.slate_names.insert(slate->second);
        reading.places.protect(address->path, "the slate " + in_quotes(address->text));
        reading.lineup.inputs.push_back({slate->second, *address});
    }
    return slate->second;
}

std::vector<Key<StandIn>> programme_rows() {
    return {input_key("input", &StandIn::input, "An input's name.").required(),
            program_key<StandIn>("A number or a name in that input. By default its first programme.")};
}

}  // namespace headroom::lineup
