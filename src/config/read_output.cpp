#include "config/read_output.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "base/net/address.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/key_kinds.hpp"
#include "config/passphrase_file.hpp"
#include "config/read_delivery.hpp"
#include "config/read_protection.hpp"
#include "config/read_service.hpp"
#include "config/read_stage.hpp"
#include "config/schema.hpp"
#include "config/spelling.hpp"
#include "config/stage_settings.hpp"
#include "mpeg/tables/nit.hpp"

namespace headroom::lineup {

namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMaxAddresses = 64;

void read_addresses(const Given& given, Output& output) {
    const Field& field = given.field;
    Reading& reading = given.reading;
    const auto items = field.items(kMaxAddresses);
    if (items.empty()) {
        field.fail("give at least one address");
    }
    for (const Field& item : items) {
        if (const auto address = reading.address(item, Direction::output)) {
            reading.places.add_writer(item, *address, output.name);
            output.addresses.push_back(*address);
        }
    }
}

void read_output_passphrase(const Given& given, Output& output) {
    std::vector<Address*> addresses;
    std::ranges::transform(output.addresses, std::back_inserter(addresses), [](Address& each) { return &each; });
    read_passphrase_file(given.field, given.reading, addresses);
}

void read_output_delivery(const Given& given, Output& output) {
    if (given.field.is_default()) {  // The defaults only fill in a `delivery` that an output has.
        return;
    }
    const bool is_multiplex = output.passthrough.empty();
    output.delivery =
        read_delivery(given, is_multiplex ? std::optional{output.standard} : std::nullopt, output.bitrate);
    if (is_multiplex && given.keys.find("bitrate") == nullptr) {
        output.bitrate = output.delivery->capacity();
    }
}

void read_section_pid(const Given& given, SectionFile& sections) {
    const Pid pid = sections.pid = given.field.pid().value_or(tables::kNitPid);
    if (pid == tables::kPatPid) {
        given.field.fail("the PAT has this PID to itself");
    } else if (service_pids(given.reading.output->standard).holds(pid)) {
        take(given.field, given.reading, "PID " + format_pid(pid), "sections");
    } else if (const auto& passed = given.reading.output->pass; std::ranges::count(passed, pid, &Pass::pid) > 0) {
        given.field.fail(fmt::format("PID {} is also under `pass`", format_pid(pid)));
    }
}

const Keys<SectionFile>& section_file_keys() {
    static const Keys<SectionFile> keys{
        {"sections"},
        {
            pid_key("pid", &SectionFile::pid, "Where they go. It may be the PID of one of Headroom's own tables.")
                .reads(read_section_pid)
                .required(),
            path_key("file", &SectionFile::file, "Whole sections in binary, one after another.")
                .reads([](const Given& given, SectionFile& sections) {
                    sections.file = given.reading.path(given.field);
                    given.reading.put_on_air(given.field, sections.file, "a file of sections");
                })
                .required(),
            duration_key("every", &SectionFile::every, 100ms, 1h,
                         "How often they are repeated: 100ms to 1h; by default 1s."),
        }};
    return keys;
}

void read_output_bitrate(const Given& given, Output& output) {
    if (folded(given.field.text().value_or("vbr")) != "vbr") {
        output.bitrate = given.field.bitrate(kMinBitrate, kMaxBitrate);
    }
}

void read_latency(const Given& given, Output& output) {
    output.latency = given.field.duration(10ms, kMaxLatency).value_or(output.latency);
    output.names_latency = true;
}

std::string spell_latency(const Output& output) {
    return spell_duration(output.latency) + (output.names_latency || !output.passthrough.empty() ? "" : " or more");
}

void read_reserve(const Given& given, Output& output) {
    output.reserve = given.field.bitrate(0, output.bitrate.value_or(kMaxBitrate) / 10 * 9).value_or(0);
}

void read_stream_id(const Given& given, Output& output) {
    output.transport_stream_id = given.field.number<std::uint16_t>(0, 65535).value_or(0);
    output.names_transport_stream_id = true;
}

Spelt spell_addresses(const Output& output) {
    return output.addresses.size() == 1 ? output.addresses[0].text : spell_each(output.addresses, &Address::text);
}

/// Another address beside those that it has costs nothing.
Effect effect_of_addresses(const Output& before, const Output& after) {
    const auto stays = [&](const Address& address) { return std::ranges::count(after.addresses, address) > 0; };
    return std::ranges::all_of(before.addresses, stays) ? Effect::none : Effect::interrupted;
}

/// A passthrough has no value for this key.
Key<Output> of_multiplex(Key<Output> key) {
    key.spell = [spell = key.spell](const Output& output) {
        Settings settings = spell(output);
        settings.front().value = output.passthrough.empty() ? settings.front().value : std::nullopt;
        return settings;
    };
    return key;
}

}  // namespace

const Keys<Output>& output_keys() {
    constexpr std::string_view kRules = R"("dependencies": {"passthrough": {"propertyNames": {"enum":
        ["url", "latency", "pacing", "passthrough", "stages", "redundant", "fec", "passphrase_file", "delivery"]}}})";
    static const Keys<Output> keys{
        {.name = "output", .rules = kRules},
        {
            Key<Output>{"url", schema::list(schema::address(), kMaxAddresses, 1),
                        "Where the stream goes: an address, or a list of them."}
                .reads(read_addresses)
                .spelt(spell_addresses)
                .on_change(effect_of_addresses)
                .required()
                .unique(),
            Key<Output>{"redundant", schema::address(), "A second path for the same RTP, by SMPTE 2022-7."}
                .reads(read_output_twin)
                .unique(),
            Key<Output>{"fec", fec_schema(), "Send FEC by SMPTE 2022-1: true for 10x10, or COLUMNSxROWS."}
                .reads(read_output_fec)
                .spelt([](const Output& output) {
                    return if_not_empty(output.fec ? spell_mapping(fec_keys().spell(*output.fec)) : "");
                }),
            Key<Output>{"passphrase_file", schema::path(), "A file with the passphrase of its SRT and RIST addresses."}
                .reads(read_output_passphrase)
                .spelt_in_parts([](const Output& output) { return passphrase_settings(output.addresses); }),
            input_key("passthrough", &Output::passthrough,
                      "An input's name. Its packets are sent as they are, without their jitter.")
                .on_change(Effect::interrupted)
                .unique(),
            of_multiplex(
                Key<Output>{"bitrate", schema::either(schema::bitrate(), {R"({"const": "vbr"})"}),
                            "A constant rate from 200k to 1000M; or by default `vbr`, which sends no NULL packets."}
                    .reads(read_output_bitrate)
                    .spelt([](const Output& output) { return spell_if(output.bitrate, spell_rate).value_or("vbr"); })),
            Key<Output>{"latency", schema::duration(),
                        "From a packet's time to its sending: 10ms to 10s. By default it is 200ms, and more for a "
                        "service whose source sends in bursts."}
                .reads(read_latency)
                .spelt(spell_latency)
                .on_change([](const Output& before, const Output& after) {
                    return before.latency == after.latency ? Effect::none : Effect::interrupted;
                }),
            of_multiplex(duration_key("max_delay", &Output::max_delay, 5ms, 2s,
                                      "How long packets whose deadline cannot be read, such as scrambled video, may "
                                      "wait for a slot: 5ms to 2s; by default 100ms.")),
            duration_key("pacing", &Output::pacing, 100us, 20ms,
                         "How often datagrams are sent: 100us to 20ms; by default 1ms."),
            of_multiplex(choice_key("standard", &Output::standard, kStandardNames,
                                    "Which tables are made; by default those of DVB.")
                             .on_change(Effect::interrupted)),
            of_multiplex(
                number_key("original_network_id", &Output::original_network_id, 0, 65535, "By default `network.id`.")
                    .on_change(Effect::interrupted)),
            Key<Output>{"transport_stream_id", schema::number(0, 65535),
                        "By default the one that it had, or the next that no output names."}
                .reads(read_stream_id)
                .unique(),
            Key<Output>{"delivery", delivery_schema(),
                        "How the NIT or VCT says to tune to it. It gives the bitrate, unless that is named."}
                .reads(read_output_delivery)
                .spelt([](const Output& output) { return spell_delivery(output.delivery); }),
            of_multiplex(bitrate_key("reserve", &Output::reserve, 0, kMaxBitrate,
                                     "The rate of NULL packets that services may not take.")
                             .reads(read_reserve)),
            Key<Output>{"services", schema::list(schema::mapping(service_keys()), kMaxServices),
                        "The programmes that it carries."}
                .reads(read_services)
                .unique(),
            list_key("pass", &Output::pass, pass_keys(), kMaxRules, "PIDs that belong to no service."),
            list_key("sections", &Output::sections, section_file_keys(), kMaxRules,
                     "Files of ready-made sections, such as a software update."),
            Key<Output>{"stages", schema::list(schema::mapping(stage_keys()), kMaxStages),
                        "What fills its spare capacity."}
                .reads(read_stages)
                .spelt([](const Output& output) { return spell_each(output.stages, &Stage::spell); })
                .on_change(Effect::updated)
                .unique(),
        }};
    return keys;
}

Output read_output(const std::string& name, const Field& field, Reading& reading) {
    Mapping keys = output_keys().open(field);
    const bool is_passthrough = keys.find("passthrough") != nullptr;
    const auto unused = is_passthrough ? std::vector<std::string_view>{"bitrate",
                                                                       "max_delay",
                                                                       "sections",
                                                                       "reserve",
                                                                       "transport_stream_id",
                                                                       "original_network_id",
                                                                       "standard",
                                                                       "services",
                                                                       "pass"}
                                       : std::vector<std::string_view>{};
    keys.refuse(unused, "has no meaning beside `passthrough`, which keeps the input's packets and tables as they are");
    keys.inherit(reading.output_defaults);
    Output output{.name = name, .original_network_id = is_passthrough ? std::uint16_t{} : reading.lineup.network.id};
    reading.output = &output;
    reading.taken.clear();
    output_keys().read(keys.without(unused), reading, output);
    reading.output = nullptr;
    return output;
}

}  // namespace headroom::lineup
