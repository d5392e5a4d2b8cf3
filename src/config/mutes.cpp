#include "config/mutes.hpp"

#include <fmt/format.h>

#include "base/text/words.hpp"
#include "config/alarm_kinds.hpp"
#include "config/field.hpp"
#include "config/key_kinds.hpp"
#include "config/keys.hpp"
#include "config/section.hpp"

namespace headroom::lineup {
namespace {

Result<std::string> parse_alarm_name(std::string_view text) {
    std::vector<std::string_view> names;
    std::ranges::transform(alarm_kinds(), std::back_inserter(names), &monitor::AlarmKind::name);
    const auto found = std::ranges::find(names, folded(text), folded);
    if (found == names.end()) {
        return Failure{fmt::format("there is no alarm {}; the nearest is '{}'", in_quotes(text), nearest(text, names))};
    }
    if (*found == monitor::kAlertFailed.name) {
        return Failure{"alert_failed cannot be muted, since it alone tells that an emergency alert is not showing"};
    }
    return std::string{*found};
}

}  // namespace

bool is_muted(const std::vector<Mute>& mutes, std::string_view name, std::string_view subject) {
    return std::ranges::any_of(mutes, [&](const Mute& mute) {
        return mute.name == name &&
               (mute.subject.empty() || (plain_name(subject) + ", ").starts_with(plain_name(mute.subject) + ", "));
    });
}

const Keys<Mute>& mute_keys() {
    static const Keys<Mute> keys{
        {"mute", "name"},
        {
            parsed_key("name", &Mute::name, schema::text(), parse_alarm_name, "The alarm's name.").required(),
            text_key("subject", &Mute::subject, "Such as `input radio`. Without it, every subject."),
        }};
    return keys;
}

}  // namespace headroom::lineup
