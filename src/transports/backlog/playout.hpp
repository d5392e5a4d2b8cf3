#pragma once

#include "transports/backlog/download.hpp"
#include "transports/backlog/steering.hpp"
#include "transports/ingest.hpp"

namespace headroom::transports {

/// Plays a download's backlog into an input, which then sees a live source without jitter.
class Playout {
public:
    /// Both outlive it.
    Playout(Download& download, engine::SourceReceiver& source_receiver);

    void poll(Instant now);
    engine::DownloadStatus status() const;

private:
    bool may_start() const;
    void play(Instant now);
    void report(Instant now);

    Download* download_;
    engine::SourceReceiver* source_receiver_;
    bool is_playing_ = false;
    Instant began_ = kNever;
    Instant last_poll_;
    Duration position_{};
    Steering steering_;
    std::uint64_t underruns_ = 0;
    std::int64_t unexplained_underruns_ = 0;
    bool was_underrun_explained_ = true;

    std::uint64_t fault_changes_ = 0;
    Download::Fault fault_;
    bool has_failed_ = false;
    std::optional<std::tuple<std::uint64_t, bool, bool, bool, bool>> reported_;
};

}  // namespace headroom::transports
