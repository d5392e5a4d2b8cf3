#pragma once

#include "base/io/child.hpp"
#include "base/jobs/job_pool.hpp"
#include "features/zap/server/channel.hpp"
#include "features/zap/server/copy_mixer.hpp"

namespace headroom::zap {

/// Keeps FFmpeg making the low-rate copy of a channel, in a process of its own, and starts it again when it fails.
class CopyEncoder {
public:
    /// A process of low priority may take long to die, so `reapers` wait for that. They outlive this.
    CopyEncoder(std::shared_ptr<Channel> channel, JobPool& reapers)
        : channel_{std::move(channel)}, reapers_{&reapers}, bitrate_{*channel_->config.copy_bitrate} {}

    /// Gives it what the channel's cache has got, and the copy's cache what it has made. It waits only for a process to
    /// start.
    void advance(Instant now);

    std::int64_t bitrate() const { return bitrate_; }
    std::uint64_t restarts() const { return restarts_; }

private:
    struct Run {
        std::shared_ptr<io::Child> child;
        Instant start;
        Instant last_output;
        Cache::Cursor cursor;
        CopyMixer mixer;
        Framer framer;
        Bytes unsent;
    };

    void start(Instant now);
    /// Each gives the cause if the run is over.
    std::string_view feed();
    std::string_view collect(Instant now);

    std::shared_ptr<Channel> channel_;
    JobPool* reapers_;
    std::int64_t bitrate_;
    std::optional<Run> run_;
    std::vector<Packet> packets_;
    Instant start_at_ = kLongAgo;
    Duration pause_{};
    std::uint64_t restarts_ = 0;
};

}  // namespace headroom::zap
