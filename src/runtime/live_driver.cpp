#include "runtime/live_driver.hpp"

namespace headroom::runtime {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestCatchUp = 1s;
constexpr Duration kUnicastPacing = 4ms;
constexpr Duration kLongestUnicastFailure = 5s;
constexpr std::size_t kPollsBetweenSends = 16;

/// Work costs far less in larger pieces, since the caches go cold in between. Sockets are drained this seldom, and
/// batches made this far ahead; together that is within the tenth of `latency` that a late packet leaves.
Duration round_for(Duration latency) {
    return std::clamp<Duration>(std::chrono::floor<std::chrono::milliseconds>(latency / 20), 1ms, 8ms);
}

/// After a late wake-up a stream catches up over several, so that no receiver gets it all at once.
Instant next_stop(Instant position, Duration pacing, Instant now) {
    return std::min(now, position + std::max(2 * pacing, (now - position) / 8));
}

/// The first multiple of the period after now, so that everything with one period shares a wake-up.
Instant next_beat(Instant start, Duration period, Instant now) {
    return start + ((now - start) / period + 1) * period;
}

/// Gives a binding the destinations that its output now has, and returns those that it no longer has.
std::vector<LiveDriver::Destination> follow_addresses(LiveDriver::OutputBinding& binding, const Platform& platform) {
    auto unused = std::exchange(binding.destinations, {});
    const rtp::Packer* sibling = nullptr;
    for (const LiveDriver::Destination& old : unused) {
        sibling = sibling != nullptr ? sibling : old.egress->packer();
    }
    for (const Address& address : binding.output->config().addresses) {
        const auto is_same = [&](const LiveDriver::Destination& old) {
            return address.is_network() ? old.address == address
                                        : old.address.scheme == address.scheme && old.address.path == address.path;
        };
        if (const auto kept = std::ranges::find_if(unused, is_same); kept != unused.end()) {
            binding.destinations.push_back(std::move(*kept));
            unused.erase(kept);
        } else {
            binding.destinations.push_back({address, platform.open(address, sibling)});
        }
        transports::Egress& egress = *binding.destinations.back().egress;
        egress.set_bitrate(binding.output->config().bitrate);
        egress.set_fec(binding.output->config().fec);
        sibling = sibling != nullptr ? sibling : egress.packer();
    }
    return unused;
}

bool is_shut(const LiveDriver::OutputBinding& binding, const Platform& platform) {
    return binding.gate && !binding.gate->is_open(platform.now());
}

void send(LiveDriver::OutputBinding& binding, const mux::Slice& slice, const Platform& platform) {
    engine::SendMonitor& sends = binding.output->sends();
    sends.set_withheld(is_shut(binding, platform));
    for (std::size_t place = 0; place < binding.destinations.size() && !sends.is_withheld(); ++place) {
        const LiveDriver::Destination& destination = binding.destinations[place];
        const std::uint64_t unsent = destination.egress->send(slice, binding.output->config().pacing);
        const bool has_carrier = destination.no_carrier.empty();
        sends.count(place, slice.packets.size(), has_carrier ? unsent : slice.packets.size());
        sends.set_error(place, has_carrier ? destination.egress->error() : destination.no_carrier);
    }
}

void flush(LiveDriver::OutputBinding& binding, const Platform& platform) {
    if (is_shut(binding, platform)) {
        return;
    }
    if (!binding.unsent.packets.empty()) {
        send(binding, binding.unsent.take_before(kNever), platform);
    }
    for (const LiveDriver::Destination& destination : binding.destinations) {
        destination.egress->flush();
    }
}

}  // namespace

LiveDriver::LiveDriver(const Platform& platform)
    : platform_{&platform},
      start_{platform.now()},
      engine_{{start_, platform.wall_time()}, {.monitored = true}},
      next_poll_{start_} {
    set_poll_interval();
}

LiveDriver::DetachedStreams LiveDriver::configure(const lineup::Lineup& lineup, const mux::PersistentState& past,
                                                  Instant now) {
    return follow_engine(engine_.configure(lineup, past, now), now);
}

LiveDriver::DetachedStreams LiveDriver::set_alert(Instant until, Instant now) {
    return follow_engine(engine_.set_alert(until, now), now);
}

LiveDriver::DetachedStreams LiveDriver::release(const std::set<std::string>& owners) {
    return detach(engine_.release(owners));
}

void LiveDriver::adopt(DetachedStreams detached) {
    engine_.adopt(std::move(detached.members));
    std::ranges::move(detached.input_bindings, std::back_inserter(input_bindings_));
    std::ranges::move(detached.output_bindings, std::back_inserter(output_bindings_));
    set_poll_interval();
}

/// Takes out the bindings that the engine no longer has.
LiveDriver::DetachedStreams LiveDriver::detach(engine::Engine::DetachedStreams gone) {
    std::set<const void*> present;
    for (const auto& input : engine_.inputs()) {
        for (const auto& source_receiver : input->source_receivers()) {
            present.insert(source_receiver.get());
        }
    }
    for (const auto& output : engine_.outputs()) {
        present.insert(output.get());
    }
    DetachedStreams detached{std::move(gone)};
    for (InputBinding& binding : std::exchange(input_bindings_, {})) {
        (present.contains(binding.source_receiver.get()) ? input_bindings_ : detached.input_bindings)
            .push_back(std::move(binding));
    }
    for (OutputBinding& binding : std::exchange(output_bindings_, {})) {
        (present.contains(binding.output) ? output_bindings_ : detached.output_bindings).push_back(std::move(binding));
    }
    return detached;
}

LiveDriver::DetachedStreams LiveDriver::follow_engine(engine::Engine::DetachedStreams gone, Instant now) {
    DetachedStreams spent = detach(std::move(gone));
    // A socket closes at once, and a new input may want its port.
    std::erase_if(spent.input_bindings,
                  [](const InputBinding& binding) { return binding.source_receiver->address().is_udp(); });
    std::set<const void*> served;
    for (const InputBinding& binding : input_bindings_) {
        served.insert(binding.source_receiver.get());
    }
    for (const OutputBinding& binding : output_bindings_) {
        served.insert(binding.output);
    }
    for (const auto& input : engine_.inputs()) {
        for (const auto& source_receiver : input->source_receivers()) {
            if (!served.contains(source_receiver.get())) {
                input_bindings_.push_back({source_receiver, platform_->open(*source_receiver)});
            }
        }
    }
    for (const auto& output : engine_.outputs()) {
        if (!served.contains(output.get())) {
            output_bindings_.push_back({output.get(), {}, {now, now}, now});
        }
    }
    for (OutputBinding& binding : output_bindings_) {
        if (const auto gate = gates_.find(binding.output->config().name); gate != gates_.end()) {
            binding.gate = gate->second;
        }
        if (auto unused = follow_addresses(binding, *platform_); !unused.empty()) {
            spent.output_bindings.push_back({.destinations = std::move(unused), .gate = binding.gate});
        }
    }
    std::ranges::for_each(spent.output_bindings, [this](OutputBinding& binding) { flush(binding, *platform_); });
    attach_taps();
    set_poll_interval();
    return spent;
}

void LiveDriver::set_taps(transports::Taps taps) {
    taps_ = std::move(taps);
    attach_taps();
}

void LiveDriver::set_link_faults(const LinkFaults& faults) {
    for (OutputBinding& binding : output_bindings_) {
        std::string congestion;
        for (Destination& destination : binding.destinations) {
            const auto found = faults.find(destination.address.text);
            const LinkFault fault = found != faults.end() ? found->second : LinkFault{};
            destination.no_carrier = fault.no_carrier;
            congestion = congestion.empty() ? fault.congestion : congestion;
        }
        binding.output->sends().set_congestion(std::move(congestion));
    }
}

void LiveDriver::attach_taps() {
    const auto tap_of = [&](const auto& config, const Address& address) {
        const auto tap =
            taps_.empty() ? taps_.end() : taps_.find(transports::tap_name(engine::owner_name(config), address.text));
        return tap == taps_.end() ? nullptr : tap->second;
    };
    std::map<const engine::SourceReceiver*, std::shared_ptr<transports::Tap>> of_receivers;
    for (const auto& input : engine_.inputs()) {
        for (const auto& source_receiver : input->source_receivers()) {
            of_receivers[source_receiver.get()] = tap_of(input->config(), source_receiver->address());
        }
    }
    for (const InputBinding& binding : input_bindings_) {
        binding.ingest->tap = of_receivers[binding.source_receiver.get()];
    }
    for (const OutputBinding& binding : output_bindings_) {
        for (const Destination& destination : binding.destinations) {
            destination.egress->tap = tap_of(binding.output->config(), destination.address);
        }
    }
}

void LiveDriver::set_poll_interval() {
    poll_interval_ = round_for(1s);
    for (const auto& output : engine_.outputs()) {
        poll_interval_ = std::min(poll_interval_, round_for(output->config().latency));
    }
}

Instant LiveDriver::work(Instant now) {
    // What has waited out a hold-up in a socket is read before an output misses it.
    const bool is_behind = now - next_poll_ > poll_interval_;
    if (is_behind) {
        poll(now, false);
    }
    serve_outputs(now);
    if (now >= next_poll_) {
        poll(now, true);
    }
    if (now >= next_unicast_send_) {
        std::ranges::for_each(unicasts_, [&](UnicastBinding& binding) { serve(binding, now); });
        next_unicast_send_ = next_beat(start_, kUnicastPacing, now);
    }
    return std::min({next_send_, next_poll_, unicasts_.empty() ? kNever : next_unicast_send_});
}

void LiveDriver::poll(Instant now, bool sends_meanwhile) {
    for (std::size_t at = 0; at < input_bindings_.size(); ++at) {
        input_bindings_[at].ingest->poll(now, buffers_);
        if (sends_meanwhile && (at + 1) % kPollsBetweenSends == 0) {
            const Instant later = platform_->now();
            if (later >= next_send_ && later - now < poll_interval_) {
                serve_outputs(later);
            }
        }
    }
    engine_.set_wall_clock({platform_->now(), platform_->wall_time()});
    engine_.tick(now);
    next_poll_ = next_beat(start_, poll_interval_, now);
}

void LiveDriver::serve_outputs(Instant now) {
    next_send_ = kNever;
    for (std::size_t place = 0; place < output_bindings_.size(); ++place) {
        if (now >= output_bindings_[place].next) {
            serve(output_bindings_[place], place, now);
        }
        next_send_ = std::min(next_send_, output_bindings_[place].next);
    }
}

engine::Unicast& LiveDriver::add_unicast(std::unique_ptr<engine::Session> session,
                                         std::shared_ptr<transports::Egress> egress, Instant now) {
    return *unicasts_
                .emplace_back(UnicastBinding{&engine_.add_unicast(std::move(session), now), std::move(egress), now})
                .unicast;
}

std::pair<std::unique_ptr<engine::Unicast>, std::shared_ptr<transports::Egress>> LiveDriver::remove_unicast(
    const std::string& id) {
    auto unicast = engine_.remove_unicast(id);
    const auto binding = std::ranges::find(unicasts_, unicast.get(), &UnicastBinding::unicast);
    if (binding == unicasts_.end()) {
        return {};
    }
    auto egress = std::move(binding->egress);
    unicasts_.erase(binding);
    egress->flush();
    return {std::move(unicast), std::move(egress)};
}

void LiveDriver::serve(UnicastBinding& binding, Instant now) {
    engine::Unicast& unicast = *binding.unicast;
    if (now - unicast.position() > kLongestCatchUp) {
        unicast.skip_to(now - kUnicastPacing);
    }
    const Instant until = next_stop(unicast.position(), kUnicastPacing, now);
    binding.egress->send(unicast.advance(until, binding.egress->congested()).whole(), kUnicastPacing);
    if (binding.egress->error().empty()) {
        binding.last_working = now;
    } else if (now - binding.last_working > kLongestUnicastFailure) {
        unicast.session().source().fail(binding.egress->error());
    }
}

void LiveDriver::serve(OutputBinding& binding, std::size_t place, Instant now) {
    engine::Output& output = *binding.output;
    const Duration pacing = output.config().pacing;
    mux::Slice& unsent = binding.unsent;
    binding.next = next_beat(start_, pacing, now);
    const Instant beat = binding.next - pacing;
    if (beat - unsent.from > kLongestCatchUp) {
        output.skip_to(beat - pacing);
        unsent = {output.position(), output.position()};
    }
    for (const Instant until = next_stop(unsent.from, pacing, beat); unsent.from < until;) {
        if (unsent.from == unsent.until) {
            // Outputs make their batches at different beats, so that no beat has much to do.
            const Duration round = pacing * std::max<std::int64_t>(1, poll_interval_ / pacing);
            const Instant phase = start_ - round + pacing * static_cast<std::int64_t>(place) % round;
            unsent = output.advance(next_beat(phase, round, until - Duration{1})).whole();
        }
        send(binding, unsent.take_before(until), *platform_);
    }
}

engine::Status LiveDriver::status(Instant now) const {
    engine::Status status = engine_.status(now);
    for (const InputBinding& binding : input_bindings_) {
        const auto link = binding.ingest->link();
        for (std::size_t at = 0; link && at < status.inputs.size(); ++at) {
            if (std::ranges::count(engine_.inputs()[at]->source_receivers(), binding.source_receiver) > 0) {
                status.inputs[at].links.push_back(*link);
            }
        }
    }
    for (const OutputBinding& binding : output_bindings_) {
        for (const Destination& destination : binding.destinations) {
            if (const auto link = destination.egress->link()) {
                std::ranges::find(status.outputs, binding.output->config().name, &engine::OutputStatus::name)
                    ->links.push_back(*link);
            }
        }
    }
    return status;
}

void LiveDriver::close() {
    std::ranges::for_each(output_bindings_, [this](OutputBinding& binding) { flush(binding, *platform_); });
}

}  // namespace headroom::runtime
