#include "config/read_alert.hpp"

#include <chrono>
#include <set>

#include "base/text/words.hpp"
#include "config/key_kinds.hpp"
#include "config/read_input.hpp"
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

}  // namespace

const Keys<AlertSettings>& alert_keys() {
    static const Keys<AlertSettings> keys{{"alert"}, with_keys_of(&AlertSettings::shows, programme_rows(), {
        Key<AlertSettings>{"except", schema::list(schema::number(1, 65535), kMaxExceptions), "The numbers of services that go on as usual."}.reads(read_exceptions)
            .spelt([](const AlertSettings& alert) { return spell_each(alert.except, [](int number) { return std::to_string(number); }); }),
        duration_key("timeout", &AlertSettings::timeout, std::chrono::seconds{1}, kLongestAlert, "When it ends by itself: 1s to 24h; by default 10m."),
        Key<AlertSettings>{"outputs", schema::list(schema::text(), kMaxStreams, 1), "The outputs that it takes over. By default all but passthroughs."}.reads(read_alert_outputs),
    })};
    return keys;
}

void read_alert(const Field& field, Reading& reading) {
    const AlertSettings alert = alert_keys().read(field, reading);
    reading.lineup.alert = {alert.shows.input, alert.timeout};
    for (Output& output : reading.lineup.outputs) {
        const auto item = alert.outputs.find(output.name);
        if (output.passthrough.empty() && (alert.outputs.empty() || item != alert.outputs.end())) {
            output.alert = {alert.shows, alert.except};
        } else if (item != alert.outputs.end()) {
            item->second.fail(in_quotes(output.name) + " is a passthrough, which has no services to take over");
        }
    }
}

}  // namespace headroom::lineup
