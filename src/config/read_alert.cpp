#include "config/read_alert.hpp"

#include <chrono>
#include <set>

#include "base/text/words.hpp"
#include "config/key_kinds.hpp"
#include "config/read_input.hpp"
#include "config/read_service.hpp"
#include "config/schema.hpp"
#include "config/spelling.hpp"

namespace headroom::lineup {

namespace {

constexpr std::size_t kMaxExceptions = 1000;

void read_exceptions(const Given& given, AlertSettings& alert) {
    std::set<std::uint16_t> numbers;
    for (const Field& item : given.field.items(kMaxExceptions)) {
        numbers.insert(item.number<std::uint16_t>(1, 65535).value_or(0));
    }
    alert.except = {numbers.begin(), numbers.end()};
}

void read_alert_outputs(const Given& given, AlertSettings& alert) {
    for (const Field& item : given.field.items(kMaxStreams)) {
        alert.outputs.emplace(given.reading.output_names.find(item), item);
    }
    if (alert.outputs.empty()) {
        given.field.fail("name at least one output, or leave this out for all");
    }
}

Result<std::string> parse_alert_code(std::string_view text) {
    const auto is_capital = [](char each) { return each >= 'A' && each <= 'Z'; };
    if (text.size() != 3 || !std::ranges::all_of(text, is_capital)) {
        return Failure{in_quotes(text) + " is not a code of three capital letters, such as CIV or CEM"};
    }
    return std::string{text};
}

/// Its `input` and `send` stand beside the keys of the message.
struct WrittenCableAlert {
    tables::CableAlert message;
    std::string input;
    bool sends = true;
};

const Keys<WrittenCableAlert>& cable_alert_keys() {
    using T = tables::CableAlert;
    const auto read_details = [](const Given& given) {
        return given.field.parsed([](std::string_view text) { return parse_channel(text, Standard::atsc, 16383); });
    };
    static const Keys<WrittenCableAlert> keys{
        {"scte18"},
        with_keys_of(
            &WrittenCableAlert::message,
            std::vector<Key<T>>{
                text_key("text", &T::text, "What receivers show; by default Emergency alert."),
                parsed_key("originator", &T::originator, schema::matching("^[A-Z]{3}$"), parse_alert_code,
                           "The EAS originator code; by default CIV."),
                parsed_key("event_code", &T::event_code, schema::matching("^[A-Z]{3}$"), parse_alert_code,
                           "The EAS event code; by default CEM."),
                number_key("priority", &T::priority, 0, 15,
                           "By default 11, which is always shown. From 12, receivers tune to `channel`."),
                member_key("channel", &T::details, schema::text(), "The channel number that has the details.",
                           read_details, std::mem_fn(&tables::ChannelNumber::text)),
            },
            {
                input_key("input", &WrittenCableAlert::input,
                          "An input whose SCTE 18 messages are relayed into every ATSC output."),
                flag_key("send", &WrittenCableAlert::sends, "With false, the override sends no message of its own."),
            })};
    return keys;
}

void read_cable_alert(const Given& given, AlertSettings& alert) {
    const WrittenCableAlert written = cable_alert_keys().read(given.field, given.reading);
    if (written.message.priority >= tables::CableAlert::kTuningPriority && !written.message.details) {
        given.field.fail("a priority from 12 makes receivers tune away, so say where with `channel`");
    }
    alert.scte18 = {written.sends ? std::optional{written.message} : std::nullopt, written.input};
}

Spelt spell_cable_alert(const AlertSettings& alert) {
    return spell_mapping(cable_alert_keys().spell(
        {alert.scte18.message.value_or(tables::CableAlert{}), alert.scte18.input, alert.scte18.message.has_value()}));
}

}  // namespace

const Keys<AlertSettings>& alert_keys() {
    static const Keys<AlertSettings> keys{
        {"alert"},
        with_keys_of(&AlertSettings::shows, programme_rows(),
                     {
                         Key<AlertSettings>{"except", schema::list(schema::number(1, 65535), kMaxExceptions),
                                            "The numbers of services that go on as usual."}
                             .reads(read_exceptions)
                             .spelt([](const AlertSettings& alert) {
                                 return spell_each(alert.except, [](int number) { return std::to_string(number); });
                             }),
                         duration_key("timeout", &AlertSettings::timeout, std::chrono::seconds{1}, kLongestAlert,
                                      "When it ends by itself: 1s to 24h; by default 10m."),
                         Key<AlertSettings>{"outputs", schema::list(schema::text(), kMaxStreams, 1),
                                            "The outputs that it takes over. By default all but passthroughs."}
                             .reads(read_alert_outputs),
                         Key<AlertSettings>{"scte18", schema::mapping(cable_alert_keys()),
                                            "The cable emergency alerts of ATSC outputs."}
                             .reads(read_cable_alert)
                             .spelt(spell_cable_alert),
                     })};
    return keys;
}

void read_alert(const Field& field, Reading& reading) {
    const AlertSettings alert = alert_keys().read(field, reading);
    reading.lineup.alert = {alert.shows.input, alert.timeout, alert.scte18.message, alert.scte18.input};
    for (Output& output : reading.lineup.outputs) {
        const auto item = alert.outputs.find(output.name);
        const bool is_atsc = output.passthrough.empty() && output.standard == Standard::atsc;
        output.cable_alert_input = is_atsc ? alert.scte18.input : "";
        if (output.passthrough.empty() && (alert.outputs.empty() || item != alert.outputs.end())) {
            output.alert = {alert.shows, alert.except, is_atsc ? alert.scte18.message : std::nullopt};
        } else if (item != alert.outputs.end()) {
            item->second.fail(in_quotes(output.name) + " is a passthrough, which has no services to take over");
        }
    }
}

}  // namespace headroom::lineup
