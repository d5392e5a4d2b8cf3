#pragma once

#include "engine/input.hpp"
#include "engine/remultiplex.hpp"

namespace headroom::engine {

/// One output: it turns the passing of time into batches of packets.
class Output {
public:
    Output(lineup::Output config, std::vector<const Input*> inputs, Surroundings& surroundings, Instant now);
    Output(const Output&) = delete;
    Output& operator=(const Output&) = delete;

    /// Begins, once its inputs have shown their tables or have had a moment to, so that the lineup's order and not
    /// a race settles clashes.
    void start_if_ready(Instant now);
    /// The packets to send from position() until that time. They are valid until the next call.
    const mux::Batch& advance(Instant until);
    /// Gives up on the time before, which the machine has slept through.
    void skip_to(Instant time);
    Instant position() const { return position_; }

    /// Why packets cannot be sent; empty once they can.
    void set_error(std::string error) { error_ = std::move(error); }
    void count_unsent(std::uint64_t packets) { unsent_ += packets; }
    void report_alarms(Instant now, WallTime time, monitor::AlarmBoard& alarms);

    mux::Index oldest_needed(const mux::Feed& feed) const;
    /// Whether it has inputs, they have all ended, and all of their packets have gone.
    bool finished() const;
    const lineup::Output& config() const { return config_; }
    OutputStatus status() const;

private:
    lineup::Output config_;
    std::vector<const Input*> inputs_;
    Surroundings* surroundings_;
    std::unique_ptr<Multiplex> multiplex_;  // Null until it starts.
    Instant start_by_;
    Instant position_;
    mux::Batch batch_;
    std::uint64_t packets_ = 0;
    std::uint64_t unsent_ = 0;
    std::uint64_t skips_ = 0;
    std::string error_;
    RateMeter rate_;
    monitor::RecentRise recent_unsent_;
    monitor::RecentRise recent_skips_;
};

}  // namespace headroom::engine
