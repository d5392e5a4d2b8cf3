#pragma once

#include "core/schedule/earliest.hpp"
#include "core/schedule/pid_queue.hpp"
#include "core/schedule/slot_grid.hpp"

namespace headroom::mux {

/// Gives each slot of an output to a PCR that must go, to the reserve, or to the most urgent packet that may go.
/// Without a bitrate there is no grid: a slot is made at the moment that something wants one.
class SlotFiller {
public:
    SlotFiller(std::optional<std::int64_t> bitrate, Instant start);

    /// At another bitrate, a new grid starts from the next slot of the old.
    void set_bitrate(std::optional<std::int64_t> bitrate);
    /// The rate of evenly spread NULLs that no service may take. Returns as much of it as the bitrate allows.
    std::int64_t set_reserve(std::int64_t bitrate);
    void fill(const std::vector<PidQueue*>& queues, Batch& batch);
    /// Leaves out the slots before that time.
    void skip_to(Instant time);

    /// How long the oldest packet had waited for a slot at the end of the last batch.
    Duration delay() const { return delay_; }
    std::uint64_t added_pcrs() const { return added_pcrs_; }

private:
    bool fill_slot(Instant time, Batch& batch);
    bool send_first(std::size_t entry, Instant time, Batch& batch);
    bool send_special(std::size_t entry, Instant time, Batch& batch);
    bool send_most_urgent(Instant time, Batch& batch);
    bool serve_pcr_or_reserve(Instant time, Batch& batch);
    bool add_pcr(Instant time, Batch& batch);
    void follow_with_pcr(const PidQueue& audio);
    void wait(std::size_t entry);
    void wait_until(std::size_t entry, Instant time);
    Duration longest_wait() const;

    std::optional<std::int64_t> bitrate_;
    std::optional<SlotGrid> grid_;
    Duration reserve_interval_{};
    Instant next_reserve_ = kNever;

    std::vector<PidQueue*> active_;  // Those with packets in this batch.
    std::size_t first_urgent_ = 0;   // Audio and the like are at the end.
    std::vector<PidQueue*> clocks_;
    Earliest waiting_;  // These two hold the entries of `active_` by the time at which they are ready.
    Earliest urgent_waiting_;
    Earliest competing_;         // While slots are short, this holds those that are ready, by their urgency.
    Instant next_pcr_ = kNever;  // These two may be too early, but never too late.
    Instant next_pcr_or_reserve_ = kNever;

    Instant now_;
    Duration delay_{};
    std::uint64_t added_pcrs_ = 0;
};

}  // namespace headroom::mux
