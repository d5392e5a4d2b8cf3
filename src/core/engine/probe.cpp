#include "core/engine/probe.hpp"

namespace headroom::engine {

using namespace std::chrono_literals;

Probe::Probe(const lineup::Input& config, bool live, Instant start)
    : charset_{config.charset},
      feed_{{live, 500ms, live ? 500ms : 0ms}, [this] { return monitor_.playhead().position(); }},
      source_receiver_{config.address, start},
      monitor_{feed_, live ? 500ms : 0ms, monitor::Analyzer::Depth::with_stuffing, start} {
    source_receiver_.lead_to(feed_);
}

void Probe::advance(Instant until) {
    source_receiver_.expire(until);
    monitor_.advance(until);
}

monitor::Survey Probe::conclude(bool rest) {
    const Instant end = monitor_.position();
    if (rest) {
        monitor_.advance(end + 1h);  // What waits behind a gap in RTP stays out, since the gap may be no loss.
    }
    auto& analyzer = monitor_.analyzer();
    if (!analyzer) {
        return {};
    }
    // A live stream that fell silent is missing its tables until the end.
    analyzer->finish(feed_.settings().live && !feed_.ended() ? std::max(end, analyzer->last_time())
                                                             : analyzer->last_time());
    monitor::Survey survey = monitor::survey(*analyzer, charset_);
    survey.packet_size = source_receiver_.framing().packet_size;
    survey.faults[monitor::Check::sync_loss] = source_receiver_.framing().sync_losses;
    survey.faults[monitor::Check::sync_byte] = source_receiver_.framing().sync_byte_errors;
    return survey;
}

}  // namespace headroom::engine
