#pragma once

#include <bitset>

#include "core/engine/source_receiver.hpp"
#include "core/input/failover.hpp"
#include "core/input/playhead.hpp"
#include "core/input/silence.hpp"

namespace headroom::engine {

/// One address of an input that has several: its recent packets as they came, and its health.
class RedundantSource {
public:
    /// Unless it is `live`, it is played in real time, whether on air or not.
    RedundantSource(std::shared_ptr<SourceReceiver> source_receiver, bool live, Instant now);
    RedundantSource(const RedundantSource&) = delete;
    RedundantSource& operator=(const RedundantSource&) = delete;

    void configure(Duration latency, const lineup::Failover& settings);
    /// Updates its health from what has come by now.
    mux::Health review(Instant now);

    /// Whether viewers who had it would still have a picture. It is false where the lineup names `after`.
    bool has_pictures_left(Instant now) const;

    const SourceReceiver& source_receiver() const { return *source_receiver_; }
    const mux::Feed& feed() const { return feed_; }
    /// One past its last packet that is neither a NULL packet nor a table.
    mux::Index content_end() const { return content_end_; }

    /// The next packet to go on air; kEndless while it is off air.
    mux::Index cursor = mux::kEndless;

private:
    struct Player {
        mux::FeedWriter file{{.remultiplexed = true}, [this] { return playhead.position(); }};
        mux::Playhead playhead{file, kNullPid, {}};
    };

    void play(Instant now);
    bool has_sustained_errors(Instant now);

    std::shared_ptr<SourceReceiver> source_receiver_;
    mux::FeedWriter feed_;
    std::unique_ptr<Player> player_;
    mux::Silence silence_;
    Instant start_;
    Instant reviewed_;
    mux::Index scanned_ = 0;
    mux::Index content_end_ = 0;
    std::uint64_t errors_ = 0;
    std::bitset<30> errored_;  // The last tenths of a second, the present one first.
    Instant tenth_end_;
};

}  // namespace headroom::engine
