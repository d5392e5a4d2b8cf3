#pragma once

#include "core/input/window_rule.hpp"
#include "core/schedule/pid_writer.hpp"
#include "core/schedule/rate_history.hpp"
#include "core/schedule/transport_buffer.hpp"

namespace headroom::mux {

/// One PID of an output: the packets that wait for slots, each with the window in which it may be sent.
class PidQueue {
public:
    /// As it sends a packet, it calls the one that is this far behind it back into the cache.
    static constexpr std::size_t kPrefetchDistance = 2;

    /// A packet of the input, and when it is due.
    struct Place {
        Index index = -1;
        Instant due;
    };

    explicit PidQueue(Pid pid) : writer_{pid} {}

    /// Says where its packets come from. It goes by the delay of the programme whose clock is on `clock_pid`.
    void connect(const Feed& feed, const Route& route, Pid clock_pid, const OutputTiming& timing,
                 Duration pcr_interval);
    /// The other PIDs of the services that it belongs to.
    std::vector<const PidQueue*>& siblings() { return siblings_; }
    /// It gets no more packets, and sends those that it has at once.
    void retire(Instant now);
    /// Its feed is about to be destroyed.
    void disconnect() {
        drop_packets();
        feed_ = nullptr;
    }
    void expect_gap(Gap gap) { pending_gap_ = std::max(pending_gap_, gap); }
    void drop_packets();
    /// Its input has skipped ahead. It drops what it holds, and video goes on at a random access point.
    void start_afresh(Instant now);
    void break_clock() { writer_.break_clock(); }
    /// The input has sent packets this close together, so its receivers can take them so.
    void allow_spacing(Duration step);
    /// The packets that it is offered from `next` on go by this mark, which may be null.
    void follow_clock(Pid clock_pid, const Mark* mark, Duration latency, Place next);

    /// Stops it for lack of room. It sends only PCRs, and the rest of a picture that has begun.
    void cut();
    /// Video goes on at its next random access point, and anything else at once.
    void resume(Instant now);
    /// Gives up the rest of that picture too. False if it has none.
    bool cut_short();
    bool is_cut() const { return state_ == State::finishing || state_ == State::cut; }
    bool is_open() const { return state_ == State::open; }
    /// It is cut, or waits for a random access point after that.
    bool is_shed() const { return is_cut() || state_ == State::resuming; }

    /// A service will offer its whole packets for the batch that ends then.
    void claim(Instant until) { claimed_until_ = until; }
    /// A packet that another service of the output has already offered is left out. True if the packets that are like
    /// it, and due by `until`, may be offered with `offer_next`.
    bool offer(Index index, const PacketRecord& record, Instant due, Instant until, const OutputClock& clock) {
        if (index <= last_index_) {
            return false;
        }
        last_index_ = index;
        ++offered_;
        const auto window = rule_.by_decoder(record, due, clock);
        if (!window || is_special_ || pending_gap_ != Gap::none) {
            offer_slowly(index, record, due, clock);
            return false;
        }
        is_in_order_ = is_in_order_ && window->deadline >= last_deadline_;
        last_deadline_ = window->deadline;
        packets_.push(index, window->release, window->deadline, record.flags);
        return record.flags == kWithinFrame && rule_.kind() == WindowRule::Kind::video &&
               window->release == due + rule_.hold() && window->deadline > until + rule_.hold();
    }
    /// Most packets only continue a picture, and have its deadline.
    void offer_next(Index index, Instant due) {
        last_index_ = index;
        ++offered_;
        packets_.push(index, due + rule_.hold(), last_deadline_, kWithinFrame);
    }
    /// Queues a packet's PCR alone, unless the PID is claimed.
    void offer_pcr(Index index, Instant due);
    /// Call when the packets for a batch have been offered.
    void settle(Instant now);

    bool empty() const { return packets_.empty(); }
    const WindowQueue& packets() const { return packets_; }
    /// When its first packet is released and fits the transport buffer.
    Instant ready_at() const { return std::max(packets_.front().release, buffer_.ready_at()); }
    Instant buffer_ready_at() const { return buffer_.ready_at(); }
    /// Of the packets that are ready, the one for which this is earliest goes first.
    Instant urgency() const;
    /// The PID that must send a packet before its own first one may go; or null.
    const PidQueue* blocker() const;
    Instant pcr_deadline() const { return writer_.pcr_deadline(); }
    void add_pcr_by(Instant time) { writer_.add_pcr_by(time); }
    bool is_clock_of(const PidQueue& other) const { return feed_ == other.feed_ && route_.source == other.clock_pid_; }
    /// While it has only copies to send, it names its feed's last packet, so that the feed does not count as sent.
    Index oldest_needed() const {
        const std::size_t copied = packets_.count_copied();
        return empty() ? kEndless : copied < packets_.size() ? packets_[copied].index : feed_->packets().end() - 1;
    }

    /// Sends the first packet if it needs only a new PID and counter.
    [[gnu::always_inline]] bool send_plain(Instant time, Batch& batch) {
        if (!writer_.write_plain(packets_.front(), batch)) {
            return false;
        }
        packets_.pop();
        if (packets_.size() > kPrefetchDistance) {
            feed_->packets().prefetch(packets_[kPrefetchDistance].index);
        }
        note_sent(time, batch);
        return true;
    }
    /// Takes any first packet off the queue. False if it was discarded, so that the slot is still free.
    bool send(Instant time, Batch& batch);
    void send_pcr(Instant time, Batch& batch);

    const Feed* feed() const { return feed_; }
    const Route& route() const { return route_; }
    const WindowRule& rule() const { return rule_; }
    bool retired() const { return retired_at_ != kNever; }
    /// Whether it has lately had clear pictures with a DTS, so that it can be cut apart from its service.
    bool has_readable_pictures() const {
        return rule_.kind() == WindowRule::Kind::video && last_readable_ > last_scrambled_;
    }
    /// How long its newest packet could wait for a slot when it came.
    Duration slack() const { return slack_; }

    /// Rates are of the packets that it is offered, be they sent or cut.
    void sample_rate(Instant now) { rates_.sample(offered_, now); }
    double bitrate(Duration window, Instant now) const { return rates_.bitrate(window, offered_, now); }

    int keepers = 0;  ///< How many services want it on air. The Shedder counts them.

private:
    static constexpr std::uint8_t kWithinFrame = PacketRecord::kPayload | PacketRecord::kHasWindow;

    enum class State : std::uint8_t { open, finishing, cut, resuming, restarting };

    void offer_slowly(Index index, const PacketRecord& record, Instant due, const OutputClock& clock);
    bool admits(const PacketRecord& record, Instant due);
    void push(QueuedPacket packet, Instant due, std::optional<WindowRule::Window> window);
    void start_time_base(const Mark& mark, Place first);
    void set_state(State state);
    void follow_audio_rate();
    void copy_held_audio();
    void note_sent(Instant time, Batch& batch) {
        batch.times.push_back(time);
        buffer_.add(time);
    }

    WindowQueue packets_;
    WindowRule rule_;
    TransportBuffer buffer_{kVideoLeak};
    Index last_index_ = -1;
    std::uint64_t offered_ = 0;
    Instant last_deadline_;
    bool is_in_order_ = true;
    bool is_special_ = true;  // The next packet needs more than a window.
    Gap pending_gap_ = Gap::none;
    State state_ = State::open;
    PidWriter writer_;

    const Feed* feed_ = nullptr;
    Route route_;
    Pid clock_pid_;
    std::vector<const PidQueue*> siblings_;
    Instant retired_at_ = kNever;
    Instant claimed_until_ = kLongAgo;
    Instant resumed_at_;
    bool follows_input_spacing_ = true;
    Index last_scrambled_ = -1;
    Index last_readable_ = -1;
    std::uint64_t offered_when_settled_ = 0;
    Duration slack_{};

    std::optional<std::uint8_t> time_base_;
    Duration delay_{};  // The latency and the clock's lag.
    bool starts_time_base_ = false;
    Place time_base_start_;  // The packets before it hold up the new time base.
    RateHistory rates_;
};

}  // namespace headroom::mux
