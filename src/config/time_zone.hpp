#pragma once
#include "base/result.hpp"
#include "mpeg/tables/local_time.hpp"

namespace headroom::lineup {

/// Reads a zone such as Europe/Berlin from the machine's database.
Result<tables::TimeZone> load_time_zone(std::string_view name);

/// The ISO 3166 code of three letters for the country that a zone lies in. It is empty for a zone such as UTC.
std::string country_of_zone(const std::string& name);

/// The name of this machine's zone. It is empty if the zone has no name.
std::string local_time_zone();

/// Takes three letters in any case, and returns capitals.
Result<std::string> parse_country(std::string_view text);

}  // namespace headroom::lineup
