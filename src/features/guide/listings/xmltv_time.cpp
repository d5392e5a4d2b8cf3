#include "features/guide/listings/xmltv_time.hpp"

#include <algorithm>
#include <chrono>
#include <map>
#include <optional>

#include "base/text/words.hpp"

namespace headroom::guide {
namespace {

bool is_digit(char each) {
    return each >= '0' && each <= '9';
}

int two_digits(std::string_view digits, std::size_t at, int otherwise = 0) {
    return at < digits.size() ? (digits[at] - '0') * 10 + (digits[at + 1] - '0') : otherwise;
}

/// In minutes east of Greenwich.
std::optional<int> zone_offset(std::string_view zone) {
    // Names that mean several zones, such as IST, are left out. CST and BST are taken as XMLTV's own tools take them.
    static const std::map<std::string_view, int> named{
        {"", 0},       {"z", 0},      {"ut", 0},     {"utc", 0},    {"gmt", 0},    {"wet", 0},    {"west", 60},
        {"bst", 60},   {"cet", 60},   {"met", 60},   {"cest", 120}, {"mest", 120}, {"eet", 120},  {"eest", 180},
        {"msk", 180},  {"jst", 540},  {"awst", 480}, {"acst", 570}, {"acdt", 630}, {"aest", 600}, {"aedt", 660},
        {"nzst", 720}, {"nzdt", 780}, {"nst", -210}, {"ndt", -150}, {"adt", -180}, {"est", -300}, {"edt", -240},
        {"cst", -360}, {"cdt", -300}, {"mst", -420}, {"mdt", -360}, {"pst", -480}, {"pdt", -420}, {"hst", -600}};
    const std::size_t sign = zone.find_first_of("+-");
    const auto base = named.find(lower(trimmed(zone.substr(0, sign))));
    if (base == named.end() || sign == std::string_view::npos) {
        return base == named.end() ? std::nullopt : std::optional{base->second};
    }
    std::string digits{zone.substr(sign + 1)};
    std::erase(digits, ':');
    digits.insert(0, digits.size() % 2, '0');
    if (base->second != 0 || digits.empty() || digits.size() > 4 || !std::ranges::all_of(digits, is_digit) ||
        two_digits(digits, 0) > 14 || two_digits(digits, 2) > 59) {
        return std::nullopt;
    }
    return (two_digits(digits, 0) * 60 + two_digits(digits, 2)) * (zone[sign] == '-' ? -1 : 1);
}

/// Takes the digits of the date and the time off the front.
std::string take_time_digits(std::string_view& text) {
    std::string digits;
    for (; !text.empty(); text.remove_prefix(1)) {
        const bool leads_on = text.size() > 1 && is_digit(text[1]);
        const std::string_view marks = digits.size() < 8 ? "-/" : digits.size() == 8 ? "T " : ":";
        if (is_digit(text[0])) {
            digits += text[0];
        } else if (!leads_on || digits.size() % 2 != 0 || marks.find(text[0]) == std::string_view::npos) {
            break;
        }
    }
    if (digits.size() == 14 && text.starts_with('.')) {
        text.remove_prefix(std::min(text.size(), text.find_first_not_of("0123456789", 1)));
    }
    return digits;
}

}  // namespace

Result<std::int64_t> parse_xmltv_time(std::string_view text) {
    using namespace std::chrono;
    std::string_view zone = trimmed(text);
    const std::string digits = take_time_digits(zone);
    if (digits.size() < 4 || digits.size() > 14 || digits.size() % 2 != 0) {
        return Failure{in_quotes(text) + " is not a time like 20270101203000 +0100"};
    }
    const year_month_day date{year{two_digits(digits, 0) * 100 + two_digits(digits, 2)},
                              month(two_digits(digits, 4, 1)), day(two_digits(digits, 6, 1))};
    const int clock = two_digits(digits, 8) * 3600 + two_digits(digits, 10) * 60 + two_digits(digits, 12);
    if (!date.ok() || date.year() < year{1981} || date.year() > year{2100} || clock > 86400 ||
        two_digits(digits, 10) > 59 || two_digits(digits, 12) > 60) {
        return Failure{in_quotes(text) + " is no real time from 1981 to 2100"};
    }
    const auto offset = zone_offset(trimmed(zone));
    if (!offset) {
        return Failure{in_quotes(text) + " has a zone that is unknown or has several meanings; write it like +0100"};
    }
    return sys_seconds{sys_days{date}}.time_since_epoch().count() + clock - *offset * 60L;
}

}  // namespace headroom::guide
