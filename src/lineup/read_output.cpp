#include "lineup/read_output.hpp"

#include <fmt/format.h>

#include "lineup/keys.hpp"
#include "lineup/read_protection.hpp"
#include "lineup/read_service.hpp"
#include "lineup/read_srt.hpp"
#include "lineup/read_stage.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"

namespace headroom::lineup {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMaxAddresses = 64;

void read_addresses(const Field& field, Reading& reading, Output& output) {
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

void read_transport(const Mapping& keys, Output& output, Reading& reading) {
    read_protection(keys, output, reading);
    std::vector<Address*> addresses;
    std::ranges::transform(output.addresses, std::back_inserter(addresses), [](Address& each) { return &each; });
    read_passphrase_file(keys, reading, addresses);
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

tables::CableDelivery read_delivery(const Mapping& keys, std::optional<std::int64_t> bitrate) {
    constexpr std::array<std::string_view, 5> kModulations{"qam16", "qam32", "qam64", "qam128", "qam256"};
    tables::CableDelivery delivery;
    if (const Field* frequency = keys.find("frequency")) {
        delivery.frequency = read_frequency(*frequency, 1'000'000, 9'999'000'000);
    }
    if (const Field* modulation = keys.find("modulation")) {
        delivery.qam = 16U << modulation->choice(kModulations).value_or(0);
    } else if (bitrate == *parse_bitrate("qam64-a") || bitrate == *parse_bitrate("qam64-b")) {
        delivery.qam = 64;
    }
    const Field* rate = keys.find("symbol_rate");
    delivery.symbol_rate =
        rate != nullptr ? read_frequency(*rate, 1'000'000, 99'000'000) : symbol_rate_for(bitrate, delivery.qam);
    return delivery;
}

void read_timing(const Mapping& keys, Output& output) {
    if (const Field* latency = keys.find("latency")) {
        output.latency = latency->duration(10ms, kMaxLatency).value_or(output.latency);
        output.names_latency = true;
    }
    if (const Field* max_delay = keys.find("max_delay")) {
        output.max_delay = max_delay->duration(5ms, 2s).value_or(output.max_delay);
    }
    if (const Field* pacing = keys.find("pacing")) {
        output.pacing = pacing->duration(100us, 20ms).value_or(output.pacing);
    }
}

void read_rates(const Mapping& keys, Output& output) {
    if (const Field* bitrate = keys.find("bitrate");
        bitrate != nullptr && folded(bitrate->text().value_or("vbr")) != "vbr") {
        output.bitrate = bitrate->bitrate(kMinBitrate, kMaxBitrate);
    }
    if (const Field* reserve = keys.find("reserve")) {
        output.reserve = reserve->bitrate(0, output.bitrate.value_or(kMaxBitrate) / 10 * 9).value_or(0);
    }
}

void read_identity(const Mapping& keys, const Lineup& lineup, Output& output) {
    constexpr std::array<std::string_view, 3> kStandards{"dvb", "atsc", "mpeg"};
    if (const Field* standard = keys.find("standard")) {
        output.standard = static_cast<Standard>(standard->choice(kStandards).value_or(0));
    }
    output.original_network_id = lineup.network.id;
    if (const Field* id = keys.find("original_network_id")) {
        output.original_network_id = id->number<std::uint16_t>(0, 65535).value_or(0);
    }
    if (const Field* id = keys.find("transport_stream_id")) {
        output.transport_stream_id = id->number<std::uint16_t>(0, 65535).value_or(0);
        output.names_transport_stream_id = true;
    }
}

}  // namespace

Output read_output(const std::string& name, const Field& field, Reading& reading) {
    Mapping keys{field, kOutputKeys};
    Output output{name};
    if (const Field* url = keys.require("url")) {
        read_addresses(*url, reading, output);
    }
    if (const Field* passthrough = keys.find("passthrough")) {
        output.passthrough = reading.input_names.find(*passthrough);
        keys.refuse({"bitrate", "max_delay", "delivery", "reserve", "transport_stream_id", "original_network_id",
                     "standard", "services", "pass"},
                    "has no meaning beside `passthrough`, which keeps the input's packets and tables as they are");
        keys.inherit(reading.output_defaults);
        read_timing(keys.without({"max_delay"}), output);
        read_transport(keys, output, reading);
        read_stages(keys, reading, output);
        return output;
    }
    const bool has_delivery = keys.find("delivery") != nullptr;
    keys.inherit(reading.output_defaults);
    read_timing(keys, output);
    read_rates(keys, output);
    read_transport(keys, output, reading);
    if (has_delivery) {
        const Mapping delivery = keys.nested("delivery", kDeliveryKeys);
        delivery.require("frequency");
        output.delivery = read_delivery(delivery, output.bitrate);
    }
    read_identity(keys, reading.lineup, output);
    read_services(keys, reading, output);
    read_stages(keys, reading, output);
    return output;
}

void check_output_defaults(const Mapping& keys, Reading& trial) {
    Output output{.standard = Standard::mpeg};  // It reserves the fewest PIDs.
    read_timing(keys, output);
    read_rates(keys, output);
    const Mapping delivery = keys.nested("delivery", kDeliveryKeys);
    delivery.refuse({"frequency"}, "this belongs to one entry, so it cannot have a default");
    read_delivery(delivery, output.bitrate);
    read_identity(keys, trial.lineup, output);
    read_protection(keys, output, trial);
    read_services(keys, trial, output);
}

}  // namespace headroom::lineup
