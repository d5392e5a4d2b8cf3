#include "config/spelling.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"
#include "base/text/words.hpp"

namespace headroom::lineup {

std::string spell_mapping(const Settings& settings) {
    std::vector<std::string> entries;
    for (const auto& [key, value] : settings) {
        if (value) {
            entries.push_back(fmt::format("{}: {}", key, *value));
        }
    }
    return fmt::format("{{{}}}", fmt::join(entries, ", "));
}

/// A bitrate or a frequency.
std::string spell_rate(std::int64_t rate) {
    for (const char* name : {"qam64-a", "qam64-b", "qam256-a", "qam256-b", "8vsb"}) {
        if (rate == *parse_bitrate(name)) {
            return name;
        }
    }
    if (rate == 0 || rate % 1000 != 0) {
        return std::to_string(rate);
    }
    return rate < 1'000'000 ? fmt::format("{}k", rate / 1000) : fmt::format("{}M", static_cast<double>(rate) / 1e6);
}

std::optional<std::string> spell_list(const std::vector<std::string>& items) {
    return items.empty() ? std::nullopt : Spelt{fmt::format("[{}]", fmt::join(items, ", "))};
}

std::string describe_programme(const StandIn& programme, std::string_view unnamed) {
    if (programme.program) {
        return fmt::format("programme {} of {}", *programme.program, programme.input);
    }
    if (programme.program_name.empty()) {
        return fmt::format("{} of {}", unnamed, programme.input);
    }
    return fmt::format("programme {} of {}", in_quotes(programme.program_name), programme.input);
}

}  // namespace headroom::lineup
