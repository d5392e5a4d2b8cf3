#pragma once

#include "config/lineup.hpp"

namespace headroom::mux {

/// Says when a source has been quiet for too long. Unless the lineup names that time, it allows for the pauses that
/// the source makes when all is well, as radio that is sent in bursts and slow pictures do.
class Silence {
public:
    void configure(Duration after, bool adapts) {
        after_ = after;
        adapts_ = adapts;
    }

    /// `losses` counts the packets that have gone missing: a pause with a loss is an outage, and teaches nothing.
    void note_packet(Instant time, std::uint64_t losses);

    bool adapts() const { return adapts_; }
    bool has_had_packets() const { return last_ != kLongAgo; }
    Instant last_packet_time() const { return last_; }
    Duration patience() const;
    bool is_too_long(Instant now) const { return now - last_ > patience(); }

private:
    struct Pause {
        Instant end;
        Duration length;
    };

    Duration after_{};
    bool adapts_ = false;
    Instant first_ = kNever;
    Instant last_ = kLongAgo;
    std::uint64_t losses_ = 0;
    std::vector<Pause> pauses_;
    Duration usual_pause_{};
};

}  // namespace headroom::mux
