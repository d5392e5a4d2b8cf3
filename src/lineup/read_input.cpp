#include "lineup/read_input.hpp"

#include <fmt/format.h>

#include "lineup/keys.hpp"
#include "lineup/read_protection.hpp"
#include "lineup/read_srt.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"

namespace headroom::lineup {
namespace {

using namespace std::chrono_literals;

void read_input_settings(const Mapping& keys, Input& input) {
    if (const Field* charset = keys.find("charset")) {
        input.charset = charset->parsed(parse_charset).value_or(tables::Charset{});
    }
    input.failover = read_failover(keys);
}

void read_backup_addresses(const Field& field, Input& input, Reading& reading) {
    std::set<std::string> sources{source_key(input.address)};
    for (const Field& item : field.items(kMaxBackups)) {
        const auto address = reading.address(item, Direction::input);
        if (!address) {
            continue;
        }
        if (address->scheme == Address::Scheme::standard_stream) {
            item.fail("standard input cannot be a backup");
        } else if (!sources.insert(source_key(*address)).second) {
            item.fail(in_quotes(address->text) + " is already an address of this input");
        } else {
            reading.places.add_reader(item, *address, input.name);
            input.backups.push_back(*address);
        }
    }
}

}  // namespace

Input read_input(const std::string& name, const Field& field, Reading& reading) {
    Mapping keys{field, kInputKeys, "url"};
    keys.inherit(reading.input_defaults);
    Input input{name};
    const Field* url = keys.require("url");
    if (const auto address = url != nullptr ? reading.address(*url, Direction::input) : std::nullopt) {
        input.address = *address;
        reading.places.add_reader(field, *address, name);
    }
    if (const Field* backup = keys.find("backup")) {
        read_backup_addresses(*backup, input, reading);
    }
    read_input_settings(keys, input);
    read_protection(keys, input, reading);
    std::vector<Address*> addresses{&input.address};
    std::ranges::transform(input.backups, std::back_inserter(addresses), [](Address& each) { return &each; });
    read_passphrase_file(keys, reading, addresses);
    return input;
}

void check_input_defaults(const Mapping& keys) {
    Input unused;
    read_input_settings(keys, unused);
    if (const Field* fec = keys.find("fec")) {
        read_fec(*fec);
    }
}

Failover read_failover(const Mapping& keys) {
    const Mapping own = keys.nested("failover", kFailoverKeys);
    Failover failover;
    if (const Field* after = own.find("after")) {
        failover.after = after->duration(20ms, 60s).value_or(failover.after);
        failover.adapts = false;
    }
    const Field* revert = own.find("revert");
    if (const auto text = revert != nullptr ? revert->text() : std::nullopt) {
        if (folded(*text) == "manual") {
            failover.revert.reset();
        } else if (parse_duration(*text)) {
            failover.revert = revert->duration(0s, 24h);
        } else {
            revert->fail(in_quotes(*text) + " is neither `manual` nor a duration with a unit, such as 30s");
        }
    }
    return failover;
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
    if (address->scheme != Address::Scheme::file || printable(address->text) != address->text) {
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

StandIn read_programme(const Mapping& keys, const Reading& reading) {
    StandIn programme;
    if (const Field* input = keys.require("input")) {
        programme.input = reading.input_names.find(*input);
    }
    const Field* program = keys.find("program");
    const auto text = program != nullptr ? program->text() : std::nullopt;
    if (text && (text->empty() || parse_number(*text))) {
        programme.program = program->number<std::uint16_t>(1, 65535);
    } else if (text) {
        programme.program_name = *text;
    }
    return programme;
}

}  // namespace headroom::lineup
