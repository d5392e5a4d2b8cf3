#include "runtime/shift.hpp"

#include "io/clock.hpp"

namespace headroom::runtime {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestCatchUp = 1s;

/// The first multiple of the period after now, so that everything with one period shares a wake-up.
Instant next_beat(Instant start, Duration period, Instant now) {
    return start + ((now - start) / period + 1) * period;
}

}  // namespace

Shift::Shift(const lineup::Lineup& lineup, Instant now)
    : start_{now}, engine_{lineup, {now, io::wall_time()}, false}, next_poll_{now} {
    for (const auto& input : engine_.inputs()) {
        ingests_.push_back(make_ingest(*input, buffers_));
    }
    for (const auto& output : engine_.outputs()) {
        const lineup::Output& config = output->config();
        Outlet& outlet = outlets_.emplace_back(Outlet{output.get(), {}, now});
        for (const lineup::Address& address : config.addresses) {
            outlet.destinations.push_back(address.is_network() ? make_udp_egress(address, config.pacing)
                                                               : make_stream_egress(address));
        }
        poll_interval_ =
            std::min<Duration>(poll_interval_, std::chrono::floor<std::chrono::milliseconds>(config.latency / 10));
    }
}

Instant Shift::work(Instant now) {
    if (now >= next_poll_) {
        for (const auto& ingest : ingests_) {
            ingest->poll(now);
        }
        engine_.set_wall_clock({now, io::wall_time()});
        engine_.tick(now);
        next_poll_ = next_beat(start_, poll_interval_, now);
    }
    Instant next = next_poll_;
    for (Outlet& outlet : outlets_) {
        if (now >= outlet.next) {
            serve(outlet, now);
        }
        next = std::min(next, outlet.next);
    }
    return next;
}

void Shift::serve(Outlet& outlet, Instant now) {
    engine::Output& output = *outlet.output;
    const Duration pacing = output.config().pacing;
    if (now - output.position() > kLongestCatchUp) {
        output.skip_to(now - pacing);
    }
    // After a late wake-up it catches up over several, so that no receiver gets it all at once.
    const Instant until = std::min(now, output.position() + std::max(2 * pacing, (now - output.position()) / 8));
    const mux::Batch& batch = output.advance(until);
    std::string_view error;
    for (const auto& destination : outlet.destinations) {
        output.count_unsent(destination->send(batch));
        error = error.empty() ? destination->error() : error;
    }
    if (error != outlet.error) {
        outlet.error = error;
        output.set_error(outlet.error);
    }
    outlet.next = next_beat(start_, pacing, now);
}

void Shift::close() {
    for (Outlet& outlet : outlets_) {
        for (const auto& destination : outlet.destinations) {
            destination->flush();
        }
    }
}

}  // namespace headroom::runtime
