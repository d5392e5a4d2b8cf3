#pragma once

#include "engine/status.hpp"
#include "mux/looper.hpp"

namespace headroom::engine {

/// One input: bytes or datagrams go in, and a Feed of timed packets comes out.
class Input {
public:
    Input(lineup::Input config, const mux::FeedSettings& settings, std::function<mux::Index()> oldest_needed,
          Instant now);
    Input(const Input&) = delete;
    Input& operator=(const Input&) = delete;

    /// A UDP payload, with or without RTP.
    void push_datagram(ByteView datagram, Instant arrival);
    /// Part of a byte stream. `kept_waiting` says that it was there before it was asked for.
    void push_bytes(ByteView bytes, Instant arrival, bool kept_waiting = false);
    /// The stream starts anew: a looped file is back at its start, or a device has been opened again.
    void restart(Instant now);
    void end(Instant now);
    /// Why it cannot be read; empty once it can.
    void set_error(std::string error) { error_ = std::move(error); }
    void count_dropped_datagrams(std::uint64_t count) { dropped_datagrams_ += count; }

    /// Call before outputs advance, so that a gap in RTP holds nothing back for too long.
    void expire(Instant now) { rtp_.expire(now); }
    void report_alarms(Instant now, WallTime time, monitor::AlarmBoard& alarms);
    /// Whether waiting any longer for its first tables is pointless.
    bool settled() const {
        return feed_.ended() || !error_.empty() || (feed_.started() && feed_.tables().has_any_pmt());
    }

    const lineup::Input& config() const { return config_; }
    const std::string& error() const { return error_; }
    const mux::Feed& feed() const { return feed_; }
    const FramingCounters& framing() const { return framer_.counters(); }
    InputStatus status() const;

private:
    void take(std::span<const Packet> packets);
    void flush_framer(Instant now);
    std::string why_lost(Instant now) const;

    lineup::Input config_;
    rtp::Receiver rtp_;
    Framer framer_;
    Framer::Handler take_;
    mux::Looper looper_;
    std::vector<Packet> looped_;
    mux::Feed feed_;

    Instant arrival_;  // Of the bytes in hand.
    bool kept_waiting_ = false;
    Instant last_packet_;
    std::string error_;
    bool lost_ = false;
    std::uint64_t losses_ = 0;
    std::uint64_t dropped_datagrams_ = 0;
    RateMeter rate_;
    monitor::RecentRise damage_;
    monitor::RecentRise relocks_;
    monitor::RecentRise overruns_;
};

}  // namespace headroom::engine
