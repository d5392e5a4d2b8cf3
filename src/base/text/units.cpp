#include "base/text/units.hpp"

#include <charconv>
#include <cmath>

#include <fmt/chrono.h>
#include <fmt/format.h>

#include "base/text/words.hpp"

namespace headroom {
namespace {

using namespace std::chrono_literals;

struct Quantity {
    double value = 0;
    std::string unit;
};

Failure not_a(std::string_view what, std::string_view text, std::string_view examples) {
    const bool has_comma = text.find(',') != std::string_view::npos;
    return {fmt::format("{} is not {}; write it like {}{}", in_quotes(text), what, examples,
                        has_comma ? " (a comma could mean thousands or decimals)" : "")};
}

/// Digits with at most one point, then a unit in lower case.
std::optional<Quantity> split_quantity(std::string_view text) {
    std::string plain = lower(text);
    std::erase_if(plain, [](char c) { return c == ' ' || c == '_'; });
    Quantity quantity;
    const char* end = plain.data() + std::min(plain.size(), plain.find_first_not_of("0123456789."));
    const auto [stop, error] = std::from_chars(plain.data(), end, quantity.value, std::chars_format::fixed);
    quantity.unit = end;
    return error == std::errc{} && stop == end ? std::optional{quantity} : std::nullopt;
}

std::optional<std::int64_t> scaled(std::string_view text, std::initializer_list<std::string_view> units) {
    if (const auto whole = parse_number(text)) {
        return *whole;
    }
    auto quantity = split_quantity(text);
    if (!quantity) {
        return std::nullopt;
    }
    const std::size_t power = quantity->unit.empty() ? std::string::npos : std::string{"kmg"}.find(quantity->unit[0]);
    if (power != std::string::npos) {
        quantity->value *= std::pow(1000.0, static_cast<double>(power + 1));
        quantity->unit.erase(0, 1);
    }
    const bool known = quantity->unit.empty() || std::ranges::find(units, quantity->unit) != units.end();
    return known && quantity->value < 1e15 ? std::optional{std::llround(quantity->value)} : std::nullopt;
}

/// Takes a number of exactly `digits` digits off the front of the text.
std::optional<int> take_digits(std::string_view& text, std::size_t digits) {
    int value = 0;
    if (text.size() < digits || text.substr(0, digits).find_first_not_of("0123456789") != std::string_view::npos) {
        return std::nullopt;
    }
    std::from_chars(text.data(), text.data() + digits, value);
    text.remove_prefix(digits);
    return value;
}

bool take_one_of(std::string_view& text, std::string_view marks) {
    const bool found = !text.empty() && marks.find(text[0]) != std::string_view::npos;
    text.remove_prefix(found ? 1 : 0);
    return found;
}

std::optional<std::chrono::minutes> parse_zone(std::string_view text) {
    if (text.empty() || text == "z" || text == "utc") {
        return 0min;
    }
    const int sign = text[0] == '-' ? -1 : 1;
    const int hours = take_one_of(text, "+-") ? take_digits(text, 2).value_or(-1) : -1;
    take_one_of(text, ":");
    const int minutes = take_digits(text, 2).value_or(0);
    const bool sound = hours >= 0 && hours <= 14 && minutes < 60 && text.empty();
    return sound ? std::optional{std::chrono::minutes{sign * (hours * 60 + minutes)}} : std::nullopt;
}

}  // namespace

Result<std::int64_t> parse_number(std::string_view text) {
    std::string plain = lower(trimmed(text));
    std::erase(plain, '_');
    const bool hex = plain.starts_with("0x");
    const char* end = plain.data() + plain.size();
    std::int64_t value = 0;
    const auto [stop, error] = std::from_chars(plain.data() + (hex ? 2 : 0), end, value, hex ? 16 : 10);
    if (error != std::errc{} || stop != end || value < 0) {
        return not_a("a whole number", text, "101 or 0x65");
    }
    return value;
}

Result<std::int64_t> parse_bitrate(std::string_view text) {
    // ATSC A/53 and ITU-T J.83. Annex A is taken at 6.875 Msymbols/s.
    constexpr std::array<std::pair<std::string_view, std::int64_t>, 5> kNamed{{{"8vsb", 19'392'658},
                                                                               {"qam64b", 26'970'352},
                                                                               {"qam256b", 38'810'701},
                                                                               {"qam64a", 38'014'706},
                                                                               {"qam256a", 50'686'275}}};
    for (const auto& [name, bitrate] : kNamed) {
        if (folded(text) == name) {
            return bitrate;
        }
    }
    if (text.ends_with("B/s") || text.ends_with("Bps")) {
        return Failure{fmt::format("{} could mean bytes or bits; write bits, as in 3.75 Mb/s", in_quotes(text))};
    }
    if (const auto value = scaled(text, {"b", "b/s", "bps", "bit", "bit/s", "bits/s"})) {
        return *value;
    }
    return not_a("a bitrate", text, "38810701, 38.81M, 300k, qam64-a, qam256-a, qam64-b or qam256-b");
}

Result<double> parse_share(std::string_view text) {
    const auto quantity = split_quantity(text);
    if (!quantity || quantity->unit != "%" || quantity->value < 0.01 || quantity->value > 100) {
        return not_a("a share from 0.01% to 100%", text, "50% or 2.5%");
    }
    return quantity->value / 100;
}

Result<std::int64_t> parse_frequency(std::string_view text) {
    if (const auto value = scaled(text, {"hz", "bd", "baud", "sym/s", "s/s", "sps"})) {
        return *value;
    }
    return not_a("a frequency", text, "219M or 6875k");
}

Result<Duration> parse_duration(std::string_view text) {
    constexpr std::array<std::pair<std::string_view, double>, 9> kUnits{{{"us", 1e-6},
                                                                         {"µs", 1e-6},
                                                                         {"ms", 1e-3},
                                                                         {"s", 1},
                                                                         {"sec", 1},
                                                                         {"m", 60},
                                                                         {"min", 60},
                                                                         {"h", 3600},
                                                                         {"d", 86400}}};
    constexpr double kTenYears = 3.2e8;
    if (const auto quantity = split_quantity(text)) {
        for (const auto& [unit, seconds] : kUnits) {
            if (quantity->unit == unit && quantity->value * seconds < kTenYears) {
                return Duration{std::chrono::microseconds{std::llround(quantity->value * seconds * 1e6)}};
            }
        }
    }
    return not_a("a duration with a unit", text, "200ms, 5s, 30m or 2h");
}

Result<WallTime> parse_time(std::string_view text) {
    const std::string plain = lower(trimmed(text));
    std::string_view rest = plain;
    const auto field = [&](std::string_view separators, std::size_t digits) {
        take_one_of(rest, separators);
        return take_digits(rest, digits);
    };
    const auto year = field("", 4);
    const auto month = field("-/", 2);
    const auto day = field("-/", 2);
    const int hour = field("t ", 2).value_or(0);
    const int minute = field(":", 2).value_or(0);
    const int second = field(":", 2).value_or(0);
    if (take_one_of(rest, ".")) {
        rest.remove_prefix(std::min(rest.size(), rest.find_first_not_of("0123456789")));
    }
    const auto zone = parse_zone(trimmed(rest));
    const std::chrono::year_month_day date{std::chrono::year{year.value_or(0)} / month.value_or(0) / day.value_or(0)};
    if (!date.ok() || year < 1980 || hour > 23 || minute > 59 || second > 59 || !zone) {
        return not_a("a date and time since 1980", text, "2027-01-01T00:00:00Z");
    }
    return WallTime{std::chrono::sys_days{date} + hour * 1h + minute * 1min + second * 1s - *zone};
}

Result<int> parse_time_of_day(std::string_view text) {
    std::string rest = folded(plain_text(text));
    const int half = rest.ends_with("pm") ? 12 : rest.ends_with("am") ? 0 : -1;
    rest.resize(rest.size() - (half < 0 ? 0 : 2));
    std::vector<int> numbers{0};
    std::vector<int> digits{0};
    for (const char each : rest.substr(0, 12)) {
        if (each >= '0' && each <= '9' && ++digits.back() <= 2) {
            numbers.back() = numbers.back() * 10 + (each - '0');
        } else {
            numbers.push_back(0);
            digits.push_back(each == ':' || each == '.' || each == 'h' ? 0 : 9);
        }
    }
    const bool has_minutes =
        numbers.size() >= 2 && numbers.size() <= 3 && digits[1] == 2 && digits.back() == 2 && numbers[1] < 60;
    if (digits[0] == 0 || !(has_minutes || (half >= 0 && numbers.size() == 1)) || numbers[0] > (half < 0 ? 24 : 12)) {
        return Failure{in_quotes(text) + " is not a time of day; write it like 20:30"};
    }
    return (half < 0 ? numbers[0] % 24 : numbers[0] % 12 + half) * 60 + (has_minutes ? numbers[1] : 0);
}

Result<bool> parse_flag(std::string_view text) {
    const std::string word = folded(text);
    if (word == "true" || word == "yes" || word == "on" || word == "1") {
        return true;
    }
    if (word == "false" || word == "no" || word == "off" || word == "0") {
        return false;
    }
    return Failure{fmt::format("{} is neither true nor false", in_quotes(text))};
}

Result<Bytes> parse_hex(std::string_view text) {
    std::string digits = folded(text);
    std::erase(digits, ':');
    digits.erase(0, digits.starts_with("0x") ? 2 : 0);
    if (digits.size() % 2 != 0 || digits.find_first_not_of("0123456789abcdef") != std::string::npos) {
        return not_a("bytes in hexadecimal", text, "\"05 04 43 55 45 49\"");
    }
    Bytes bytes(digits.size() / 2);
    for (std::size_t at = 0; at < bytes.size(); ++at) {
        std::from_chars(&digits[at * 2], &digits[at * 2] + 2, bytes[at], 16);
    }
    return bytes;
}

std::string format_bitrate(double bitrate) {
    return bitrate >= 1e6 ? fmt::format("{:.3f} Mb/s", bitrate / 1e6) : fmt::format("{:.1f} kb/s", bitrate / 1e3);
}

std::string format_duration(Duration span) {
    const double seconds = to_seconds(span);
    return seconds < 1 ? fmt::format("{:.4g} ms", seconds * 1e3) : fmt::format("{:.6g} s", seconds);
}

std::string format_time(WallTime time) {
    return fmt::format("{:%FT%T}Z", fmt::gmtime(seconds_since_1970(time)));
}

std::string format_pid(Pid pid) {
    return fmt::format("0x{:04X}", pid.value());
}

std::string spell_duration(Duration span) {
    constexpr std::array<std::pair<std::int64_t, std::string_view>, 4> kSteps{
        {{1000, "us"}, {1000, "ms"}, {60, "s"}, {60, "m"}}};
    std::int64_t count = std::chrono::round<std::chrono::microseconds>(span).count();
    if (count == 0) {
        return "0s";
    }
    for (const auto& [in_next, unit] : kSteps) {
        if (count % in_next != 0) {
            return fmt::format("{}{}", count, unit);
        }
        count /= in_next;
    }
    return fmt::format("{}h", count);
}

}  // namespace headroom
