#include "engine/probe.hpp"

namespace headroom::engine {

using namespace std::chrono_literals;

Probe::Probe(const lineup::Input& config, bool live, Instant start)
    : latency_{live ? 500ms : 0ms},
      input_{config, {live, 500ms, 500ms}, [this] { return playhead_.position(); }, start},
      playhead_{input_.feed(), kNullPid, latency_},
      position_{start} {}

void Probe::begin(Instant first) {
    const mux::Feed& feed = input_.feed();
    analyzer_.emplace(first, feed.settings().live || mux::FilePace::measure(feed.packets()));
    for (const std::uint16_t program : feed.tables().programs()) {
        if (const mux::Edition* edition = feed.tables().edition_at(program, 0); edition != nullptr && edition->pmt) {
            analyzer_->expect(*edition->pmt);
        }
    }
}

void Probe::advance(Instant until) {
    input_.expire(until);
    const mux::PacketStore& store = input_.feed().packets();
    while (const auto run = playhead_.advance(position_, until)) {
        if (!analyzer_) {
            begin(run->due - run->step);
        }
        for (mux::Index done = 0; done < run->count;) {
            const auto packets = store.run(run->first + done, run->count - done);
            analyzer_->push(packets, run->due + run->step * done, run->step);
            done += std::ssize(packets);
        }
    }
    position_ = until;
}

monitor::Survey Probe::conclude(bool rest) {
    const Instant end = position_;
    if (rest) {
        advance(end + 1h);
    }
    if (!analyzer_) {
        return {};
    }
    const mux::Feed& feed = input_.feed();
    // A live stream that fell silent is missing its tables until the end.
    analyzer_->finish(feed.settings().live && !feed.ended() ? std::max(end, analyzer_->last_time())
                                                            : analyzer_->last_time());
    monitor::Survey survey = monitor::survey(*analyzer_, input_.config().charset);
    survey.packet_size = input_.framing().packet_size;
    survey.faults[monitor::Check::sync_loss] = input_.framing().sync_losses;
    survey.faults[monitor::Check::sync_byte] = input_.framing().sync_byte_errors;
    return survey;
}

}  // namespace headroom::engine
