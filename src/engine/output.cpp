#include "engine/output.hpp"

#include "engine/passthrough.hpp"

namespace headroom::engine {
namespace {

constexpr Duration kLongestStartWait = std::chrono::milliseconds{250};

}  // namespace

Output::Output(lineup::Output config, std::vector<const Input*> inputs, Surroundings& surroundings, Instant now)
    : config_{std::move(config)},
      inputs_{std::move(inputs)},
      surroundings_{&surroundings},
      start_by_{now + std::min(config_.latency * 3 / 4, kLongestStartWait)},
      position_{now} {}

void Output::start_if_ready(Instant now) {
    if (multiplex_ || (now < start_by_ && !std::ranges::all_of(inputs_, &Input::settled))) {
        return;
    }
    if (!config_.passthrough.empty()) {
        multiplex_ = std::make_unique<Passthrough>(inputs_.front()->feed(), config_.latency);
        return;
    }
    mux::Sources sources;
    for (const Input* input : inputs_) {
        sources[input->config().name] = {&input->feed(), input->config().charset};
    }
    multiplex_ = std::make_unique<Remultiplex>(config_, std::move(sources), *surroundings_, position_);
}

const mux::Batch& Output::advance(Instant until) {
    batch_.restart(position_, std::max(position_, until));
    if (multiplex_ && until > position_) {
        multiplex_->produce(batch_);
    }
    position_ = batch_.until;
    packets_ += batch_.packets.size();
    return batch_;
}

void Output::skip_to(Instant time) {
    position_ = time;
    ++skips_;
    if (multiplex_) {
        multiplex_->skip_to(time);
    }
}

mux::Index Output::oldest_needed(const mux::Feed& feed) const {
    return multiplex_ ? multiplex_->oldest_needed(feed) : mux::kEndless;
}

bool Output::finished() const {
    const auto has_played_out = [&](const Input* input) {
        return input->feed().ended() &&
               (!input->feed().started() || input->feed().pace().back().time + config_.latency <= position_);
    };
    return multiplex_ && !inputs_.empty() && std::ranges::all_of(inputs_, has_played_out) && multiplex_->drained();
}

void Output::report_alarms(Instant now, WallTime time, monitor::AlarmBoard& alarms) {
    const auto report = [&](const monitor::AlarmKind& kind, const std::string& part, const std::string& detail) {
        alarms.report(kind, "output " + config_.name + (part.empty() ? "" : ", ") + part, detail, time);
    };
    rate_.update(packets_, position_);
    if (recent_unsent_.update(unsent_, now) || !error_.empty()) {
        report(monitor::kOutputFailed, "", error_.empty() ? "packets could not be sent in time" : error_);
    }
    if (recent_skips_.update(skips_, now)) {
        report(monitor::kOutputStalled, "", "the machine did not run it for a while, and that time was left out");
    }
    if (multiplex_) {
        multiplex_->report_alarms(std::cref(report), position_);
    }
}

OutputStatus Output::status() const {
    OutputStatus status{
        .name = config_.name, .bitrate = rate_.bitrate(), .packets = packets_, .unsent_packets = unsent_};
    std::ranges::transform(config_.addresses, std::back_inserter(status.urls), &lineup::Address::text);
    if (multiplex_) {
        multiplex_->describe(status, position_);
    }
    return status;
}

}  // namespace headroom::engine
