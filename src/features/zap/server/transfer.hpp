#pragma once

#include <memory>

#include "features/zap/server/companion_stream.hpp"
#include "features/zap/server/link.hpp"
#include "mpeg/rtp/rtcp.hpp"

namespace headroom::zap {

/// What a receiver has asked for, and been granted.
struct Grant {
    Mode mode = Mode::burst;
    const Cache::Entry* entry = nullptr;  ///< Where a burst starts.
    double bitrate = 0;                   ///< The most that is sent, with headers.
    std::optional<rtp::Response> copy_refusal;
    double line_rate = 0;  ///< If the channel's rate rises, a burst may follow it up to this.
};

/// All that goes by unicast to one receiver of one channel: the copy, the burst, and repairs.
class Transfer {
public:
    /// Without a grant it only repairs.
    Transfer(std::shared_ptr<Channel> channel, Peer to, const std::optional<Grant>& grant, Instant now);

    /// Sends what is due. Its bitrate rises by no more than is `spare`.
    void advance(Link& link, double spare, Instant now);
    /// Tells the receiver how things stand.
    void inform(Link& link) const;
    /// False if it does not have that datagram.
    bool repair(Link& link, bool of_copy, std::uint16_t sequence);

    /// The burst ends before that datagram, or at once.
    void stop_burst(std::optional<std::uint16_t> first_multicast);
    void stop_copy();

    bool is_running() const { return phase_ != Phase::over; }
    /// The oldest datagram of the channel that it has yet to read.
    Position needed() const;
    double bitrate() const { return bitrate_; }
    Channel& channel() const { return *channel_; }
    Instant start() const { return start_; }

    Peer peer;
    std::string cname;
    Instant last_heard;

private:
    enum class Phase { copy, burst, over };

    void begin_copy(Instant now);
    void begin_burst(Position from, Instant now);
    void announce(Instant now);
    void follow_channel(double spare, Instant now);
    void send_copy(Link& link, Instant now);
    void send_burst(Link& link, Instant now);
    void finish(Link& link);
    void end();
    void send(Link& link, bool of_copy, Position position, const Cache::Slot& slot);
    void note_picture(Instant now);
    double present_rate() const;

    std::shared_ptr<Channel> channel_;
    Mode mode_ = Mode::burst;
    Phase phase_ = Phase::over;
    Instant start_;
    Instant deadline_ = kNever;
    Instant next_send_;
    Instant join_at_ = kNever;
    double bitrate_ = 0;
    double line_rate_ = 0;
    std::uint64_t epoch_;
    bool has_picture_ = false;

    std::unique_ptr<CompanionStream> companion_;
    std::uint16_t copy_sequence_;
    std::optional<rtp::Information> copy_information_;

    Position position_ = 0;
    Position first_picture_ = 0;
    std::optional<Position> stop_at_;
    bool caught_up_ = false;
    std::uint16_t sequence_;
    std::optional<rtp::Information> information_;

    int repeats_left_ = 0;
    Instant repeat_at_;
};

}  // namespace headroom::zap
