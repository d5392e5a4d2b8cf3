#include "mpeg/tables/local_time.hpp"

#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/time_tables.hpp"

namespace headroom::tables {

namespace {

constexpr std::int64_t kDay = 86400;

/// The period in force, and the next one. If no change is to come, the second is the same offset from a year on.
std::pair<TimeZone::Period, TimeZone::Period> periods_at(const TimeZone& zone, std::int64_t now) {
    const auto next =
        std::ranges::upper_bound(zone.periods.begin() + 1, zone.periods.end(), now, {}, &TimeZone::Period::from);
    const TimeZone::Period present = *std::prev(next);
    return {present, next != zone.periods.end() ? *next
                                                : TimeZone::Period{(now / kDay / 365 + 2) * 365 * kDay, present.offset,
                                                                   present.is_daylight_saving}};
}

std::uint64_t hours_and_minutes(std::int64_t seconds) {
    return to_bcd(std::abs(seconds) / 3600 * 100 + std::abs(seconds) / 60 % 60);
}

}  // namespace

Bytes encode_time_offset(const TimeZone& zone, std::string_view country, std::int64_t now) {
    constexpr std::uint8_t kLocalTimeOffsetTag = 0x58;
    const auto [present, next] = periods_at(zone, now);
    const bool is_behind_utc = present.offset < 0 || (present.offset == 0 && next.offset < 0);
    Bytes body;
    Writer out{body};
    out.bytes(bytes_of(country)).u8(is_behind_utc ? 3 : 2).u16(hours_and_minutes(present.offset));
    out.u16(next.from / kDay + kMjdOf1970).u16(hours_and_minutes(next.from % kDay)).u8(to_bcd(next.from % 60));
    out.u16(hours_and_minutes(next.offset));
    Bytes loop;
    append_descriptor(loop, kLocalTimeOffsetTag, body);
    return loop;
}

std::uint16_t daylight_saving_of(const TimeZone& zone, std::int64_t now) {
    // The field names only a day of the month, so a change is announced less than a month ahead.
    constexpr std::int64_t kNotice = 27 * kDay;
    const auto [present, next] = periods_at(zone, now);
    unsigned field = kNoDaylightSaving | (present.is_daylight_saving ? 0x8000U : 0U);
    if (next.is_daylight_saving != present.is_daylight_saving && next.from - now <= kNotice) {
        const std::int64_t local = next.from + present.offset;
        const std::chrono::year_month_day date{std::chrono::sys_days{std::chrono::days{local / kDay}}};
        field |= static_cast<unsigned>(date.day()) << 8U | static_cast<unsigned>(local % kDay / 3600);
    }
    return static_cast<std::uint16_t>(field);
}

}  // namespace headroom::tables
