#pragma once

#include <string>
#include <string_view>

#include "base/result.hpp"
#include "headroom/packet.hpp"

/// Quantities as people type them, and as Headroom prints them.
namespace headroom {

/// Decimal, or hexadecimal after `0x`.
Result<std::int64_t> parse_number(std::string_view text);
/// `38810701`, `38.81M`, `300k`, `3.75 Mb/s`, or a name such as `qam256-b`.
Result<std::int64_t> parse_bitrate(std::string_view text);
/// `50%` or `0.5 %`, as a part of one that is above zero.
Result<double> parse_share(std::string_view text);
/// `219M`, `219 MHz`, `6.9 Msym/s`.
Result<std::int64_t> parse_frequency(std::string_view text);
/// `200ms`, `5s`, `30m`, `2h`.
Result<Duration> parse_duration(std::string_view text);
/// `2027-01-01T00:00:00Z`, with any offset; without one it is UTC.
Result<WallTime> parse_time(std::string_view text);
/// The minute of the day: `20:00`, `20:00:00`, `20.00`, `20h00` or `8:00 PM`.
Result<int> parse_time_of_day(std::string_view text);
Result<bool> parse_flag(std::string_view text);
/// Pairs of hexadecimal digits, with or without spaces.
Result<Bytes> parse_hex(std::string_view text);

std::string format_bitrate(double bitrate);
std::string format_duration(Duration span);
std::string format_time(WallTime time);
std::string format_pid(Pid pid);

/// As a lineup would spell it, exactly: `90s` or `200ms`.
std::string spell_duration(Duration span);

}  // namespace headroom
