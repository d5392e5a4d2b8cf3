#include "runtime/shift.hpp"

namespace headroom::runtime {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestCatchUp = 1s;
constexpr Duration kLinePacing = 4ms;
constexpr Duration kLongestLineFailure = 5s;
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

/// Gives an outlet the destinations that its output now has, and returns those that it no longer has.
std::vector<Shift::Destination> follow_addresses(Shift::Outlet& outlet, const Platform& platform) {
    auto unused = std::exchange(outlet.destinations, {});
    const rtp::Packer* sibling = nullptr;
    for (const Shift::Destination& old : unused) {
        sibling = sibling != nullptr ? sibling : old.egress->packer();
    }
    for (const lineup::Address& address : outlet.output->config().addresses) {
        const auto is_same = [&](const Shift::Destination& old) {
            return address.is_network() ? old.address == address
                                        : old.address.scheme == address.scheme && old.address.path == address.path;
        };
        if (const auto kept = std::ranges::find_if(unused, is_same); kept != unused.end()) {
            outlet.destinations.push_back(std::move(*kept));
            unused.erase(kept);
        } else {
            outlet.destinations.push_back({address, platform.open(address, sibling)});
        }
        Egress& egress = *outlet.destinations.back().egress;
        egress.set_bitrate(outlet.output->config().bitrate);
        egress.set_fec(outlet.output->config().fec);
        sibling = sibling != nullptr ? sibling : egress.packer();
    }
    return unused;
}

bool is_shut(const Shift::Outlet& outlet, const Platform& platform) {
    return outlet.gate && !outlet.gate->is_open(platform.now());
}

void send(Shift::Outlet& outlet, const mux::Slice& slice, const Platform& platform) {
    engine::SendMonitor& sends = outlet.output->sends();
    sends.set_withheld(is_shut(outlet, platform));
    for (std::size_t place = 0; place < outlet.destinations.size() && !sends.is_withheld(); ++place) {
        const Shift::Destination& destination = outlet.destinations[place];
        const std::uint64_t unsent = destination.egress->send(slice, outlet.output->config().pacing);
        const bool has_carrier = destination.no_carrier.empty();
        sends.count(place, slice.packets.size(), has_carrier ? unsent : slice.packets.size());
        sends.set_error(place, has_carrier ? destination.egress->error() : destination.no_carrier);
    }
}

void flush(Shift::Outlet& outlet, const Platform& platform) {
    if (is_shut(outlet, platform)) {
        return;
    }
    if (!outlet.unsent.packets.empty()) {
        send(outlet, outlet.unsent.take_before(kNever), platform);
    }
    for (const Shift::Destination& destination : outlet.destinations) {
        destination.egress->flush();
    }
}

}  // namespace

Shift::Shift(const Platform& platform)
    : platform_{&platform},
      start_{platform.now()},
      engine_{{start_, platform.wall_time()}, {.monitored = true}},
      next_poll_{start_} {
    set_poll_interval();
}

Shift::Parcel Shift::configure(const lineup::Lineup& lineup, const mux::Past& past, Instant now) {
    return follow_engine(engine_.configure(lineup, past, now), now);
}

Shift::Parcel Shift::set_alert(Instant until, Instant now) {
    return follow_engine(engine_.set_alert(until, now), now);
}

Shift::Parcel Shift::release(const std::set<std::string>& owners) {
    return part_with(engine_.release(owners));
}

void Shift::adopt(Parcel parcel) {
    engine_.adopt(std::move(parcel.members));
    std::ranges::move(parcel.intakes, std::back_inserter(intakes_));
    std::ranges::move(parcel.outlets, std::back_inserter(outlets_));
    set_poll_interval();
}

/// Takes out the intakes and outlets that the engine no longer has.
Shift::Parcel Shift::part_with(engine::Engine::Parcel gone) {
    std::set<const void*> present;
    for (const auto& input : engine_.inputs()) {
        for (const auto& inlet : input->inlets()) {
            present.insert(inlet.get());
        }
    }
    for (const auto& output : engine_.outputs()) {
        present.insert(output.get());
    }
    Parcel parcel{std::move(gone)};
    for (Intake& intake : std::exchange(intakes_, {})) {
        (present.contains(intake.inlet.get()) ? intakes_ : parcel.intakes).push_back(std::move(intake));
    }
    for (Outlet& outlet : std::exchange(outlets_, {})) {
        (present.contains(outlet.output) ? outlets_ : parcel.outlets).push_back(std::move(outlet));
    }
    return parcel;
}

Shift::Parcel Shift::follow_engine(engine::Engine::Parcel gone, Instant now) {
    Parcel spent = part_with(std::move(gone));
    // A socket closes at once, and a new input may want its port.
    std::erase_if(spent.intakes, [](const Intake& intake) { return intake.inlet->address().is_udp(); });
    std::set<const void*> served;
    for (const Intake& intake : intakes_) {
        served.insert(intake.inlet.get());
    }
    for (const Outlet& outlet : outlets_) {
        served.insert(outlet.output);
    }
    for (const auto& input : engine_.inputs()) {
        for (const auto& inlet : input->inlets()) {
            if (!served.contains(inlet.get())) {
                intakes_.push_back({inlet, platform_->open(*inlet)});
            }
        }
    }
    for (const auto& output : engine_.outputs()) {
        if (!served.contains(output.get())) {
            outlets_.push_back({output.get(), {}, {now, now}, now});
        }
    }
    for (Outlet& outlet : outlets_) {
        if (const auto gate = gates_.find(outlet.output->config().name); gate != gates_.end()) {
            outlet.gate = gate->second;
        }
        if (auto unused = follow_addresses(outlet, *platform_); !unused.empty()) {
            spent.outlets.push_back({.destinations = std::move(unused), .gate = outlet.gate});
        }
    }
    std::ranges::for_each(spent.outlets, [this](Outlet& outlet) { flush(outlet, *platform_); });
    attach_taps();
    set_poll_interval();
    return spent;
}

void Shift::set_taps(Taps taps) {
    taps_ = std::move(taps);
    attach_taps();
}

void Shift::set_link_faults(const LinkFaults& faults) {
    for (Outlet& outlet : outlets_) {
        std::string congestion;
        for (Destination& destination : outlet.destinations) {
            const auto found = faults.find(destination.address.text);
            const LinkFault fault = found != faults.end() ? found->second : LinkFault{};
            destination.no_carrier = fault.no_carrier;
            congestion = congestion.empty() ? fault.congestion : congestion;
        }
        outlet.output->sends().set_congestion(std::move(congestion));
    }
}

void Shift::attach_taps() {
    const auto tap_of = [&](const auto& config, const lineup::Address& address) {
        const auto tap = taps_.empty() ? taps_.end() : taps_.find(tap_name(engine::owner_name(config), address.text));
        return tap == taps_.end() ? nullptr : tap->second;
    };
    std::map<const engine::Inlet*, std::shared_ptr<Tap>> of_inlets;
    for (const auto& input : engine_.inputs()) {
        for (const auto& inlet : input->inlets()) {
            of_inlets[inlet.get()] = tap_of(input->config(), inlet->address());
        }
    }
    for (const Intake& intake : intakes_) {
        intake.ingest->tap = of_inlets[intake.inlet.get()];
    }
    for (const Outlet& outlet : outlets_) {
        for (const Destination& destination : outlet.destinations) {
            destination.egress->tap = tap_of(outlet.output->config(), destination.address);
        }
    }
}

void Shift::set_poll_interval() {
    poll_interval_ = round_for(1s);
    for (const auto& output : engine_.outputs()) {
        poll_interval_ = std::min(poll_interval_, round_for(output->config().latency));
    }
}

Instant Shift::work(Instant now) {
    // What has waited out a hold-up in a socket is read before an output misses it.
    const bool is_behind = now - next_poll_ > poll_interval_;
    if (is_behind) {
        poll(now, false);
    }
    serve_outlets(now);
    if (now >= next_poll_) {
        poll(now, true);
    }
    if (now >= next_lines_) {
        std::ranges::for_each(lines_, [&](Line& line) { serve(line, now); });
        next_lines_ = next_beat(start_, kLinePacing, now);
    }
    return std::min({next_outlets_, next_poll_, lines_.empty() ? kNever : next_lines_});
}

void Shift::poll(Instant now, bool sends_meanwhile) {
    for (std::size_t at = 0; at < intakes_.size(); ++at) {
        intakes_[at].ingest->poll(now, buffers_);
        if (sends_meanwhile && (at + 1) % kPollsBetweenSends == 0) {
            const Instant later = platform_->now();
            if (later >= next_outlets_ && later - now < poll_interval_) {
                serve_outlets(later);
            }
        }
    }
    engine_.set_wall_clock({platform_->now(), platform_->wall_time()});
    engine_.tick(now);
    next_poll_ = next_beat(start_, poll_interval_, now);
}

void Shift::serve_outlets(Instant now) {
    next_outlets_ = kNever;
    for (std::size_t place = 0; place < outlets_.size(); ++place) {
        if (now >= outlets_[place].next) {
            serve(outlets_[place], place, now);
        }
        next_outlets_ = std::min(next_outlets_, outlets_[place].next);
    }
}

engine::Unicast& Shift::add_unicast(std::unique_ptr<engine::Session> session, std::shared_ptr<Egress> egress,
                                    Instant now) {
    return *lines_.emplace_back(Line{&engine_.add_unicast(std::move(session), now), std::move(egress), now}).unicast;
}

std::pair<std::unique_ptr<engine::Unicast>, std::shared_ptr<Egress>> Shift::remove_unicast(const std::string& id) {
    auto unicast = engine_.remove_unicast(id);
    const auto line = std::ranges::find(lines_, unicast.get(), &Line::unicast);
    if (line == lines_.end()) {
        return {};
    }
    auto egress = std::move(line->egress);
    lines_.erase(line);
    egress->flush();
    return {std::move(unicast), std::move(egress)};
}

void Shift::serve(Line& line, Instant now) {
    engine::Unicast& unicast = *line.unicast;
    if (now - unicast.position() > kLongestCatchUp) {
        unicast.skip_to(now - kLinePacing);
    }
    const Instant until = next_stop(unicast.position(), kLinePacing, now);
    line.egress->send(unicast.advance(until, line.egress->congested()).whole(), kLinePacing);
    if (line.egress->error().empty()) {
        line.last_sound = now;
    } else if (now - line.last_sound > kLongestLineFailure) {
        unicast.session().player().fail(line.egress->error());
    }
}

void Shift::serve(Outlet& outlet, std::size_t place, Instant now) {
    engine::Output& output = *outlet.output;
    const Duration pacing = output.config().pacing;
    mux::Slice& unsent = outlet.unsent;
    outlet.next = next_beat(start_, pacing, now);
    const Instant beat = outlet.next - pacing;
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
        send(outlet, unsent.take_before(until), *platform_);
    }
}

engine::Status Shift::status(Instant now) const {
    engine::Status status = engine_.status(now);
    for (const Intake& intake : intakes_) {
        const auto link = intake.ingest->link();
        for (std::size_t at = 0; link && at < status.inputs.size(); ++at) {
            if (std::ranges::count(engine_.inputs()[at]->inlets(), intake.inlet) > 0) {
                status.inputs[at].links.push_back(*link);
            }
        }
    }
    for (const Outlet& outlet : outlets_) {
        for (const Destination& destination : outlet.destinations) {
            if (const auto link = destination.egress->link()) {
                std::ranges::find(status.outputs, outlet.output->config().name, &engine::OutputStatus::name)
                    ->links.push_back(*link);
            }
        }
    }
    return status;
}

void Shift::close() {
    std::ranges::for_each(outlets_, [this](Outlet& outlet) { flush(outlet, *platform_); });
}

}  // namespace headroom::runtime
