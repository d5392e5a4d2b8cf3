#pragma once

#include <map>
#include <string>

#include "base/result.hpp"

namespace headroom::guide {

/// The share of viewers who look at each time, by the minute of the day.
using Viewership = std::map<int, double>;

/// Rows of `HH:MM,percent`, as spreadsheets save them. A failure names the line.
Result<Viewership> read_viewership(std::string_view text, const std::string& name);

/// Whether any row from that minute on, for that long, is above the threshold.
bool is_popular(const Viewership& viewership, double threshold, int minute, int minutes);

}  // namespace headroom::guide
