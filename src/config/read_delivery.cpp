#include "config/read_delivery.hpp"

#include <fmt/format.h>

#include "base/text/words.hpp"
#include "config/key_kinds.hpp"

namespace headroom::lineup {

namespace {

using tables::Delivery;
using tables::Modulation;

/// The keys of `delivery` as they are written.
struct WrittenDelivery {
    std::int64_t frequency = 0;
    std::optional<Modulation> modulation;
    std::optional<std::int64_t> symbol_rate;
    std::optional<unsigned> bandwidth;
    std::optional<unsigned> code_rate;
    std::optional<unsigned> guard_interval;
    std::optional<unsigned> transmission_mode;
};

std::int64_t read_frequency(const Field& field, std::int64_t least, std::int64_t most) {
    const auto value = field.parsed(parse_frequency);
    if (value && (*value < least || *value > most)) {
        field.fail(fmt::format("must be from {}M to {}M, not {}", least / 1'000'000, most / 1'000'000, *value));
    }
    return value.value_or(least);
}

Result<unsigned> parse_bandwidth(std::string_view text) {
    const auto hertz = parse_frequency(text);
    for (unsigned place = 0; hertz && place < Delivery::Terrestrial::kBandwidths.size(); ++place) {
        if (*hertz == (8 - place) * 1'000'000L) {
            return place;
        }
    }
    return Failure{in_quotes(text) + " is not one of 8M, 7M, 6M, 5M"};
}

const Keys<WrittenDelivery>& delivery_keys() {
    using T = WrittenDelivery;
    using Terrestrial = Delivery::Terrestrial;
    const auto frequency_key = [](std::string_view name, auto member, std::int64_t most, const char* about) {
        return member_key(
            name, member, schema::frequency(), about,
            [most](const Given& given) { return std::optional{read_frequency(given.field, 1'000'000, most)}; },
            spell_rate);
    };
    static const Keys<T> keys{
        {"delivery"},
        {
            frequency_key("frequency", &T::frequency, 9'999'000'000, "The channel's centre frequency, such as 306M."),
            choice_key("modulation", &T::modulation, tables::kModulationNames,
                       "It may be left out if `bitrate` is a name such as qam256-a."),
            frequency_key("symbol_rate", &T::symbol_rate, 99'000'000,
                          "For cable, such as 6900k. It may be left out if `bitrate` is a name."),
            parsed_key("bandwidth", &T::bandwidth, schema::frequency(), parse_bandwidth, "For DVB-T: 8M, 7M, 6M or 5M.",
                       [](unsigned place) { return std::string{Terrestrial::kBandwidths.at(place)}; }),
            choice_key("code_rate", &T::code_rate, Terrestrial::kCodeRates, "For DVB-T."),
            choice_key("guard_interval", &T::guard_interval, Terrestrial::kGuardIntervals, "For DVB-T."),
            choice_key("transmission_mode", &T::transmission_mode, Terrestrial::kTransmissionModes, "For DVB-T."),
        }};
    return keys;
}

/// The usual cable channels that agree with what is known, and that carry exactly this bitrate.
std::vector<Delivery> channels_that_fit(const Delivery& known, std::int64_t bitrate) {
    std::vector<Delivery> fitting;
    for (const Modulation modulation :
         {Modulation::qam16, Modulation::qam32, Modulation::qam64, Modulation::qam128, Modulation::qam256}) {
        const std::vector<std::int64_t> usual{6'875'000, 6'900'000, 6'952'000,
                                              annex_b_symbol_rate(modulation).value_or(0)};
        for (const std::int64_t symbol_rate : known.symbol_rate ? std::vector{*known.symbol_rate} : usual) {
            const Delivery channel{known.frequency, modulation, symbol_rate};
            if (known.modulation.value_or(modulation) == modulation && std::abs(*channel.capacity() - bitrate) <= 2) {
                fitting.push_back(channel);
            }
        }
    }
    return fitting;
}

void complete_cable(Delivery& delivery, std::optional<Standard> standard, std::optional<std::int64_t> bitrate) {
    if (!delivery.modulation && bitrate == *parse_bitrate("8vsb") && standard == Standard::atsc) {
        delivery.modulation = Modulation::vsb8;
    } else if (const auto fitting = channels_that_fit(delivery, bitrate.value_or(-3)); bitrate && fitting.size() == 1) {
        delivery = fitting[0];
    } else if (standard == Standard::atsc && delivery.modulation && !delivery.symbol_rate && !bitrate) {
        delivery.symbol_rate = annex_b_symbol_rate(*delivery.modulation);
    }
}

void check_system(const Mapping& keys, const Delivery& delivery, std::optional<Standard> standard) {
    const Modulation modulation = delivery.modulation.value_or(Modulation::qam64);
    if (delivery.terrestrial) {
        for (const char* key : {"modulation", "bandwidth", "code_rate", "guard_interval", "transmission_mode"}) {
            keys.require(key);
        }
        if (modulation != Modulation::qpsk && modulation != Modulation::qam16 && modulation != Modulation::qam64) {
            keys.refuse({"modulation"}, "DVB-T has qpsk, qam16 and qam64");
        } else if (standard == Standard::atsc) {
            keys.field().fail("these are keys of DVB-T; terrestrial ATSC has `modulation: 8vsb`");
        }
    } else if (modulation == Modulation::qpsk) {
        keys.refuse(
            {"modulation"},
            "this is for DVB-T, so give `bandwidth`, `code_rate`, `guard_interval` and `transmission_mode` too");
    } else if (modulation == Modulation::vsb8 && standard == Standard::dvb) {
        keys.refuse({"modulation"}, "8vsb needs `standard: atsc`");
    }
}

void check_capacity(const Field& field, Delivery delivery, std::int64_t bitrate) {
    constexpr std::int64_t kMostSymbols = 7'200'000;  // In a cable channel of 8 MHz.
    constexpr std::int64_t kRounding = 1000;
    delivery.symbol_rate = delivery.symbol_rate.value_or(kMostSymbols);
    if (const auto capacity = delivery.capacity(); capacity && bitrate > *capacity + kRounding) {
        field.fail(fmt::format("this channel carries at most {} b/s, but `bitrate` is {}; lower that, or leave it out",
                               *capacity, bitrate));
    }
}

}  // namespace

Schema delivery_schema() {
    return schema::mapping(delivery_keys());
}

Spelt spell_delivery(const std::optional<Delivery>& delivery) {
    if (!delivery) {
        return std::nullopt;
    }
    WrittenDelivery written{delivery->frequency, delivery->modulation, delivery->symbol_rate};
    if (const auto& given = delivery->terrestrial) {
        written = {delivery->frequency,   delivery->modulation,    std::nullopt, given->bandwidth, given->code_rate,
                   given->guard_interval, given->transmission_mode};
    }
    return spell_mapping(delivery_keys().spell(written));
}

Delivery read_delivery(const Given& given, std::optional<Standard> standard, std::optional<std::int64_t> bitrate) {
    const Mapping keys = given.keys.nested("delivery", delivery_keys().names());
    WrittenDelivery written;
    delivery_keys().read(keys, given.reading, written);
    if (given.reading.checks_defaults) {
        keys.refuse({"frequency"}, "this belongs to one entry, so it cannot have a default");
        return {};
    }
    if (const Field* frequency = keys.require("frequency")) {
        const auto [first, is_new] = given.reading.frequencies.try_emplace(written.frequency, frequency->spot());
        if (!is_new) {
            frequency->fail(fmt::format("another multiplex has the frequency {}, {}", spell_rate(written.frequency),
                                        frequency->way_to(first->second)));
        }
    }
    Delivery delivery{written.frequency, written.modulation, written.symbol_rate};
    if (written.bandwidth || written.code_rate || written.guard_interval || written.transmission_mode) {
        delivery.terrestrial = {written.bandwidth.value_or(0), written.code_rate.value_or(0),
                                written.guard_interval.value_or(0), written.transmission_mode.value_or(0)};
        delivery.symbol_rate.reset();
    } else {
        complete_cable(delivery, standard, bitrate);
    }
    check_system(keys, delivery, standard);
    if (bitrate) {
        check_capacity(given.field, delivery, *bitrate);
    }
    return delivery;
}

std::string why_not_announced(const Delivery& delivery) {
    if (delivery.capacity()) {
        return "";
    }
    return fmt::format("the NIT cannot say how to tune to it, since its `delivery` has no {}",
                       delivery.modulation    ? "`symbol_rate`"
                       : delivery.symbol_rate ? "`modulation`"
                                              : "`modulation` and no `symbol_rate`");
}

}  // namespace headroom::lineup
