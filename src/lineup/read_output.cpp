#include "lineup/read_output.hpp"

#include <fmt/format.h>

#include "lineup/read_service.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"

namespace headroom::lineup {
namespace {

using namespace std::chrono_literals;

constexpr std::int64_t kMinBitrate = 200'000;
constexpr std::size_t kMaxAddresses = 64;

std::optional<std::string> find_clash(const Address& address, const Lineup& lineup, const Output& own) {
    const auto writes_there = [&](const Output& output) {
        return std::ranges::any_of(output.addresses, [&](const Address& other) { return address.same_place(other); });
    };
    if (address.path == "/dev/null") {
        return std::nullopt;
    }
    if (writes_there(own)) {
        return "is listed twice";
    }
    if (const auto other = std::ranges::find_if(lineup.outputs, writes_there); other != lineup.outputs.end()) {
        return fmt::format("is also where output '{}' goes", other->name);
    }
    for (const Input& input : lineup.inputs) {
        if (address.scheme == Address::Scheme::file && address.same_place(input.address)) {
            return fmt::format("would overwrite input '{}'", input.name);
        }
    }
    std::error_code ignored;
    return std::filesystem::is_directory(address.path, ignored) ? std::optional{"is a folder"} : std::nullopt;
}

void read_addresses(const Field& field, const Lineup& lineup, Output& output) {
    const auto items = field.items(kMaxAddresses);
    if (items.empty()) {
        field.fail("give at least one address");
    }
    for (const Field& item : items) {
        const auto address = read_address(item, Direction::output);
        if (!address) {
            continue;
        }
        std::error_code ignored;
        const bool is_lineup = std::filesystem::equivalent(address->path, field.document().file, ignored);
        if (const auto clash = is_lineup ? "would overwrite the lineup" : find_clash(*address, lineup, output)) {
            item.fail(fmt::format("{} {}", in_quotes(address->text), *clash));
        }
        output.addresses.push_back(*address);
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

tables::CableDelivery read_delivery(const Field& field, std::optional<std::int64_t> bitrate) {
    constexpr std::array<std::string_view, 5> kModulations{"qam16", "qam32", "qam64", "qam128", "qam256"};
    const Mapping keys{field, {"frequency", "modulation", "symbol_rate"}};
    tables::CableDelivery delivery;
    if (const Field* frequency = keys.require("frequency")) {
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
        output.latency = latency->duration(10ms, 10s).value_or(output.latency);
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
    if (const Field* delivery = keys.find("delivery")) {
        output.delivery = read_delivery(*delivery, output.bitrate);
    }
}

bool read_identity(const Mapping& keys, const Lineup& lineup, Output& output) {
    constexpr std::array<std::string_view, 3> kStandards{"dvb", "atsc", "mpeg"};
    if (const Field* standard = keys.find("standard")) {
        output.standard = static_cast<Standard>(standard->choice(kStandards).value_or(0));
    }
    output.original_network_id = lineup.network.id;
    if (const Field* id = keys.find("original_network_id")) {
        output.original_network_id = id->number<std::uint16_t>(0, 65535).value_or(0);
    }
    const Field* id = keys.find("transport_stream_id");
    if (id != nullptr) {
        output.transport_stream_id = id->number<std::uint16_t>(0, 65535).value_or(0);
    }
    return id != nullptr;
}

}  // namespace

std::optional<Address> read_address(const Field& field, Direction direction) {
    const auto folder = field.document().file.parent_path();
    return field.parsed([&](std::string_view text) { return parse_address(text, direction, folder); });
}

ReadOutput read_output(const Field& field, const Lineup& lineup) {
    const Mapping keys{field,
                       {"url", "bitrate", "latency", "max_delay", "pacing", "delivery", "reserve",
                        "transport_stream_id", "original_network_id", "standard", "services", "pass", "passthrough"}};
    ReadOutput read;
    if (const Field* url = keys.require("url")) {
        read_addresses(*url, lineup, read.output);
    }
    read_timing(keys, read.output);
    if (const Field* passthrough = keys.find("passthrough")) {
        read.output.passthrough = read_input_name(*passthrough, lineup);
        keys.refuse({"bitrate", "max_delay", "delivery", "reserve", "transport_stream_id", "original_network_id",
                     "standard", "services", "pass"},
                    "has no meaning beside `passthrough`, which keeps the input's packets and tables as they are");
        return read;
    }
    read_rates(keys, read.output);
    read.has_transport_stream_id = read_identity(keys, lineup, read.output);
    read_services(keys, lineup, read.output);
    return read;
}

}  // namespace headroom::lineup
