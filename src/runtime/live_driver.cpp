#include "runtime/live_driver.hpp"

#include "runtime/beats.hpp"

namespace headroom::runtime {

LiveDriver::LiveDriver(const Platform& platform)
    : platform_{&platform},
      engine_{{platform.now(), platform.wall_time()}, {.monitored = true}},
      next_poll_{platform.now()} {
    follow_changes();
}

LiveDriver::DetachedStreams LiveDriver::configure_inputs(const lineup::Lineup& part,
                                                         const engine::ReadersByInput& readers,
                                                         const mux::PersistentState& past, Instant now) {
    return detach(engine_.configure_inputs(part, readers, past, now));
}

LiveDriver::DetachedStreams LiveDriver::configure_outputs(const lineup::Lineup& part,
                                                          const engine::Connections& connections,
                                                          const mux::PersistentState& past, Instant now) {
    DetachedStreams spent = detach(engine_.configure_outputs(part, connections, past, now));
    std::ranges::for_each(spent.output_bindings, &OutputBinding::flush);
    inputs_.follow(engine_.inputs(), {}, platform_);
    bind_new_outputs(now);
    for (OutputBinding& binding : outputs_) {
        if (const auto gate = gates_.find(binding.output()->config().name); gate != gates_.end()) {
            binding.set_gate(gate->second);
        }
        std::ranges::move(binding.configure(), std::back_inserter(spent.destinations));
    }
    follow_changes();
    return spent;
}

LiveDriver::DetachedStreams LiveDriver::rewind_alert(engine::Connections& connections, Instant now) {
    DetachedStreams spent = detach(engine_.rewind_alert(connections, now));
    inputs_.follow(engine_.inputs(), {}, platform_);
    follow_changes();
    return spent;
}

LiveDriver::DetachedStreams LiveDriver::release(const std::set<std::string>& owners) {
    return detach(engine_.release(owners));
}

void LiveDriver::adopt(DetachedStreams detached) {
    engine_.adopt(std::move(detached.members));
    inputs_.follow(engine_.inputs(), std::move(detached.input_bindings), nullptr);
    std::ranges::move(detached.output_bindings, std::back_inserter(outputs_));
    follow_changes();
}

/// Takes out the bindings that the engine no longer has.
LiveDriver::DetachedStreams LiveDriver::detach(engine::Engine::DetachedStreams gone) {
    std::set<const engine::Output*> present;
    for (const auto& output : engine_.outputs()) {
        present.insert(output.get());
    }
    DetachedStreams detached{std::move(gone), inputs_.follow(engine_.inputs(), {}, nullptr)};
    for (OutputBinding& binding : std::exchange(outputs_, {})) {
        (present.contains(binding.output()) ? outputs_ : detached.output_bindings).push_back(std::move(binding));
    }
    return detached;
}

void LiveDriver::bind_new_outputs(Instant now) {
    std::set<const engine::Output*> served;
    for (const OutputBinding& binding : outputs_) {
        served.insert(binding.output());
    }
    for (const auto& output : engine_.outputs()) {
        if (!served.contains(output.get())) {
            outputs_.emplace_back(*output, *platform_, now);
        }
    }
}

void LiveDriver::follow_changes() {
    inputs_.attach(taps_);
    round_ = std::min(inputs_.round(), round_for(lineup::kMaxLatency));
    for (OutputBinding& binding : outputs_) {
        binding.attach(taps_);
        round_ = std::min(round_, binding.round());
    }
    next_send_ = kLongAgo;
}

void LiveDriver::set_taps(transports::Taps taps) {
    taps_ = std::move(taps);
    follow_changes();
}

void LiveDriver::set_link_faults(const LinkFaults& faults) {
    for (OutputBinding& binding : outputs_) {
        binding.set_link_faults(faults);
    }
}

Instant LiveDriver::work(Instant now) {
    // What has waited out a hold-up in a socket is read before an output misses it.
    if (now - next_poll_ > round_) {
        poll(now, false);
    }
    if (now >= next_send_) {
        serve_outputs(now);
    }
    if (now >= next_poll_) {
        poll(now, true);
    }
    return std::min({next_send_, next_poll_, unicasts_.work(now)});
}

void LiveDriver::poll(Instant now, bool sends_meanwhile) {
    const Instant sends_until = sends_meanwhile ? now + round_ : kLongAgo;
    inputs_.poll(now, [this, sends_until] {
        if (const Instant later = platform_->now(); later >= next_send_ && later < sends_until) {
            serve_outputs(later);
        }
    });
    std::ranges::for_each(outputs_, &OutputBinding::keep_inputs_fresh);
    engine_.set_wall_clock({platform_->now(), platform_->wall_time()});
    engine_.tick_outputs(now);
    next_poll_ = next_beat(round_, now);
}

void LiveDriver::serve_outputs(Instant now) {
    next_send_ = kNever;
    for (std::size_t place = 0; place < outputs_.size(); ++place) {
        if (now >= outputs_[place].next()) {
            outputs_[place].serve(now, place);
        }
        next_send_ = std::min(next_send_, outputs_[place].next());
    }
}

engine::Status LiveDriver::status(Instant now) const {
    engine::Status status = engine_.status(now);
    inputs_.describe(status);
    for (const OutputBinding& binding : outputs_) {
        const auto place =
            std::ranges::find(engine_.outputs(), binding.output(), [](const auto& each) { return each.get(); });
        binding.describe(status.outputs[place - engine_.outputs().begin()]);
    }
    return status;
}

Bitrates LiveDriver::bitrates() const {
    Bitrates all;
    for (const auto& input : engine_.inputs()) {
        all[engine::owner_name(input->config())] = input->bitrate();
    }
    for (const auto& output : engine_.outputs()) {
        all[engine::owner_name(output->config())] = output->bitrate();
    }
    return all;
}

void LiveDriver::close() {
    std::ranges::for_each(outputs_, &OutputBinding::flush);
}

}  // namespace headroom::runtime
