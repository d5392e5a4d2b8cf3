#pragma once

#include "mpeg/rtp/encapsulation.hpp"

namespace headroom::rtp {

struct Counters {
    std::uint64_t datagrams = 0;  ///< Those that were RTP.
    std::uint64_t lost = 0;
    std::uint64_t reordered = 0;
    std::uint64_t discarded = 0;  ///< Doubled, too late, or not part of the stream.
    std::uint64_t restarts = 0;
};

/// Takes the datagrams of one flow, RTP or bare, and gives their payloads in order, each once.
class Receiver {
public:
    using Handler = std::function<void(ByteView payload, Instant arrival)>;

    /// A missing datagram is waited for until the one after it has been held for `patience`.
    Receiver(Duration patience, Handler handler);
    Receiver(const Receiver&) = delete;
    Receiver& operator=(const Receiver&) = delete;

    void set_patience(Duration patience) { patience_ = patience; }

    /// Gaps are then given up by `expire` alone, since what fills them may still wait in another socket.
    void expect_help() { expects_help_ = true; }

    void push(ByteView datagram, Instant arrival) { encapsulation_.push(datagram, arrival); }
    bool has_gap() const { return held_count_ > 0; }
    /// Whether it is not too late for that datagram.
    bool awaits(std::uint16_t sequence) const { return static_cast<std::int16_t>(sequence - next_) >= 0; }
    /// Gives up on the gaps that have lasted too long.
    void expire(Instant now);
    /// The next datagram starts a new flow.
    void reset();

    Counters counters() const;

    static constexpr int kWindow = 2048;  ///< In datagrams: 100 ms at 200 Mb/s.

private:
    struct Held {
        Bytes payload;
        Instant arrival;
        bool present = false;
    };

    /// Enough of a datagram to tell its copy from another that has the same sequence number.
    struct Fingerprint {
        std::uint16_t sequence = 0;
        std::uint32_t timestamp = 0;
        std::array<std::uint8_t, 8> ends{};

        bool operator==(const Fingerprint&) const = default;
    };

    void push_bare(ByteView datagram, Instant arrival);
    bool has_stuck_sequence(const Datagram& datagram);
    void expire_gaps(Instant now);
    void push_rtp(const Datagram& datagram, Instant arrival);
    bool restart_at(const Datagram& datagram, Instant arrival);
    void trim_ragged_start();
    void release_ready();
    Held& slot(unsigned sequence) { return held_[sequence % kWindow]; }

    Duration patience_;
    Handler handler_;
    Encapsulation encapsulation_;
    std::vector<Held> held_;
    std::size_t held_count_ = 0;
    Instant give_up_at_ = kNever;
    bool is_rtp_ = false;
    bool starting_ = false;
    bool expects_help_ = false;
    std::optional<Fingerprint> last_;
    bool is_stuck_ = false;
    std::uint32_t ssrc_ = 0;
    std::uint16_t next_ = 0;
    Instant last_progress_;
    std::optional<Header> stranger_;  // The last datagram, if it did not fit the stream.
    Bytes stranger_payload_;
    Counters counters_;
};

}  // namespace headroom::rtp
