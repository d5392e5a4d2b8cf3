#include "runtime/least_bitrate.hpp"

#include <cmath>

namespace headroom::runtime {
namespace {

constexpr double kPrecision = 0.01;
constexpr std::int64_t kBitrateStep = 1000;

class BitrateTrials {
public:
    BitrateTrials(lineup::Lineup lineup, RunOptions options)
        : lineup_{std::move(lineup)}, options_{std::move(options)} {
        output().addresses.clear();
        output().stages.clear();
        options_.monitored = true;
        options_.on_alarm = [](const monitor::Alarm& alarm) { return alarm.kind.name != monitor::kServiceShed.name; };
        // How many trials it will take is not known, so each takes a quarter of what is left of the progress.
        options_.on_progress = [this, show = options_.on_progress](double share) {
            show(1 - std::pow(0.75, trials_ - 1) * (1 - share / 4));
        };
    }
    BitrateTrials(const BitrateTrials&) = delete;
    BitrateTrials& operator=(const BitrateTrials&) = delete;

    Result<LeastBitrate> search() {
        const auto unlimited = run(std::nullopt);
        if (!unlimited) {
            return unlimited.failure();
        }
        late_without_limit_ = unlimited->outputs.front().late_frames;
        const Duration length = std::max<Duration>(unlimited->uptime - output().latency, std::chrono::milliseconds{20});
        const double mean = static_cast<double>(unlimited->outputs.front().packets * kPacketBits) / to_seconds(length);
        const auto reserve = static_cast<double>(output().reserve);

        double low = std::max({mean + reserve, reserve / 0.9, static_cast<double>(lineup::kMinBitrate)});
        double high = low;
        for (double step = 2 * kPrecision; !fits(high); step *= 3) {
            if (failure_ || high >= lineup::kMaxBitrate) {
                return failure_.value_or(Failure{"it would need more than 1000 Mb/s"});
            }
            low = high;
            high = std::min<double>(high * (1 + std::min(step, 1.0)), lineup::kMaxBitrate);
        }
        while (high > low * (1 + kPrecision) && !failure_) {
            const double middle = (low + high) / 2;
            (fits(middle) ? high : low) = middle;
        }
        const auto has_ended = [](const engine::InputStatus& input) { return input.state == "ended"; };
        return failure_ ? Result<LeastBitrate>{*failure_}
                        : LeastBitrate{rounded(high), late_without_limit_,
                                       std::ranges::all_of(unlimited->inputs, has_ended)};
    }

private:
    static std::int64_t rounded(double bitrate) {
        return std::llround(std::ceil(bitrate / kBitrateStep)) * kBitrateStep;
    }

    lineup::Output& output() { return lineup_.outputs.front(); }

    Result<engine::Status> run(std::optional<std::int64_t> bitrate) {
        ++trials_;
        output().bitrate = bitrate;
        RunOutcome outcome = run_offline(lineup_, options_);
        if (!outcome.errors.empty() || options_.cancelled()) {
            failure_ = Failure{outcome.errors.empty() ? "it was stopped" : outcome.errors.front()};
            return *failure_;
        }
        return std::move(outcome.status);
    }

    bool fits(double bitrate) {
        const auto status = run(rounded(bitrate));
        return status && status->outputs.front().sheddings == 0 &&
               status->outputs.front().late_frames <= late_without_limit_;
    }

    lineup::Lineup lineup_;
    RunOptions options_;
    int trials_ = 0;
    std::uint64_t late_without_limit_ = 0;
    std::optional<Failure> failure_;
};

}  // namespace

Result<LeastBitrate> find_least_bitrate(lineup::Lineup lineup, RunOptions options) {
    return BitrateTrials{std::move(lineup), std::move(options)}.search();
}

}  // namespace headroom::runtime
