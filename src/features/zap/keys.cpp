#include "features/zap/keys.hpp"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/net/address.hpp"
#include "base/net/address_syntax.hpp"
#include "base/net/subnet.hpp"
#include "base/result.hpp"
#include "base/text/words.hpp"
#include "config/change_list.hpp"
#include "config/field.hpp"
#include "config/key_kinds.hpp"
#include "config/lineup.hpp"
#include "config/reading.hpp"
#include "config/schema.hpp"
#include "config/spelling.hpp"

namespace headroom::zap {

namespace {

/// `1.5`, `1,5` or `1.5x`.
Result<double> parse_burst(std::string_view typed) {
    std::string text = lower(trimmed(typed));
    std::ranges::replace(text, ',', '.');
    double factor = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), factor);
    const std::string_view rest = trimmed(end);
    if (error != std::errc{} || (!rest.empty() && rest != "x") || !(factor >= 1.1 && factor <= 20)) {
        return Failure{in_quotes(typed) + " is not a multiple of the channel's rate from 1.1 to 20, such as 1.5"};
    }
    return factor;
}

/// Empty after a fault.
std::string read_live_input(const lineup::Field& field, const lineup::Reading& reading) {
    const lineup::Input* input = reading.lineup.find_input(reading.input_names.find(field));
    if (input != nullptr && !input->address.is_udp()) {
        field.fail(in_quotes(input->name) +
                   " does not come by RTP or UDP; send it to an `rtp://` output, and name that");
    }
    return input == nullptr ? "" : input->name;
}

void read_zap_output(const lineup::Field& field, const lineup::Reading& reading, ZapChannel& channel) {
    channel.output = reading.output_names.find(field);
    const auto output = std::ranges::find(reading.lineup.outputs, channel.output, &lineup::Output::name);
    if (output == reading.lineup.outputs.end()) {
        return;
    }
    // Receivers splice by RTP's sequence numbers. Without them, it is served by HTTP alone.
    auto address = std::ranges::find_if(output->addresses, &Address::is_rtp);
    address = address != output->addresses.end() ? address : std::ranges::find_if(output->addresses, &Address::is_udp);
    if (address == output->addresses.end()) {
        field.fail(in_quotes(output->name) + " has no `rtp://` or `udp://` address");
    } else if (output->services.size() > 1) {
        field.fail(fmt::format("{} has {} services, and a channel is one programme", in_quotes(output->name),
                               output->services.size()));
    } else {
        channel.address = *address;
    }
}

void read_channel_input(const lineup::Given& given, ZapChannel& channel) {
    channel.input = read_live_input(given.field, given.reading);
    channel.address = channel.input.empty() ? Address{} : given.reading.lineup.find_input(channel.input)->address;
}

void read_copy_input(const lineup::Given& given, ZapChannel& channel) {
    channel.copy_input = read_live_input(given.field, given.reading);
    if (!channel.input.empty() && channel.copy_input == channel.input) {
        given.field.fail("that is the channel itself, and not a low-rate copy of it");
    }
}

const lineup::Keys<ZapChannel>& acquisition_keys() {
    static const lineup::Keys<ZapChannel> keys{
        {"acquisition"},
        {lineup::input_key("input", &ZapChannel::copy_input, "It has the channel's codec, PIDs, sound and time stamps.")
             .reads(read_copy_input)
             .required()}};
    return keys;
}

void read_acquisition(const lineup::Given& given, ZapChannel& channel) {
    if (given.field.is_mapping()) {
        channel = acquisition_keys().read(given.field, given.reading, channel);
    } else {
        channel.copy_bitrate = given.field.bitrate(200'000, 10'000'000);
    }
}

lineup::Spelt spell_acquisition(const ZapChannel& channel) {
    return channel.copy_input.empty() ? lineup::spell_if(channel.copy_bitrate, lineup::spell_rate)
                                      : lineup::spell_mapping(acquisition_keys().spell(channel));
}

void take_port(const lineup::Given& given, Address address, std::uint16_t port) {
    address.scheme = kUdpScheme;
    address.port = port;
    if (given.field.faults().errors.empty()) {
        given.reading.places.add_port(given.field, address, "zap");
    }
}

void read_zap_listen(const lineup::Given& given, ZapSettings& zap) {
    if ((zap.listen = given.field.parsed(parse_listen))) {
        take_port(given, *zap.listen, zap.listen->port);
    }
}

void read_telecom(const lineup::Given& given, ZapSettings& zap) {
    zap.telecom = given.field.parsed(parse_listen);
    if (zap.telecom && zap.listen && zap.telecom->port == zap.listen->port) {
        given.field.fail("that is the port of `listen`, and each dialect needs its own");
    } else if (zap.telecom) {
        take_port(given, *zap.telecom, zap.telecom->port);
    }
}

ZapChannel read_zap_channel(const std::string& name, const lineup::Field& field, lineup::Reading& reading,
                            const ZapSettings& zap) {
    const lineup::Mapping keys = channel_keys().open(field);
    const bool is_output = keys.find("output") != nullptr;
    if (is_output) {
        keys.refuse({"input"}, "a channel is either an input or an output");
    } else {
        keys.require("input");
    }
    ZapChannel channel{name};
    channel_keys().read(is_output ? keys.without({"input"}) : keys, reading, channel);
    if (zap.telecom && channel.port == zap.telecom->port) {
        keys.find("port")->fail("that is the port of `telecom`, and each dialect needs its own");
    } else if (channel.port && std::ranges::count(zap.channels, channel.port, &ZapChannel::port) > 0) {
        keys.find("port")->fail("an earlier channel has that port; leave it out for channels that share one");
    }
    return channel;
}

void read_channels(const lineup::Given& given, ZapSettings& zap) {
    for (const auto& [name, value] : lineup::Names{"channel"}.add(&given.field)) {
        const auto port = zap.channels.emplace_back(read_zap_channel(name, value, given.reading, zap)).port;
        if (port && given.keys.find("listen") == nullptr) {
            value.fail("its `port` is on the address of `listen`, which is missing");
        } else if (port && zap.listen && port != zap.listen->port) {
            take_port({value, given.keys, given.reading}, *zap.listen, *port);
        }
    }
}

void read_zap(const std::vector<lineup::Mapping>& files, lineup::Reading& reading) {
    const lineup::Field* field = files.front().find("zap");
    if (field == nullptr) {
        return;
    }
    const lineup::Mapping keys = zap_keys().open(*field);
    ZapSettings zap;
    zap_keys().read(keys, reading, zap);
    if (keys.find("listen") == nullptr && keys.find("telecom") == nullptr && !reading.lineup.control &&
        !zap.channels.empty()) {
        field->fail(
            "nobody can reach its channels: it needs `listen` or `telecom`, or for HTTP the lineup's `control`");
    }
    reading.lineup.sections.set(std::move(zap));
}

void compare_zap(const lineup::Lineup& before, const lineup::Lineup& after, lineup::ChangeList& changes) {
    changes.add("zap", zap_keys(), before.sections.find<ZapSettings>(), after.sections.find<ZapSettings>());
    changes.add_named("channel", channel_keys(), before.sections.get<ZapSettings>().channels,
                      after.sections.get<ZapSettings>().channels);
}

void add_zap_needs(const lineup::Lineup& lineup, lineup::Needs& needs) {
    const auto& zap = lineup.sections.get<ZapSettings>();
    for (const ZapChannel& channel : zap.channels) {
        needs.descriptors += (channel.port ? 1 : 0) + (channel.copy_bitrate ? 3 : 0);
    }
    for (const auto& [key, address] : {std::pair{"zap.listen", zap.listen}, {"zap.telecom", zap.telecom}}) {
        if (address) {
            needs.listeners.emplace_back(key, *address);
        }
    }
}

void narrow_channels(lineup::Lineup& part, const std::set<std::string>& owned, std::set<std::string>& inputs) {
    if (part.sections.find<ZapSettings>() == nullptr) {
        return;
    }
    auto& channels = part.sections.edit<ZapSettings>().channels;
    std::erase_if(channels, [&](const ZapChannel& channel) {
        return !channel.output.empty() && !owned.contains(channel.output);
    });
    for (const ZapChannel& channel : channels) {
        inputs.insert({channel.input, channel.copy_input});
    }
}

}  // namespace

std::vector<Subnet> ZapSettings::private_networks() {
    std::vector<Subnet> networks;
    for (const char* text :
         {"10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "::1", "fc00::/7"}) {
        networks.push_back(*Subnet::parse(text));
    }
    return networks;
}

const lineup::Keys<ZapChannel>& channel_keys() {
    using T = ZapChannel;
    static const lineup::Keys<T> keys{
        {"zapChannel", "input", R"("oneOf": [{"required": ["input"]}, {"required": ["output"]}])"},
        {
            lineup::input_key("input", &T::input, "The RTP input that receivers also get.").reads(read_channel_input),
            lineup::text_key("output", &T::output, "Or the RTP output that they get.")
                .reads([](const lineup::Given& given, T& channel) {
                    read_zap_output(given.field, given.reading, channel);
                }),
            lineup::parsed_key("burst", &T::burst, {R"({"type": ["number", "string"], "minimum": 1.1, "maximum": 20})"},
                               parse_burst, "How many times faster than the channel a burst is; by default 1.5.",
                               [](double factor) { return fmt::format("{:g}", factor); }),
            lineup::Key<T>{
                "acquisition",
                lineup::schema::either(lineup::schema::bitrate(), lineup::schema::mapping(acquisition_keys())),
                "The low-rate copy: the bitrate at which FFmpeg is to make it, or the input that has it."}
                .reads(read_acquisition)
                .spelt(spell_acquisition),
            lineup::number_key("port", &T::port, 1, 65535, "A port of its own, on the address of `listen`."),
        }};
    return keys;
}

const lineup::Keys<ZapSettings>& zap_keys() {
    using T = ZapSettings;
    static const lineup::Keys<T> keys{
        {"zap"},
        {
            lineup::listen_key("listen", &T::listen, "HOST:PORT for the requests of RFC 6285.").reads(read_zap_listen),
            lineup::listen_key("telecom", &T::telecom, "HOST:PORT for the requests of the telecom dialect.")
                .reads(read_telecom),
            lineup::networks_key(
                &T::networks,
                "Where receivers may be, such as 10.20.0.0/16. By default loopback and the private networks."),
            lineup::number_key("max_per_client", &T::max_per_client, 1, 10'000,
                               "The most bursts and HTTP streams at once to one address; by default 8."),
            lineup::bitrate_key("unicast_bitrate", &T::unicast_bitrate, 0, 100 * lineup::kMaxBitrate,
                                "The most for all of them together; by default 2G."),
            lineup::Key<T>{"channels",
                           lineup::schema::by_name(lineup::schema::mapping(channel_keys()), lineup::kMaxStreams),
                           "By name. A lone name is that of an input."}
                .reads(read_channels),
        }};
    return keys;
}

lineup::Section section() {
    return {.keys = {{.description = {"zap", lineup::schema::mapping(zap_keys()), "Fast channel change."},
                      .when = lineup::TopKey::When::after_outputs,
                      .read = read_zap}},
            .alarms = {kChannelFailed, kAcquisitionFailed},
            .compare = compare_zap,
            .add_needs = add_zap_needs,
            .narrow = narrow_channels};
}

}  // namespace headroom::zap
