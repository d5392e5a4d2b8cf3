#include "lineup/read_zap.hpp"

#include <charconv>

#include <fmt/format.h>

#include "lineup/keys.hpp"
#include "lineup/read_on_demand.hpp"
#include "lineup/words.hpp"

namespace headroom::lineup {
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
std::string read_live_input(const Field& field, const Reading& reading) {
    const Input* input = reading.lineup.find_input(reading.input_names.find(field));
    if (input != nullptr && !input->address.is_udp()) {
        field.fail(in_quotes(input->name) +
                   " does not come by RTP or UDP; send it to an `rtp://` output, and name that");
    }
    return input == nullptr ? "" : input->name;
}

void read_zap_output(const Field& field, const Reading& reading, ZapChannel& channel) {
    channel.output = reading.output_names.find(field);
    const auto output = std::ranges::find(reading.lineup.outputs, channel.output, &Output::name);
    if (output == reading.lineup.outputs.end()) {
        return;
    }
    // Receivers splice by RTP's sequence numbers. Without them, it is served by HTTP alone.
    auto address = std::ranges::find(output->addresses, Address::Scheme::rtp, &Address::scheme);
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

void read_acquisition(const Field& field, const Reading& reading, ZapChannel& channel) {
    if (!field.is_mapping()) {
        channel.copy_bitrate = field.bitrate(200'000, 10'000'000);
        return;
    }
    const Mapping keys{field, kAcquisitionKeys};
    if (const Field* input = keys.require("input")) {
        channel.copy_input = read_live_input(*input, reading);
        if (!channel.input.empty() && channel.copy_input == channel.input) {
            input->fail("that is the channel itself, and not a low-rate copy of it");
        }
    }
}

ZapChannel read_zap_channel(const std::string& name, const Field& field, const Reading& reading, const Zap& zap) {
    const Mapping keys{field, kZapChannelKeys, "input"};
    ZapChannel channel{name};
    if (const Field* output = keys.find("output")) {
        keys.refuse({"input"}, "a channel is either an input or an output");
        read_zap_output(*output, reading, channel);
    } else if (const Field* input = keys.require("input")) {
        channel.input = read_live_input(*input, reading);
        channel.address = channel.input.empty() ? Address{} : reading.lineup.find_input(channel.input)->address;
    }
    if (const Field* burst = keys.find("burst")) {
        channel.burst = burst->parsed(parse_burst).value_or(0);
    }
    if (const Field* acquisition = keys.find("acquisition")) {
        read_acquisition(*acquisition, reading, channel);
    }
    if (const Field* port = keys.find("port")) {
        channel.port = port->number<std::uint16_t>(1, 65535);
        if (zap.telecom && channel.port == zap.telecom->port) {
            port->fail("that is the port of `telecom`, and each dialect needs its own");
        } else if (channel.port && std::ranges::count(zap.channels, channel.port, &ZapChannel::port) > 0) {
            port->fail("an earlier channel has that port; leave it out for channels that share one");
        }
    }
    return channel;
}

}  // namespace

std::vector<Subnet> Zap::private_networks() {
    std::vector<Subnet> networks;
    for (const char* text :
         {"10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "::1", "fc00::/7"}) {
        networks.push_back(*Subnet::parse(text));
    }
    return networks;
}

Zap read_zap(const Field& field, Reading& reading) {
    const Mapping keys{field, kZapKeys};
    Zap zap;
    const Field* listen = keys.find("listen");
    zap.listen = listen != nullptr ? listen->parsed(parse_listen) : std::nullopt;
    if (const Field* telecom = keys.find("telecom")) {
        zap.telecom = telecom->parsed(parse_listen);
        if (zap.telecom && zap.listen && zap.telecom->port == zap.listen->port) {
            telecom->fail("that is the port of `listen`, and each dialect needs its own");
        }
    }
    const auto take_port = [&](const Field& place, Address address, std::uint16_t port) {
        address.scheme = Address::Scheme::udp;
        address.port = port;
        reading.places.add_port(place, address, "zap");
    };
    for (const auto& [key, own] : {std::pair{"listen", zap.listen}, {"telecom", zap.telecom}}) {
        if (own && field.faults().errors.empty()) {
            take_port(*keys.find(key), *own, own->port);
        }
    }
    if (const Field* networks = keys.find("networks")) {
        zap.networks = read_networks(*networks);
    }
    if (const Field* most = keys.find("max_per_client")) {
        zap.max_per_client = most->number<int>(1, 10'000).value_or(0);
    }
    if (const Field* bitrate = keys.find("unicast_bitrate")) {
        zap.unicast_bitrate = bitrate->bitrate(0, 100 * kMaxBitrate).value_or(0);
    }
    for (const auto& [name, value] : Names{"channel"}.add(keys.find("channels"))) {
        const auto port = zap.channels.emplace_back(read_zap_channel(name, value, reading, zap)).port;
        if (port && listen == nullptr) {
            value.fail("its `port` is on the address of `listen`, which is missing");
        } else if (port && zap.listen && port != zap.listen->port && field.faults().errors.empty()) {
            take_port(value, *zap.listen, *port);
        }
    }
    if (listen == nullptr && keys.find("telecom") == nullptr && !reading.lineup.control && !zap.channels.empty()) {
        field.fail("nobody can reach its channels: it needs `listen` or `telecom`, or for HTTP the lineup's `control`");
    }
    return zap;
}

}  // namespace headroom::lineup
