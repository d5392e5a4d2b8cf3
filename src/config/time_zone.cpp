#include "config/time_zone.hpp"

#include <cctz/time_zone.h>
#include <unicode/locid.h>
#include <unicode/timezone.h>

#include <memory>

#include "base/result.hpp"
#include "base/text/words.hpp"

namespace headroom::lineup {

Result<tables::TimeZone> load_time_zone(std::string_view name) {
    const auto is_plain = [](unsigned char each) {
        return std::isalnum(each) != 0 || each == '/' || each == '_' || each == '+' || each == '-';
    };
    cctz::time_zone zone;
    if (name.empty() || name[0] == '/' || !std::ranges::all_of(name, is_plain) ||
        !cctz::load_time_zone(std::string{name}, &zone)) {
        return Failure{in_quotes(name) + " is not a time zone that this machine knows; write it like Europe/Berlin"};
    }
    tables::TimeZone result{std::string{name}};
    cctz::time_zone::civil_transition change;
    for (auto time = cctz::convert(cctz::civil_second{2000}, zone);; time = zone.lookup(change.to).trans) {
        const auto state = zone.lookup(time);
        if (result.periods.empty() || result.periods.back().offset != state.offset) {
            result.periods.push_back({time.time_since_epoch().count(), state.offset, state.is_dst});
        }
        if (!zone.next_transition(time, &change) || change.to.year() >= 2100 || zone.lookup(change.to).trans <= time) {
            return result;
        }
    }
}

std::string country_of_zone(const std::string& name) {
    UErrorCode error = U_ZERO_ERROR;
    std::array<char, 4> region{};
    icu::TimeZone::getRegion(icu::UnicodeString::fromUTF8(name), region.data(), region.size(), error);
    return U_SUCCESS(error) != 0 ? icu::Locale{"", region.data()}.getISO3Country() : "";
}

std::string local_time_zone() {
    const std::unique_ptr<icu::TimeZone> zone{icu::TimeZone::detectHostTimeZone()};
    icu::UnicodeString id;
    std::string name;
    zone->getID(id).toUTF8String(name);
    return load_time_zone(name) ? name : "";
}

Result<std::string> parse_country(std::string_view text) {
    std::string code{text};
    std::ranges::transform(code, code.begin(), [](unsigned char each) { return std::toupper(each); });
    if (code.size() != 3 || !std::ranges::all_of(code, [](unsigned char each) { return std::isalnum(each) != 0; })) {
        return Failure{"it is a code of three letters from ISO 3166, such as DEU"};
    }
    return code;
}

}  // namespace headroom::lineup
