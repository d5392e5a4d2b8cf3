#include "config/read_output.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "base/net/address.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/key_kinds.hpp"
#include "config/passphrase_file.hpp"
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
constexpr std::array<std::string_view, 3> kStandardNames{"dvb", "atsc", "mpeg"};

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

std::int64_t read_frequency(const Field& field, std::int64_t least, std::int64_t most) {
    const auto value = field.parsed(parse_frequency);
    if (value && (*value < least || *value > most)) {
        field.fail(fmt::format("must be from {}M to {}M, not {}", least / 1'000'000, most / 1'000'000, *value));
    }
    return value.value_or(least);
}

/// The symbol rate that gives a bitrate: by ITU-T J.83 annex B for its two rates, else by annex A.
std::int64_t symbol_rate_for(std::optional<std::int64_t> bitrate, unsigned qam) {
    if (bitrate == *parse_bitrate("qam64-b") || bitrate == *parse_bitrate("qam256-b")) {
        return qam == 64 ? 5'056'941 : 5'360'537;
    }
    const std::int64_t rate = bitrate.value_or(0) * 204 / 188 / std::countr_zero(qam);
    return rate >= 1'000'000 && rate <= 7'200'000 ? rate : 6'875'000;
}

void read_output_passphrase(const Given& given, Output& output) {
    std::vector<Address*> addresses;
    std::ranges::transform(output.addresses, std::back_inserter(addresses), [](Address& each) { return &each; });
    read_passphrase_file(given.field, given.reading, addresses);
}

const Keys<tables::CableDelivery>& delivery_keys() {
    using Delivery = tables::CableDelivery;
    static constexpr std::array<std::string_view, 5> kModulations{"qam16", "qam32", "qam64", "qam128", "qam256"};
    const auto frequency_key = [](std::string_view name, auto member, std::int64_t most, const char* about) {
        return member_key(name, member, schema::frequency(), about, [most](const Given& given) { return std::optional{read_frequency(given.field, 1'000'000, most)}; }, spell_rate);
    };
    static const Keys<Delivery> keys{{"delivery"}, {
        frequency_key("frequency", &Delivery::frequency, 9'999'000'000, "The channel's frequency, such as 306M."),
        Key<Delivery>{"modulation", schema::one_of(kModulations), "By default it follows from `bitrate`."}
            .reads([](const Given& given, Delivery& delivery) { delivery.qam = 16U << given.field.choice(kModulations).value_or(0); })
            .spelt([](const Delivery& delivery) { return "qam" + std::to_string(delivery.qam); }),
        frequency_key("symbol_rate", &Delivery::symbol_rate, 99'000'000, "Such as 6875k. By default it follows from `bitrate`."),
    }};
    return keys;
}

void read_delivery(const Given& given, Output& output) {
    if (given.field.is_default()) {  // The defaults only fill in a `delivery` that an output has.
        return;
    }
    const Mapping keys = given.keys.nested("delivery", delivery_keys().names());
    if (given.reading.checks_defaults) {
        keys.refuse({"frequency"}, "this belongs to one entry, so it cannot have a default");
    } else {
        keys.require("frequency");
    }
    tables::CableDelivery& delivery = output.delivery.emplace();
    if (output.bitrate == *parse_bitrate("qam64-a") || output.bitrate == *parse_bitrate("qam64-b")) {
        delivery.qam = 64;
    }
    delivery_keys().read(keys, given.reading, delivery);
    if (keys.find("symbol_rate") == nullptr) {
        delivery.symbol_rate = symbol_rate_for(output.bitrate, delivery.qam);
    }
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
        ["url", "latency", "pacing", "passthrough", "stages", "redundant", "fec", "passphrase_file"]}}})";
    static const Keys<Output> keys{{.name = "output", .rules = kRules}, {
        Key<Output>{"url", schema::list(schema::address(), kMaxAddresses, 1), "Where the stream goes: an address, or a list of them."}
            .reads(read_addresses).spelt(spell_addresses).on_change(effect_of_addresses).required().unique(),
        Key<Output>{"redundant", schema::address(), "A second path for the same RTP, by SMPTE 2022-7."}.reads(read_output_twin).unique(),
        Key<Output>{"fec", fec_schema(), "Send FEC by SMPTE 2022-1: true for 10x10, or COLUMNSxROWS."}.reads(read_output_fec)
            .spelt([](const Output& output) { return if_not_empty(output.fec ? spell_mapping(fec_keys().spell(*output.fec)) : ""); }),
        Key<Output>{"passphrase_file", schema::path(), "A file with the passphrase of its SRT addresses."}.reads(read_output_passphrase)
            .spelt_in_parts([](const Output& output) { return passphrase_settings(output.addresses); }),
        input_key("passthrough", &Output::passthrough, "An input's name. Its packets are sent as they are, without their jitter.").on_change(Effect::interrupted).unique(),
        of_multiplex(Key<Output>{"bitrate", schema::either(schema::bitrate(), {R"({"const": "vbr"})"}), "A constant rate from 200k to 1000M; or by default `vbr`, which sends no NULL packets."}
            .reads(read_output_bitrate).spelt([](const Output& output) { return spell_if(output.bitrate, spell_rate).value_or("vbr"); })),
        Key<Output>{"latency", schema::duration(), "From a packet's time to its sending: 10ms to 10s. By default it is 200ms, and more for a service whose source sends in bursts."}
            .reads(read_latency).spelt(spell_latency)
            .on_change([](const Output& before, const Output& after) { return before.latency == after.latency ? Effect::none : Effect::interrupted; }),
        of_multiplex(duration_key("max_delay", &Output::max_delay, 5ms, 2s, "How long packets whose deadline cannot be read, such as scrambled video, may wait for a slot: 5ms to 2s; by default 100ms.")),
        duration_key("pacing", &Output::pacing, 100us, 20ms, "How often datagrams are sent: 100us to 20ms; by default 1ms."),
        of_multiplex(bitrate_key("reserve", &Output::reserve, 0, kMaxBitrate, "The rate of NULL packets that services may not take.").reads(read_reserve)),
        of_multiplex(choice_key("standard", &Output::standard, kStandardNames, "Which tables are made; by default those of DVB.").on_change(Effect::interrupted)),
        of_multiplex(number_key("original_network_id", &Output::original_network_id, 0, 65535, "By default `network.id`.").on_change(Effect::interrupted)),
        Key<Output>{"transport_stream_id", schema::number(0, 65535), "By default the one that it had, or the next that no output names."}.reads(read_stream_id).unique(),
        Key<Output>{"delivery", schema::mapping(delivery_keys()), "How the NIT says to tune to it."}.reads(read_delivery)
            .spelt([](const Output& output) { return if_not_empty(output.delivery ? spell_mapping(delivery_keys().spell(*output.delivery)) : ""); }),
        Key<Output>{"services", schema::list(schema::mapping(service_keys()), kMaxServices), "The programmes that it carries."}.reads(read_services).unique(),
        list_key("pass", &Output::pass, pass_keys(), kMaxRules, "PIDs that belong to no service."),
        Key<Output>{"stages", schema::list(schema::mapping(stage_keys()), kMaxStages), "What fills its spare capacity."}.reads(read_stages)
            .spelt([](const Output& output) { return spell_each(output.stages, &Stage::spell); }).on_change(Effect::updated).unique(),
    }};
    return keys;
}

Output read_output(const std::string& name, const Field& field, Reading& reading) {
    Mapping keys = output_keys().open(field);
    const bool is_passthrough = keys.find("passthrough") != nullptr;
    const auto unused = is_passthrough ? std::vector<std::string_view>{"bitrate", "max_delay", "delivery", "reserve", "transport_stream_id", "original_network_id", "standard", "services", "pass"}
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
