#include "features/cluster/directory.hpp"

#include <fmt/format.h>

#include "base/json/values.hpp"
#include "base/text/units.hpp"
#include "features/cluster/agent/placement.hpp"

namespace headroom::cluster {

namespace {

using tables::Modulation;

/// The points of each tables::Modulation, by which the member `qam` names it.
constexpr std::array<std::int64_t, 7> kPoints{16, 32, 64, 128, 256, 4, 8};

std::string hex_of(const Bytes& bytes) {
    return fmt::format("{:02x}", fmt::join(bytes, ""));
}

Bytes bytes_at(const json::value& value, std::string_view key) {
    auto bytes = parse_hex(text_at(value, key));
    return bytes ? std::move(*bytes) : Bytes{};
}

std::optional<std::uint16_t> optional_at(const json::value& value, std::string_view key) {
    return part_at(value, key).is_null() ? std::nullopt
                                         : std::optional{static_cast<std::uint16_t>(number_at(value, key))};
}

json::object service_json(const mux::MultiplexEntry::Service& service) {
    json::object object{{"number", service.number},
                        {"type", service.type},
                        {"name", service.name},
                        {"scrambled", service.scrambled},
                        {"xmltv_id", service.xmltv_id},
                        {"hidden", !service.is_visible},
                        {"long_name", service.long_name},
                        {"running_status", service.running_status},
                        {"descriptors", hex_of(service.descriptors)},
                        {"now_next", service.has_now_next},
                        {"schedule", service.has_schedule},
                        {"events", service.has_events},
                        {"of_stage", service.belongs_to_a_stage},
                        {"origin", service.origin}};
    if (service.channel) {
        object["major"] = service.channel->major;
    }
    if (service.channel && service.channel->minor) {
        object["minor"] = *service.channel->minor;
    }
    if (service.source_id) {
        object["source_id"] = *service.source_id;
    }
    if (service.hd_channel) {
        object["hd_channel"] = *service.hd_channel;
    }
    return object;
}

mux::MultiplexEntry::Service service_in(const json::value& value) {
    const auto major = optional_at(value, "major");
    return {.number = optional_at(value, "number").value_or(0),
            .type = static_cast<std::uint8_t>(number_at(value, "type")),
            .name = text_at(value, "name"),
            .channel = major ? std::optional{tables::ChannelNumber{*major, optional_at(value, "minor")}} : std::nullopt,
            .scrambled = flag_at(value, "scrambled"),
            .xmltv_id = text_at(value, "xmltv_id"),
            .hd_channel = optional_at(value, "hd_channel"),
            .is_visible = !flag_at(value, "hidden"),
            .long_name = text_at(value, "long_name"),
            .running_status = static_cast<std::uint8_t>(optional_at(value, "running_status").value_or(4) & 7U),
            .descriptors = bytes_at(value, "descriptors"),
            .has_now_next = flag_at(value, "now_next"),
            .has_schedule = flag_at(value, "schedule"),
            .belongs_to_a_stage = flag_at(value, "of_stage"),
            .origin = text_at(value, "origin"),
            .has_events = flag_at(value, "events"),
            .source_id = optional_at(value, "source_id")};
}

json::object delivery_json(const tables::Delivery& delivery) {
    json::object object{{"frequency", delivery.frequency},
                        {"qam", delivery.modulation ? kPoints.at(static_cast<std::size_t>(*delivery.modulation)) : 0},
                        {"symbol_rate", delivery.symbol_rate.value_or(0)}};
    if (const auto& given = delivery.terrestrial) {
        object["terrestrial"] = json::object{{"bandwidth", given->bandwidth},
                                             {"code_rate", given->code_rate},
                                             {"guard_interval", given->guard_interval},
                                             {"transmission_mode", given->transmission_mode}};
    }
    return object;
}

tables::Delivery delivery_in(const json::value& value) {
    tables::Delivery delivery{number_at(value, "frequency")};
    if (const auto* points = std::ranges::find(kPoints, number_at(value, "qam")); points != kPoints.end()) {
        delivery.modulation = static_cast<Modulation>(points - kPoints.begin());
    }
    if (const std::int64_t rate = number_at(value, "symbol_rate"); rate > 0) {
        delivery.symbol_rate = rate;
    }
    if (const json::value& given = part_at(value, "terrestrial"); given.is_object()) {
        const auto place = [&](std::string_view key, unsigned count) {
            return optional_at(given, key).value_or(0) % count;
        };
        delivery.terrestrial = {place("bandwidth", 4), place("code_rate", 5), place("guard_interval", 4),
                                place("transmission_mode", 3)};
    }
    return delivery;
}

json::object heard_json(const mux::LocalTime::Heard& heard) {
    return {{"input", heard.input}, {"value", hex_of(heard.value)}};
}

mux::LocalTime::Heard heard_in(const json::value& value) {
    return {text_at(value, "input"), bytes_at(value, "value")};
}

}  // namespace

std::string encode(const mux::MultiplexEntry& entry) {
    json::object object{{"standard", static_cast<int>(entry.standard)},
                        {"transport_stream_id", entry.transport_stream_id},
                        {"original_network_id", entry.original_network_id},
                        {"services", array_of(entry.services, service_json)},
                        {"time_offsets", heard_json(entry.local_time.offsets)},
                        {"daylight_saving", heard_json(entry.local_time.daylight_saving)}};
    if (entry.delivery) {
        object["delivery"] = delivery_json(*entry.delivery);
    }
    return json::serialize(object);
}

mux::MultiplexEntry decode_multiplex_entry(std::string_view value) {
    const json::value object = object_in(value);
    mux::MultiplexEntry entry{static_cast<lineup::Standard>(number_at(object, "standard")),
                              optional_at(object, "transport_stream_id").value_or(0),
                              optional_at(object, "original_network_id").value_or(0)};
    if (const json::value& delivery = part_at(object, "delivery"); delivery.is_object()) {
        entry.delivery = delivery_in(delivery);
    }
    std::ranges::transform(list_at(object, "services"), std::back_inserter(entry.services), service_in);
    entry.local_time = {heard_in(part_at(object, "time_offsets")), heard_in(part_at(object, "daylight_saving"))};
    return entry;
}

}  // namespace headroom::cluster
