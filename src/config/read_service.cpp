#include "config/read_service.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/result.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/field.hpp"
#include "config/key_kinds.hpp"
#include "config/read_input.hpp"
#include "config/reading.hpp"
#include "config/schema.hpp"
#include "config/section.hpp"
#include "config/spelling.hpp"
#include "headroom/packet.hpp"
#include "mpeg/tables/component_kind.hpp"
#include "mpeg/tables/psip.hpp"
#include "mpeg/tables/sdt.hpp"
#include "mpeg/tables/table.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::lineup {

namespace {

Result<std::string> parse_language(std::string_view text) {
    std::string code = lower(text);
    if (code.size() != 3 || code.find_first_not_of("abcdefghijklmnopqrstuvwxyz") != std::string::npos) {
        return Failure{fmt::format("{} is not a three-letter ISO 639-2 code such as eng or fra", in_quotes(text))};
    }
    return code;
}

Result<Scrambled> parse_scrambled(std::string_view text) {
    if (folded(text) == "any") {
        return Scrambled::any;
    }
    if (const auto flag = parse_flag(text)) {
        return *flag ? Scrambled::yes : Scrambled::no;
    }
    return Failure{in_quotes(text) + " is not one of true, false, any"};
}

Spelt spell_pids(const std::map<Pid, Pid>& pids) {
    std::vector<std::string> entries;
    entries.reserve(pids.size());
    for (const auto& [from, to] : pids) {
        entries.push_back(format_pid(from) + ": " + format_pid(to));
    }
    return pids.empty() ? std::nullopt : Spelt{fmt::format("{{{}}}", fmt::join(entries, ", "))};
}

const Keys<Match>& match_keys() {
    static const Keys<Match> keys{
        {.name = "match", .rules = R"("minProperties": 1)"},
        {
            pid_key("pid", &Match::pid, "Its PID in the input."),
            choice_key("type", &Match::kind, tables::kKindNames, "What it holds."),
            number_key("stream_type", &Match::stream_type, 0, 255, "Its stream_type in the PMT."),
            parsed_key("language", &Match::language, schema::matching("^[A-Za-z]{3}$"), parse_language,
                       "An ISO 639-2 code such as eng."),
        }};
    return keys;
}

Schema match_schema() {
    return schema::either(schema::pid(), schema::mapping(match_keys()));
}

Match read_match(const Given& given) {
    if (!given.field.is_mapping()) {
        return {given.field.pid()};
    }
    Match match = match_keys().read(given.field, given.reading);
    if (match == Match{} && given.field.faults().errors.empty()) {
        given.field.fail("give a pid, type, stream_type or language to match");
    }
    return match;
}

std::string spell_match(const Match& match) {
    return match.pid && match == Match{match.pid} ? format_pid(*match.pid) : spell_mapping(match_keys().spell(match));
}

std::optional<Pid> read_output_pid(const Field& field, Reading& reading, const std::string& owner = "") {
    const auto pid = field.pid();
    const PidRange range = service_pids(reading.output->standard);
    if (pid && !range.holds(*pid)) {
        field.fail(fmt::format("PID {} is reserved; services use 0x{:04X} to 0x{:04X}, except 0x1FFB", format_pid(*pid),
                               range.first, range.last));
    } else if (pid) {
        take(field, reading, "PID " + format_pid(*pid), owner);
    }
    return pid;
}

template <typename T, typename Member>
Key<T> output_pid_key(std::string_view name, Member T::*member, std::string about) {
    return member_key(
        name, member, schema::pid(), std::move(about),
        [](const Given& given) { return read_output_pid(given.field, given.reading); }, format_pid);
}

const Keys<ComponentRule>& component_keys() {
    static const Keys<ComponentRule> keys{
        {.name = "component", .rules = R"("minProperties": 2)"},
        {
            member_key(
                "match", &ComponentRule::match, match_schema(),
                "The rule is for the first component that this matches.",
                [](const Given& given) { return std::optional{read_match(given)}; }, spell_match)
                .required(),
            output_pid_key("pid", &ComponentRule::pid, "Its PID in the output."),
            parsed_key("language", &ComponentRule::language, schema::matching("^[A-Za-z]{3}$"), parse_language,
                       "Its language, in place of the input's."),
            number_key("stream_type", &ComponentRule::stream_type, 1, 255,
                       "Its stream_type, in place of the input's. Dolby audio is then not converted."),
            descriptors_key(&ComponentRule::descriptors,
                            "Whole descriptors in hexadecimal. Each replaces those of its tag."),
        }};
    return keys;
}

const Keys<StandIn>& stand_in_keys() {
    static const Keys<StandIn> keys{{"standIn", "input"}, programme_rows()};
    return keys;
}

void read_backups(const Given& given, Service& service) {
    const StandIn own{service.input, service.program, service.program_name};
    for (const Field& item : given.field.items(kMaxBackups)) {
        const StandIn backup = stand_in_keys().read(item, given.reading);
        if (backup.input.empty() || (backup == own && (item.is_default() || given.reading.checks_defaults))) {
            continue;
        }
        if (backup == own) {
            item.fail("this is the service's own programme");
        } else if (std::ranges::find(service.backups, backup) != service.backups.end()) {
            item.fail("this programme is listed twice");
        }
        service.backups.push_back(backup);
    }
}

Spelt spell_backups(const Service& service) {
    return spell_each(service.backups,
                      [](const StandIn& backup) { return spell_mapping(stand_in_keys().spell(backup)); });
}

void read_service_number(const Given& given, Service& service) {
    if ((service.number = given.field.number<std::uint16_t>(1, 65535))) {
        take(given.field, given.reading, fmt::format("service number {}", *service.number));
    }
}

Key<Service> service_text_key(std::string_view name, std::optional<std::string> Service::*member, std::string about) {
    return text_key(name, member, std::move(about)).reads([member](const Given& given, Service& service) {
        service.*member = given.field.text();
        const auto size_of = [](const auto& text) { return tables::encode_text(text.value_or(""), SIZE_MAX).size(); };
        if (size_of(service.name) + size_of(service.provider) > tables::kMaxServiceText) {
            given.field.fail(fmt::format("name and provider hold at most {} bytes together", tables::kMaxServiceText));
        }
    });
}

/// NorDig's first version has 14 bits for a number, and the other dialects of DVB have 10.
int highest_channel(const Reading& reading) {
    const bool is_wide = reading.output->standard == Standard::atsc ||
                         reading.lineup.network.dialects == std::vector{tables::Dialect::nordig};
    return is_wide ? 16383 : 1023;
}

std::optional<tables::ChannelNumber> read_channel(const Given& given) {
    const Output& output = *given.reading.output;
    const auto channel = given.field.parsed(
        [&](std::string_view text) { return parse_channel(text, output.standard, highest_channel(given.reading)); });
    if (channel && output.is_terrestrial_atsc() && (!channel->minor || channel->major > 99)) {
        given.field.fail("under 8vsb a channel number has two parts, and the first is at most 99, as in \"7.1\"");
    }
    return channel;
}

Result<std::uint8_t> parse_service_type(std::string_view text) {
    namespace type = tables::service_type;
    constexpr std::array<std::pair<std::string_view, std::uint8_t>, 5> kNamed{{{"tv", type::kTelevision},
                                                                               {"radio", type::kRadio},
                                                                               {"hd", type::kH264Hd},
                                                                               {"uhd", type::kHevc},
                                                                               {"data", type::kData}}};
    for (const auto& [name, value] : kNamed) {
        if (folded(text) == name) {
            return value;
        }
    }
    if (const auto number = parse_number(text); number && *number >= 1 && *number <= 255) {
        return static_cast<std::uint8_t>(*number);
    }
    return Failure{"must be tv, radio, hd, uhd, data, or from 1 to 255, not " + in_quotes(text)};
}

Key<Service> service_type_key() {
    static constexpr std::array<std::string_view, 5> kNames{"tv", "radio", "hd", "uhd", "data"};
    return parsed_key("type", &Service::type, schema::either(schema::number(1, 255), schema::one_of(kNames)),
                      parse_service_type, "Its service_type. By default the input's, or what its components show.",
                      [](int type) { return std::to_string(type); })
        .on_change(Effect::updated);
}

Key<Service> channel_key() {
    return member_key(
               "channel", &Service::channel,
               {R"({"type": ["number", "string"], "minimum": 1, "maximum": 16383, "pattern": "^[0-9]+([.-][0-9]+)?$"})"},
               "The logical channel number; under `atsc` it may have two parts, such as \"7.10\".", read_channel,
               std::mem_fn(&tables::ChannelNumber::text))
        .on_change(Effect::updated)
        .unique();
}

Key<Service> hd_channel_key() {
    return number_key("hd_channel", &Service::hd_channel, 1, 1023,
                      "Its number on receivers that can show HD, in the dialects eacem and dtg.")
        .on_change(Effect::updated)
        .unique();
}

Key<Service> visible_key() {
    return flag_key("visible", &Service::is_visible, "With false, receivers leave it out of their channel list.")
        .on_change(Effect::updated);
}

void read_xmltv_id(const Given& given, Service& service) {
    service.xmltv_id_as_written = given.field.text().value_or("");
    service.xmltv_id = lower(service.xmltv_id_as_written);
    if (!given.reading.has_listings) {
        given.field.fail("the lineup has no `listings` to take its programmes from");
    }
}

void read_pid_map(const Given& given, Service& service) {
    for (const auto& [key, value] : given.field.entries(kMaxRules)) {
        const auto from = key.pid();
        const auto to = from ? read_output_pid(value, given.reading, service.input + format_pid(*from)) : std::nullopt;
        if (to && !service.pids.emplace(*from, *to).second) {
            key.fail(fmt::format("PID {} is mapped twice", format_pid(*from)));
        }
    }
}

const char* spell_scrambled(Scrambled scrambled) {
    return std::array{"", "true", "false", "any"}.at(static_cast<std::size_t>(scrambled));
}

void read_passed_pid(const Given& given, Pass& pass) {
    using namespace tables;
    const Pid pid = pass.pid = given.field.pid().value_or(kNullPid);
    const Standard standard = given.reading.output->standard;
    const bool is_of_dvb = pid == kNitPid || pid == kSdtPid || pid == kEitPid || pid == kTimePid;
    if (pid == kPatPid || pid == kCatPid || (standard == Standard::dvb && is_of_dvb) ||
        (standard == Standard::atsc && pid == kPsipPid)) {
        given.field.fail(fmt::format("Headroom makes the tables on PID {} itself", format_pid(pid)));
    }
    take(given.field, given.reading, "PID " + format_pid(pid), pass.input + format_pid(pid));
}

}  // namespace

Result<tables::ChannelNumber> parse_channel(std::string_view text, Standard standard, int most) {
    const std::size_t point = text.find_first_of(".-");
    const auto major = parse_number(text.substr(0, point));
    if (point == std::string_view::npos) {
        if (!major || *major < 1 || *major > most) {
            return Failure{fmt::format("must be from 1 to {}, not {}", most, in_quotes(text))};
        }
        return tables::ChannelNumber{static_cast<std::uint16_t>(*major)};
    }
    const auto minor = parse_number(text.substr(point + 1));
    if (standard != Standard::atsc) {
        return Failure{"a two-part channel number needs `standard: atsc`"};
    }
    if (!major || !minor || *major < 1 || *major > 999 || *minor > 999) {
        return Failure{fmt::format("must be from 1.0 to 999.999, not {}", in_quotes(text))};
    }
    return tables::ChannelNumber{static_cast<std::uint16_t>(*major), static_cast<std::uint16_t>(*minor)};
}

void take(const Field& field, Reading& reading, const std::string& what, const std::string& owner) {
    const auto [first, fresh] = reading.taken.try_emplace(what, Reading::Owner{field.spot(), owner});
    if (!fresh && (owner.empty() || owner != first->second.name)) {
        field.fail(fmt::format("{} is already taken {}", what, field.way_to(first->second.spot)));
    }
}

const Keys<Service>& other_service_keys() {
    static const Keys<Service> keys{
        {"otherService"},
        {
            number_key("number", &Service::number, 1, 65535, "Its service_id.").reads(read_service_number).required(),
            service_text_key("name", &Service::name, "Its name."),
            service_text_key("provider", &Service::provider, "Its provider."),
            service_type_key(),
            channel_key(),
            hd_channel_key(),
            visible_key(),
            parsed_key("scrambled", &Service::scrambled, schema::flag(), parse_scrambled,
                       "Whether it is scrambled; by default it is not.", spell_scrambled),
        }};
    return keys;
}

const Keys<Service>& service_keys() {
    constexpr Effect kUpdated = Effect::updated;
    constexpr Effect kReplanned = Effect::replanned;
    static const Keys<Service> keys{
        {"service"},
        with_feature_rows(
            &Section::service_keys,
            {
                input_key("input", &Service::input, "An input's name. Required unless `defaults` gives it."),
                program_key<Service>(
                    "The programme's number or name in that input. Without it: every programme that no "
                    "other entry picks, or the only one if the entry has a name, number or channel.")
                    .unique(),
                number_key("number", &Service::number, 1, 65535,
                           "Its number in the output. By default the input's, or the next free one.")
                    .reads(read_service_number)
                    .on_change(kReplanned)
                    .unique(),
                service_text_key("name", &Service::name, "Its name in the SDT or CVCT. By default the input's.")
                    .on_change(kUpdated)
                    .unique(),
                service_text_key("provider", &Service::provider, "Its provider in the SDT. By default the input's.")
                    .on_change(kUpdated),
                service_type_key(),
                channel_key(),
                hd_channel_key(),
                visible_key(),
                text_key("xmltv_id", &Service::xmltv_id, "Its channel in the listings, which then give its EIT.")
                    .reads(read_xmltv_id)
                    .on_change(kUpdated)
                    .unique(),
                output_pid_key("pmt_pid", &Service::pmt_pid, "The PID of its PMT.").on_change(kReplanned).unique(),
                Key<Service>{
                    "pids",
                    {fmt::format(R"({{"type": ["object", "null"], "maxProperties": {}, "additionalProperties": {}}})",
                                 kMaxRules, schema::pid().json)},
                    "From input PID to output PID."}
                    .reads(read_pid_map)
                    .spelt([](const Service& service) { return spell_pids(service.pids); })
                    .on_change(kReplanned)
                    .unique(),
                list_key("components", &Service::components, component_keys(), kMaxRules,
                         "The PID, language, stream type or descriptors of components.")
                    .on_change(kReplanned),
                list_key("drop", &Service::drop, match_schema(), kMaxRules,
                         "Components to leave out, by PID or by kind.", read_match, spell_match)
                    .on_change(kReplanned),
                descriptors_key(&Service::descriptors,
                                "Whole descriptors in hexadecimal, added to the PMT's programme loop.")
                    .on_change(kUpdated),
                number_key("priority", &Service::priority, 0, 1'000'000,
                           "In an overload, the lowest loses its pictures first; by default 0.")
                    .on_change(kUpdated),
                bitrate_key("max_bitrate", &Service::max_bitrate, 1000, kMaxBitrate,
                            "What `check` budgets for it. Above it, it raises an alarm and is the first to lose its "
                            "pictures in an overload.")
                    .on_change(kUpdated),
                Key<Service>{"backup", schema::list(schema::mapping(stand_in_keys()), kMaxBackups),
                             "Programmes that take its place, in order, under its own number and PIDs."}
                    .reads(read_backups)
                    .spelt(spell_backups)
                    .on_change(kUpdated),
                member_key(
                    "slate", &Service::slate, schema::path(),
                    "A file that is looped when the programme and its backups have all failed.",
                    [](const Given& given) { return std::optional{read_slate(given.field, given.reading)}; },
                    [](const std::string& input) { return input.substr(input.find('/') + 1); })
                    .on_change(kUpdated),
                failover_key(&Service::failover, "When to leave a programme, and when to return.").on_change(kUpdated),
                parsed_key(
                    "scrambled", &Service::scrambled, {R"({"enum": [true, false, "any"]})"}, parse_scrambled,
                    "Whether its packets should be scrambled; the opposite raises an alarm. By default as its PMT "
                    "signals. With false, its CA descriptors, ECMs and EMMs are left out.",
                    spell_scrambled)
                    .spelt([](const Service& service) {
                        return if_not_empty(service.implies_clear ? "" : spell_scrambled(service.scrambled));
                    })
                    .on_change(kUpdated),
            })};
    return keys;
}

const Keys<Pass>& pass_keys() {
    static const Keys<Pass> keys{
        {"pass"},
        {
            input_key("input", &Pass::input, "An input's name.").required(),
            pid_key("pid", &Pass::pid, "The PID, which keeps its number.").reads(read_passed_pid).required(),
        }};
    return keys;
}

void read_services(const Given& given, Output& output) {
    for (const Field& item : given.field.items(kMaxServices)) {
        Mapping keys = service_keys().open(item);
        const auto has = [&](std::string_view key) { return keys.find(key) != nullptr; };
        const bool names_one =
            std::ranges::any_of(std::array{"number", "name", "channel", "hd_channel", "pmt_pid", "components"}, has);
        const bool is_single = has("program") || names_one;
        Service service{.takes_the_only_program = !has("program") && names_one};
        keys.inherit(given.reading.service_defaults);
        keys.require("input");
        service_keys().read(is_single ? keys : keys.without({"components"}), given.reading, service);
        if (std::ranges::any_of(service.components,
                                [](const ComponentRule& rule) { return rule == ComponentRule{rule.match}; }) &&
            item.faults().errors.empty()) {
            keys.refuse({"components"}, "each needs a pid, language, stream_type or descriptors beside its match");
        }
        output.services.push_back(std::move(service));
    }
}

}  // namespace headroom::lineup
