#include "core/input/clock_selector.hpp"

#include "core/input/component_reader.hpp"
#include "core/input/retimer.hpp"

namespace headroom::mux {
namespace {

using namespace std::chrono_literals;

constexpr int kWrongStepsToReject = 3;  // One wrong PCR makes two.
constexpr Duration kWrongStepsKept = 3s;
constexpr int kFarStampsToReject = 5;
/// Within the default latency, so that a live source without PCRs starts no later than any other.
constexpr Duration kFirstPcrWait = 150ms;

}  // namespace

std::optional<ClockSelector::Reading> ClockSelector::take(const Times& times, std::optional<Instant> arrival) {
    const bool has_dts = times.dts && take_dts(*times.dts);
    if (times.pcr) {
        take_pcr({times.pcr, times.flagged, has_dts ? times.dts : std::nullopt});
    }
    if (has_dts && fault_ == Fault::none) {
        fault_ = find_fault(arrival);
    } else if (has_dts && last_pcr_) {
        regular_for_ = is_near(*last_dts_ - *last_pcr_) && since_pcr_ <= kMaxPcrGap ? regular_for_ : Ticks{};
    }

    std::optional<Reading> reading;
    if (fault_ != Fault::none && times.pcr && regular_for_ >= (fault_ == Fault::missing ? 2s : 10s)) {
        fault_ = Fault::none;
        dts_lead_.reset();
        wrong_steps_ = far_stamps_ = 0;
        reading = {*times.pcr, true};
    } else if (fault_ == Fault::none && times.pcr) {
        reading = {*times.pcr, times.flagged};
    } else if (fault_ != Fault::none && has_dts) {
        reading = dts_lead_ ? Reading{*last_dts_ + -*dts_lead_, dts_jumped_, true} : start_from_dts();
    }
    if (reading && std::exchange(last_reading_, reading->value) != reading->value) {
        since_reading_ = {};
    }
    return reading;
}

bool ClockSelector::take_dts(Pcr dts) {
    const Ticks step = last_dts_ ? dts - *last_dts_ : Ticks{};
    if (last_dts_ && step <= Ticks{} && step > -kLongestReordering) {
        return false;
    }
    dts_jumped_ = last_dts_ && (step < Ticks{} || step > kMaxPcrGap);
    last_dts_ = dts;
    if (dts_jumped_) {  // The whole source has jumped, which explains a jump of its PCRs.
        wrong_steps_ = 0;
        return true;
    }
    since_pcr_ += step;
    since_reading_ += step;
    since_wrong_step_ += step;
    wrong_steps_ = since_wrong_step_ > kWrongStepsKept ? 0 : wrong_steps_;
    return true;
}

void ClockSelector::take_pcr(const Times& times) {
    const Pcr pcr = times.pcr.value_or(Pcr{});
    const std::optional<Pcr> last = std::exchange(last_pcr_, pcr);
    const Ticks step = pcr - last.value_or(pcr);
    if (last && step == Ticks{}) {  // A clock that stands still is as good as none.
        return;
    }
    since_pcr_ = {};
    if (times.flagged) {
        far_stamps_ = 0;
        return;
    }
    regular_for_ = step > Ticks{} && step <= kLongestPcrInterval ? regular_for_ + step : Ticks{};
    if (step < Ticks{} || step > kMaxPcrGap) {
        // A short step back where the DTS moves on shows at once that the PCRs follow the PTS of reordered pictures.
        const bool follows_pts = step < Ticks{} && step > -kLongestReordering && times.dts && !dts_jumped_;
        wrong_steps_ += follows_pts ? kWrongStepsToReject : 1;
        since_wrong_step_ = {};
    }
}

ClockSelector::Fault ClockSelector::find_fault(std::optional<Instant> arrival) {
    first_arrival_ = std::min(first_arrival_, arrival.value_or(kNever));
    if (since_pcr_ > kMaxPcrGap || (!last_pcr_ && arrival && *arrival - first_arrival_ > kFirstPcrWait)) {
        return Fault::missing;
    }
    if (wrong_steps_ >= kWrongStepsToReject) {
        return Fault::erratic;
    }
    far_stamps_ = last_pcr_ && last_dts_ && !is_near(*last_dts_ - *last_pcr_ - since_pcr_) ? far_stamps_ + 1 : 0;
    return far_stamps_ >= kFarStampsToReject ? Fault::unrelated : Fault::none;
}

/// Where it can, the new clock runs on from the old one, so that viewers notice nothing.
ClockSelector::Reading ClockSelector::start_from_dts() {
    const Pcr dts = last_dts_.value_or(Pcr{});
    const Ticks lead = last_reading_ ? dts - *last_reading_ - since_reading_ : Ticks{};
    const bool runs_on = !dts_jumped_ && since_reading_ > Ticks{} && lead >= kDtsLead / 2 && lead <= kLongestLead;
    dts_lead_ = runs_on ? lead : std::chrono::round<Ticks>(kDtsLead);
    regular_for_ = {};
    return {dts + -*dts_lead_, !runs_on && last_reading_, true};
}

void ClockSelector::rewind() {
    const Fault verdict = !last_pcr_ && since_pcr_ > Ticks{} ? Fault::missing : fault_;
    *this = {};
    fault_ = verdict;
}

}  // namespace headroom::mux
