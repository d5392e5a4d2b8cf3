#include "app/check_peaks.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"
#include "runtime/least_bitrate.hpp"

namespace headroom::cli {

PeakCheck check_peaks(const lineup::Lineup& lineup, lineup::Output output,
                      const std::function<bool(const std::string& input)>& is_file,
                      const runtime::RunOptions& options) {
    std::int64_t of_others = 0;
    const std::size_t others = std::erase_if(output.services, [&](const lineup::Service& service) {
        of_others += is_file(service.input) ? 0 : service.max_bitrate.value_or(0);
        return !is_file(service.input);
    });
    std::erase_if(output.pass, [&](const lineup::Pass& pass) { return !is_file(pass.input); });
    lineup::Lineup trial{.network = lineup.network};
    for (const std::string& name : output.inputs()) {
        trial.inputs.emplace_back(*lineup.find_input(name)).backups.clear();
    }
    if (trial.inputs.empty()) {
        return {};
    }
    trial.outputs = {output};
    const auto least = runtime::find_least_bitrate(std::move(trial), options);
    if (!least) {
        return {.warning = "its least bitrate was not found: " + least.error()};
    }
    const auto format = [](std::int64_t bitrate) { return format_bitrate(static_cast<double>(bitrate)); };
    PeakCheck result{fmt::format(
        "  least bitrate{}: {}, with no picture cut and {}{}\n", others > 0 ? " of its files alone" : "",
        format(least->bitrate),
        least->late_frames == 0 ? "no frame late"
                                : fmt::format("{} frames that are late at any bitrate", least->late_frames),
        least->read_to_end ? "" : " in the first " + format_duration(options.duration.value_or(Duration{})))};
    if (output.bitrate && *output.bitrate < least->bitrate + of_others) {
        result.warning = fmt::format("the peaks of its services need {}, so at {} some pictures may be shed",
                                     format(least->bitrate + of_others), format(*output.bitrate));
    }
    return result;
}

}  // namespace headroom::cli
