#include "engine/engine.hpp"

namespace headroom::engine {
namespace {

constexpr Duration kReviewInterval = std::chrono::milliseconds{100};

mux::FeedSettings feed_settings(const lineup::Input& input, const lineup::Lineup& lineup, bool offline) {
    mux::FeedSettings settings{.live = !offline && input.address.scheme != lineup::Address::Scheme::file};
    bool first = true;
    for (const lineup::Output& output : lineup.outputs) {
        if (std::ranges::count(output.inputs(), input.name) > 0) {
            settings.least_latency = first ? output.latency : std::min(settings.least_latency, output.latency);
            settings.most_latency = first ? output.latency : std::max(settings.most_latency, output.latency);
            first = false;
        }
    }
    return settings;
}

}  // namespace

Engine::Engine(const lineup::Lineup& lineup, const mux::WallClock& start, bool offline)
    : start_{start.instant}, surroundings_{lineup.network, start}, next_review_{start.instant} {
    for (const lineup::Input& input : lineup.inputs) {
        const auto oldest = [this, at = inputs_.size()] { return oldest_needed(at); };
        inputs_.push_back(std::make_unique<Input>(input, feed_settings(input, lineup, offline), oldest, start_));
    }
    for (const lineup::Output& output : lineup.outputs) {
        std::vector<const Input*> used;
        for (const std::string& name : output.inputs()) {
            used.push_back(inputs_[lineup.find_input(name) - lineup.inputs.data()].get());
        }
        outputs_.push_back(std::make_unique<Output>(output, std::move(used), surroundings_, start_));
    }
}

mux::Index Engine::oldest_needed(std::size_t input) const {
    mux::Index oldest = mux::kEndless;
    for (const auto& output : outputs_) {
        oldest = std::min(oldest, output->oldest_needed(inputs_[input]->feed()));
    }
    return oldest;
}

void Engine::tick(Instant now) {
    for (const auto& input : inputs_) {
        input->expire(now);
    }
    for (const auto& output : outputs_) {
        output->start_if_ready(now);
    }
    if (now >= next_review_) {
        review(now);
    }
}

void Engine::review(Instant now) {
    next_review_ = now + kReviewInterval;
    const WallTime time = surroundings_.wall_clock.at(now);
    for (const auto& input : inputs_) {
        input->report_alarms(now, time, alarms_);
    }
    for (const auto& output : outputs_) {
        output->report_alarms(now, time, alarms_);
    }
    alarms_.end_round(time);
}

mux::Directory Engine::take_directory_changes() {
    mux::Directory entries;
    for (const std::string& name : std::exchange(surroundings_.changed_entries, {})) {
        entries[name] = surroundings_.directory.at(name);
    }
    return entries;
}

void Engine::learn_directory(const mux::Directory& entries) {
    for (const auto& [name, entry] : entries) {
        surroundings_.directory[name] = entry;
    }
    ++surroundings_.directory_generation;
}

bool Engine::finished() const {
    const auto has_ended = [](const auto& input) { return input->feed().ended(); };
    const auto is_done = [](const auto& output) { return output->config().inputs().empty() || output->finished(); };
    return !inputs_.empty() && std::ranges::all_of(inputs_, has_ended) && std::ranges::all_of(outputs_, is_done);
}

Status Engine::status(Instant now) const {
    Status status{.time = surroundings_.wall_clock.at(now), .uptime = now - start_};
    std::ranges::transform(inputs_, std::back_inserter(status.inputs), &Input::status);
    std::ranges::transform(outputs_, std::back_inserter(status.outputs), &Output::status);
    status.alarms = alarms_.active();
    status.alarm_counts = alarms_.counts();
    return status;
}

}  // namespace headroom::engine
