#include "config/read_network.hpp"

#include <fmt/format.h>

#include "config/key_kinds.hpp"
#include "config/read_delivery.hpp"
#include "config/read_service.hpp"
#include "config/time_zone.hpp"

namespace headroom::lineup {

namespace {

constexpr std::size_t kMostBouquets = 64;

void read_network_name(const Given& given, Network& network) {
    network.name = given.field.text().value_or("");
    if (tables::encode_text(network.name, SIZE_MAX).size() > 255) {
        given.field.fail("the name is longer than 255 bytes");
    }
}

const Keys<Bouquet>& bouquet_keys() {
    constexpr std::size_t kMostServices = 10'000;
    static const Keys<Bouquet> keys{
        {"bouquet"},
        {
            number_key("id", &Bouquet::id, 0, 65535, "Its bouquet_id.").required(),
            text_key("name", &Bouquet::name, "Its name.").required(),
            list_key(
                "services", &Bouquet::services, schema::number(1, 65535), kMostServices,
                "The numbers of its services, in whichever multiplex.",
                [](const Given& item) { return item.field.number<std::uint16_t>(1, 65535).value_or(0); },
                [](int number) { return std::to_string(number); }),
        }};
    return keys;
}

void read_bouquets(const Given& given, Network& network) {
    for (const Field& item : given.field.items(kMostBouquets)) {
        Bouquet bouquet = bouquet_keys().read(item, given.reading);
        if (std::ranges::count(network.bouquets, bouquet.id, &Bouquet::id) > 0) {
            item.fail(fmt::format("another bouquet has the id {}", bouquet.id));
        }
        network.bouquets.push_back(std::move(bouquet));
    }
}

void read_dialects(const Given& given, Network& network) {
    network.dialects.clear();
    for (const Field& item : given.field.items(tables::kDialectNames.size())) {
        const auto dialect = static_cast<tables::Dialect>(item.choice(tables::kDialectNames).value_or(0));
        if (std::ranges::count(network.dialects, dialect) == 0) {
            network.dialects.push_back(dialect);
        }
    }
    if (network.dialects.empty()) {
        given.field.fail("name any of eacem, nordig, nordig-2 and dtg");
    }
}

void read_other_delivery(const Given& given, OtherMultiplex& other) {
    other.delivery = read_delivery(given, other.standard, std::nullopt);
    if (const std::string why = why_not_announced(*other.delivery);
        !why.empty() && given.field.faults().errors.empty()) {
        given.field.fail(why);
    }
}

void read_other_services(const Given& given, OtherMultiplex& other) {
    const Output like{.delivery = other.delivery, .standard = *other.standard};
    given.reading.output = &like;
    given.reading.taken.clear();
    for (const Field& item : given.field.items(kMaxServices)) {
        other.services.push_back(other_service_keys().read(item, given.reading));
    }
    given.reading.output = nullptr;
}

const Keys<OtherMultiplex>& other_keys() {
    using T = OtherMultiplex;
    static const Keys<T> keys{
        {"other"},
        {
            number_key("transport_stream_id", &T::transport_stream_id, 0, 65535, "As in its PAT.").required(),
            number_key("original_network_id", &T::original_network_id, 0, 65535, "By default `network.id`."),
            choice_key(
                "standard", &T::standard, std::span{kStandardNames}.first(2),
                "The outputs of this standard list it. By default it is dvb, unless there are only atsc outputs."),
            Key<T>{"delivery", delivery_schema(), "How to tune to it."}
                .reads(read_other_delivery)
                .spelt([](const T& other) { return spell_delivery(other.delivery); }),
            list_key("services", &T::services, other_service_keys(), kMaxServices, "What it carries.")
                .reads(read_other_services),
        }};
    return keys;
}

}  // namespace

const Keys<Network>& network_keys() {
    static const Keys<Network> keys{
        {"network"},
        {
            number_key("id", &Network::id, 0, 65535,
                       "The network_id of the NIT; by default 1. Those from 0xFF01 up are for private use."),
            text_key("name", &Network::name, "The network's name in the NIT.").reads(read_network_name),
            parsed_key("timezone", &Network::timezone, schema::text(), load_time_zone,
                       "The viewers' zone, such as Europe/Helsinki, for the TOT and the STT.",
                       std::mem_fn(&tables::TimeZone::name)),
            parsed_key("country", &Network::country, schema::matching("^[A-Za-z]{3}$"), parse_country,
                       "An ISO 3166 code of three letters; by default that of the zone."),
            Key<Network>{"channel_numbers",
                         schema::list(schema::one_of(tables::kDialectNames), tables::kDialectNames.size(), 1),
                         "The dialects in which the NIT gives channel numbers; by default eacem."}
                .reads(read_dialects)
                .spelt([](const Network& network) {
                    return spell_each(network.dialects, [](tables::Dialect dialect) {
                        return tables::kDialectNames.at(static_cast<std::size_t>(dialect));
                    });
                }),
            descriptors_key(&Network::descriptors, "Whole descriptors in hexadecimal, for the NIT's first loop."),
            list_key("bouquets", &Network::bouquets, bouquet_keys(), kMostBouquets,
                     "Groups of services, each with a BAT.")
                .reads(read_bouquets),
            list_key("others", &Network::others, other_keys(), kMaxStreams, "Multiplexes that another device builds.")
                .reads(nullptr),
            flag_key("eit_other", &Network::has_other_eit,
                     "With false, a guide that comes from an input goes out only on its own multiplex."),
        }};
    return keys;
}

void read_network(const Field& field, Reading& reading) {
    Network& network = reading.lineup.network = network_keys().read(field, reading);
    if (network.country.empty() && network.timezone) {
        network.country = country_of_zone(network.timezone->name);
    }
    const bool has_offset = network.timezone && std::ranges::any_of(network.timezone->periods, [](const auto& period) {
                                return period.offset != 0;
                            });
    if (network.country.empty() &&
        (has_offset || std::ranges::count(network.dialects, tables::Dialect::nordig_2) > 0)) {
        field.fail(fmt::format("give `country` too, such as FIN, since {} names one",
                               has_offset ? "the TOT" : "the channel list of nordig-2"));
    }
}

void read_other_multiplexes(const Field& network, Reading& reading) {
    const Mapping keys = network_keys().open(network);
    Lineup& lineup = reading.lineup;
    const auto has = [&](Standard standard) {
        return std::ranges::any_of(lineup.outputs, [&](const Output& output) {
            return output.passthrough.empty() && output.standard == standard;
        });
    };
    const OtherMultiplex usual{.original_network_id = lineup.network.id,
                               .standard = has(Standard::atsc) && !has(Standard::dvb) ? Standard::atsc : Standard::dvb};
    for (const Field& item :
         keys.find("others") != nullptr ? keys.find("others")->items(kMaxStreams) : std::vector<Field>{}) {
        OtherMultiplex other = other_keys().read(item, reading, usual);
        const auto has_its_ids = [&](const auto& each) {
            return each.transport_stream_id == other.transport_stream_id &&
                   each.original_network_id == other.original_network_id;
        };
        if (std::ranges::any_of(lineup.network.others, has_its_ids) ||
            std::ranges::any_of(lineup.outputs, [&](const Output& output) {
                return output.names_transport_stream_id && has_its_ids(output);
            })) {
            item.fail(fmt::format("another multiplex has the transport_stream_id {}", other.transport_stream_id));
        }
        lineup.network.others.push_back(std::move(other));
    }
}

}  // namespace headroom::lineup
