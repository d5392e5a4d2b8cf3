#include "transports/backlog/playout.hpp"

namespace headroom::transports {
namespace {

/// On top of the time that the backlog takes to fill.
constexpr Duration kLongestStart = std::chrono::seconds{15};
/// So a source whose clock hardly moves holds up no other stream of the worker.
constexpr std::size_t kMostPacketsOfAPoll = 16384;

}  // namespace

Playout::Playout(Download& download, engine::SourceReceiver& source_receiver)
    : download_{&download}, source_receiver_{&source_receiver} {
    source_receiver.set_starting(true);
}

void Playout::poll(Instant now) {
    began_ = std::min(began_, now);
    if (std::exchange(fault_changes_, download_->fault_changes()) != fault_changes_) {
        fault_ = download_->fault();
    }
    was_underrun_explained_ = was_underrun_explained_ || fault_.until == kNever;
    if (const auto first = !is_playing_ && may_start() ? download_->backlog().front() : std::nullopt) {
        is_playing_ = true;
        position_ = first->time;
        last_poll_ = now;
        unexplained_underruns_ += was_underrun_explained_ ? 0 : 1;
        steering_.restart();
    }
    if (is_playing_) {
        play(now);
    }
    download_->set_playing(is_playing_);
    report(now);
}

/// A source that has let the backlog run out without failing sends in large bursts, so it gets a longer one.
bool Playout::may_start() const {
    const std::int64_t growth = unexplained_underruns_ + (was_underrun_explained_ ? 0 : 1);
    const Duration wanted = download_->wanted_length() + kStreamBacklog * growth;
    // The last pictures of what has been downloaded wait for the next, which give them their times.
    return download_->is_held_back() ||
           download_->backlog().length() >= std::min(wanted, download_->longest_length()) * 9 / 10;
}

void Playout::play(Instant now) {
    Backlog& backlog = download_->backlog();
    const Duration elapsed = now - std::exchange(last_poll_, now);
    position_ += elapsed + from_seconds(to_seconds(elapsed) * steering_.rate());
    if (download_->is_held_back()) {
        steering_.discount();
    }
    steering_.observe(to_seconds(elapsed), to_seconds(backlog.written() - position_));
    auto run = backlog.front();
    for (std::size_t played = 0; run && run->time <= position_ && played < kMostPacketsOfAPoll; run = backlog.front()) {
        played += run->packets.size();
        source_receiver_->push_bytes(bytes_of(run->packets), now - (position_ - run->time));
        backlog.pop();
    }
    if (!run) {
        is_playing_ = false;
        was_underrun_explained_ = false;
        ++underruns_;
    }
}

/// An input that has failed stays lost until it plays, and does not count as starting in between.
void Playout::report(Instant now) {
    const bool has_fault = now < fault_.until;
    const bool is_overdue = now - began_ > download_->wanted_length() + kLongestStart;
    const bool has_sync = source_receiver_->framing().packet_size != 0;  // It is found after the first few packets.
    const bool is_on_air = is_playing_ && has_sync;
    const bool is_filling = download_->backlog().length() > Duration::zero();
    has_failed_ = has_failed_ || is_overdue || (fault_.until == kNever && !is_playing_);
    const bool is_starting = !has_sync && !has_failed_;
    const std::tuple present{fault_changes_, is_on_air, is_starting, has_fault, is_filling};
    if (std::exchange(reported_, present) == present) {
        return;
    }
    const std::string cause = has_fault    ? fault_.text
                              : is_filling ? "its backlog is being filled"
                              : has_sync   ? "nothing more comes, and its backlog has run out"
                                           : "nothing comes";
    const std::string message = download_->address().text + ": " + cause;
    source_receiver_->set_starting(is_starting);
    source_receiver_->set_error(is_on_air || is_starting ? "" : message);
    source_receiver_->set_warning(has_fault && !is_starting ? message : "");
}

engine::DownloadStatus Playout::status() const {
    engine::DownloadStatus status = download_->status();
    status.fault = source_receiver_->warning().empty() ? "" : fault_.text;
    status.steering_ppm = steering_.rate() * 1e6;
    status.underruns = underruns_;
    return status;
}

}  // namespace headroom::transports
