#include "features/guide/settings.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"

namespace headroom::guide {
namespace {

/// Popular pages recur with these steps, so a step that the prime divides would put them all on one data PID.
int padded_step(int step, int prime) {
    return prime > 1 && step % prime == 0 ? step + 1 : step;
}

}  // namespace

GuidePids::GuidePids(const GuideStageSettings& settings, std::size_t channels)
    : first_video_{settings.first_video_pid},
      first_data_{settings.first_data_pid},
      days_{settings.days},
      in_a_day_{24 * 60 / settings.timeslot_minutes},
      pages_{std::max(1, (static_cast<int>(channels) + GuideStageSettings::kChannelsOnAPage - 1) /
                             GuideStageSettings::kChannelsOnAPage)},
      prime_{largest_prime(settings.data_pids)},
      page_step_{padded_step(in_a_day_, prime_)},
      day_step_{padded_step(pages_ * page_step_, prime_)} {}

int GuidePids::largest_prime(int limit) {
    for (int divisor = 2; divisor * divisor <= limit;) {
        const bool divides = limit % divisor == 0;
        limit -= divides ? 1 : 0;
        divisor = divides ? 2 : divisor + 1;
    }
    return limit;
}

unsigned GuidePids::last_video_pid() const {
    return first_video_.value() + (days_ - 1) * day_step_ + (pages_ - 1) * page_step_ + in_a_day_ - 1;
}

std::string GuidePids::objection() const {
    const unsigned needed = last_video_pid() + 1 - first_video_.value();
    const unsigned limit = first_data_ > first_video_ ? first_data_.value() - 4U : GuideStageSettings::kLastPid;
    return last_video_pid() <= limit
               ? ""
               : fmt::format(
                     "{} pages in each of {} timeslots need {} video PIDs, and from {} there are only {}; lower "
                     "`days`, list fewer `channels`, or lengthen `timeslot`",
                     pages_, timeslots(), needed, format_pid(first_video_), limit + 1 - first_video_.value());
}

Pid GuidePids::video(std::int64_t timeslot, int page) const {
    return Pid{static_cast<unsigned>(first_video_.value() + timeslot / in_a_day_ % days_ * day_step_ +
                                     std::int64_t{page} * page_step_ + timeslot % in_a_day_)};
}

}  // namespace headroom::guide
