#include "daemon/reload/budget.hpp"

#include <numeric>

#include <fmt/format.h>

#include "base/text/units.hpp"
#include "config/pairing.hpp"
#include "daemon/reload/warnings.hpp"

namespace headroom::control {
namespace {

/// One PCR in 40 ms, each in a packet of its own.
constexpr double kPcrOnlyRate = 25 * kPacketBits;

/// Adds up bitrates second by second, so that peaks which come at different times are not added.
class Load {
public:
    void add_steady(double bitrate) { steady_ += bitrate; }

    /// `bitrates` ends at the present, and is taken to have been at its mean before it began.
    void add(const std::deque<float>& bitrates) {
        if (bitrates.empty()) {
            return;
        }
        const double mean =
            std::accumulate(bitrates.begin(), bitrates.end(), 0.0) / static_cast<double>(bitrates.size());
        steady_ += mean;
        std::transform(bitrates.rbegin(), bitrates.rend(), above_mean_.begin(), above_mean_.begin(),
                       [mean](float bitrate, double sum) { return sum + bitrate - mean; });
    }

    double mean() const { return steady_; }
    double peak() const { return steady_ + std::max(0.0, std::ranges::max(above_mean_)); }

private:
    double steady_ = 0;
    std::array<double, Chart::kPidSamples> above_mean_{};  // The latest second first.
};

class Estimate {
public:
    Estimate(const lineup::Lineup& before, const lineup::Lineup& after, const lineup::Broadcast& on_air,
             const History& history)
        : before_{&before}, after_{&after}, broadcast_{&on_air}, history_{&history} {
        for (const lineup::OnAir& service : on_air.services) {
            on_air_[service.output].push_back(&service);
            double& rate = rates_[service.input][service.program];
            rate = std::max(rate, service.bitrate);
        }
    }

    Budget of(const lineup::Output& output) {
        const auto old = std::ranges::find(before_->outputs, output.name, &lineup::Output::name);
        const std::vector<lineup::Service> none;
        const lineup::Plans plans = broadcast_->plans_of(output.name);
        const lineup::Pairing pairing = lineup::pair_up(old == before_->outputs.end() ? none : old->services,
                                                        output.services, plans, on_air_[output.name]);
        Budget budget{output.name, static_cast<double>(output.bitrate.value_or(0))};
        Load load;
        std::set<Pid> counted;
        int services = 0;
        for (const lineup::Pair& pair : pairing.services) {
            if (pair.after == nullptr) {
                continue;
            }
            ++services;
            if (!add_measured(pair, counted, load)) {
                const double rate = pair.on_air != nullptr ? pair.on_air->bitrate : expected_rate(pair);
                load.add_steady(rate);
                budget.unknown += rate > 0 ? 0 : 1;
            }
        }
        for (const lineup::Pass& pass : output.pass) {
            load.add(history_->input(pass.input).recent_bitrates(pass.pid));
        }
        budget.reserved = static_cast<double>(output.reserve) + tables_rate(after_->network, output, {}, services);
        budget.mean = load.mean();
        budget.peak = load.peak();
        return budget;
    }

private:
    /// False if its input does not bring it just now. An output PID that services share is counted once.
    bool add_measured(const lineup::Pair& pair, std::set<Pid>& counted, Load& load) const {
        const Chart& chart = history_->input(pair.after->input);
        const lineup::Planned* planned = pair.planned_after;
        if (planned == nullptr ||
            std::ranges::none_of(planned->pids, [&](const auto& pids) { return chart.bitrate(pids.first) > 0; })) {
            return false;
        }
        for (const auto& [source, pid] : planned->pids) {
            if (!counted.insert(pid).second) {
                continue;
            }
            if (source == planned->pcr_only) {
                load.add_steady(std::min(kPcrOnlyRate, chart.bitrate(source)));
            } else {
                load.add(chart.recent_bitrates(source));
            }
        }
        return true;
    }

    /// For a service that this output does not carry yet: its `max_bitrate`, or what other outputs measure.
    double expected_rate(const lineup::Pair& pair) {
        const lineup::Service& entry = *pair.after;
        double measured = 0;
        for (const auto& [program, rate] : rates_[entry.input]) {
            const bool is_its =
                pair.planned_after != nullptr ? pair.planned_after->program == program : entry.takes_every_program();
            measured += is_its ? rate : 0;
        }
        return std::max(measured, static_cast<double>(entry.max_bitrate.value_or(0)));
    }

    const lineup::Lineup* before_;
    const lineup::Lineup* after_;
    const lineup::Broadcast* broadcast_;
    const History* history_;
    std::map<std::string, std::vector<const lineup::OnAir*>> on_air_;  ///< By output.
    std::map<std::string, std::map<std::uint16_t, double>> rates_;     ///< By input and programme.
};

}  // namespace

std::optional<std::string> Budget::warning() const {
    if (mean > room()) {
        return fmt::format(
            "its services need {}, and its bitrate leaves {} after tables and reserve, so expect some to be shed",
            format_bitrate(mean), format_bitrate(room()));
    }
    if (peak > room()) {
        return fmt::format(
            "its services have needed {} at their peak, and its bitrate leaves {} after tables and reserve, so some "
            "pictures may be shed",
            format_bitrate(peak), format_bitrate(room()));
    }
    return std::nullopt;
}

std::vector<Budget> budgets_for(const lineup::Lineup& before, const lineup::Lineup& after,
                                const lineup::Broadcast& on_air, const History& history) {
    Estimate estimate{before, after, on_air, history};
    std::vector<Budget> budgets;
    for (const lineup::Output& output : after.outputs) {
        if (output.bitrate && output.passthrough.empty()) {
            budgets.push_back(estimate.of(output));
        }
    }
    return budgets;
}

}  // namespace headroom::control
