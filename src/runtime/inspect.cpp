#include "runtime/inspect.hpp"

#include <thread>

#include "base/io/clock.hpp"
#include "runtime/simulated_ingest.hpp"
#include "transports/ingest.hpp"
#include "transports/transport.hpp"

namespace headroom::runtime {
namespace {

using namespace std::chrono_literals;

double share_of(Duration elapsed, const RunOptions& options) {
    return options.duration ? to_seconds(elapsed) / to_seconds(*options.duration) : 0;
}

Result<Inspection> inspect_live(const lineup::Input& source, const RunOptions& options,
                                const engine::InputMonitor::Tap& tap) {
    Instant start = io::now();
    auto probe = std::make_unique<engine::Probe>(source, true, start);
    probe->set_tap(tap);
    io::ReceiveBuffers buffers;
    const auto ingest = transports::transport_of(source.address).make_ingest(probe->input());
    for (Instant now = start; share_of(now - start, options) < 1 && !options.cancelled(); now = io::now()) {
        ingest->poll(now, buffers);
        if (!probe->input().error().empty()) {
            return Failure{probe->input().error()};
        }
        start = probe->input().is_starting() ? io::now() : start;
        probe->advance(now);
        options.on_progress(share_of(now - start, options));
        std::this_thread::sleep_for(2ms);
    }
    if (probe->input().feed().counters().packets == 0) {
        const bool silent = probe->input().framing().skipped_bytes == 0;
        return Failure{(silent ? "nothing arrived from " : "no transport stream arrived from ") + source.address.text};
    }
    monitor::Survey survey = probe->conclude(true);
    return Inspection{std::move(probe), std::move(survey)};
}

Result<Inspection> inspect_stored(const lineup::Input& source, const RunOptions& options,
                                  const engine::InputMonitor::Tap& tap) {
    auto probe = std::make_unique<engine::Probe>(source, false, Instant{});
    probe->set_tap(tap);
    transports::ReadResult scratch;
    SimulatedIngest ingest{probe->input(), scratch};
    const Instant end = options.duration ? Instant{*options.duration} : kNever;
    for (Instant now; now < end && !probe->finished() && !options.cancelled();) {
        const Instant until = std::min<Instant>(now + 50ms, end);
        ingest.read(now, until, options.cancelled);
        probe->advance(until);
        options.on_progress(std::max(ingest.share_done(), share_of(until - Instant{}, options)));
        now = until;
    }
    if (!ingest.error().empty()) {
        return Failure{ingest.error()};
    }
    monitor::Survey survey = probe->conclude(false);
    return Inspection{std::move(probe), std::move(survey)};
}

}  // namespace

bool is_live(const Address& address) {
    return address.is_network() || address.is_device();
}

Result<Inspection> inspect(const lineup::Input& source, const RunOptions& options,
                           const engine::InputMonitor::Tap& tap) {
    return is_live(source.address) ? inspect_live(source, options, tap) : inspect_stored(source, options, tap);
}

}  // namespace headroom::runtime
