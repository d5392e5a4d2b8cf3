#pragma once

#include <deque>
#include <map>

#include "core/stage/injector.hpp"
#include "headroom/section.hpp"

namespace headroom::mux {

/// The sections of one PID: tables that repeat, each at its own period, and sections that go once.
class SectionCycle final : public PacketSource {
public:
    /// A table's id and extension. The upper half of the second tells apart tables that share both.
    using Key = std::pair<std::uint8_t, std::uint32_t>;

    /// `gap` is the least time from the end of a section to the next of its table.
    SectionCycle(Pid pid, Duration gap) : pid_{pid}, gap_{gap} {}

    /// New content goes out at once, unless other tables have waited longer.
    void repeat(Key key, std::vector<Bytes> sections, Duration period, Instant now);
    void keep_only(const std::function<bool(Key)>& wanted);
    /// Goes when no table is due. False if too much is waiting already.
    bool send_once(Bytes section, Instant now);
    /// The same for a section that takes its turn among the tables, as if it were due within that time.
    bool send_soon(Bytes section, Instant now, Duration patience);
    /// Spaces its packets so that they never pass this rate.
    void limit_bitrate(std::int64_t bitrate) { packet_gap_ = packet_time(bitrate); }
    /// Keeps the gap between all sections with this table id, whatever their extension, while none is late by that.
    void space_whole_table(std::optional<std::uint8_t> table_id) { spaced_table_ = table_id; }

    /// What the repeating tables take.
    double bitrate() const { return bitrate_; }
    std::size_t waiting_packets() const { return waiting_packets_; }

    std::size_t urgent_sections() const { return urgent_.size(); }

    Instant ready_at() const override { return std::max(ready_at_, paced_until_); }
    void fill(Packet& packet, Instant now) override;

private:
    struct Repeating {
        std::vector<Bytes> sections;
        Duration period{};
        Instant due;
        Instant deadline;  // Among the tables that are due, the earliest goes first.
        std::size_t next = 0;
        Instant started;
        double bits = 0;
    };
    struct Waiting {
        Bytes section;
        Instant since;
        Instant deadline = kNever;
    };
    struct Spacing {
        Key key;
        Instant until;
    };

    Instant free_at(ByteView section, Instant wanted) const;
    Instant free_at(const Repeating& table) const;
    Instant free_at(const std::deque<Waiting>& queue) const {
        return queue.empty() ? kNever : free_at(queue.front().section, queue.front().since);
    }
    void start_section(Instant now);
    void refresh();

    Pid pid_;
    Duration gap_;
    std::optional<std::uint8_t> spaced_table_;
    std::map<Key, Repeating> tables_;
    std::deque<Waiting> waiting_;
    std::deque<Waiting> urgent_;
    Instant whole_table_until_ = kLongAgo;
    Duration packet_gap_{};
    Instant paced_until_ = kLongAgo;
    std::size_t waiting_packets_ = 0;
    std::vector<Spacing> recent_;  // The tables whose last section ended within the gap.
    Bytes current_;                // A copy, so that a table may change while one of its sections is under way.
    std::size_t offset_ = 0;
    Instant ready_at_ = kNever;
    double bitrate_ = 0;
};

}  // namespace headroom::mux
