#include "lineup/mutes.hpp"

#include <fmt/format.h>

#include "lineup/alarm_kinds.hpp"
#include "lineup/field.hpp"
#include "lineup/keys.hpp"
#include "lineup/words.hpp"

namespace headroom::lineup {
namespace {

Result<std::string> parse_alarm_name(std::string_view text) {
    std::array<std::string_view, monitor::kAlarmKinds.size()> names;
    std::ranges::transform(monitor::kAlarmKinds, names.begin(), &monitor::AlarmKind::name);
    const auto* found = std::ranges::find(names, folded(text), folded);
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

std::vector<Mute> read_mutes(const Field& field) {
    constexpr std::size_t kMostMutes = 1000;
    std::vector<Mute> mutes;
    for (const Field& item : field.items(kMostMutes)) {
        const Mapping keys{item, kMuteKeys, "name"};
        const Field* name = keys.require("name");
        const Field* subject = keys.find("subject");
        mutes.push_back({name != nullptr ? name->parsed(parse_alarm_name).value_or("") : "",
                         subject != nullptr ? subject->text().value_or("") : ""});
    }
    return mutes;
}

}  // namespace headroom::lineup
