#pragma once

#include <deque>
#include <map>

#include "headroom/section.hpp"
#include "core/stage/injector.hpp"

namespace headroom::mux {

/// The sections of one PID: tables that repeat, each at its own period, and sections that go once.
class SectionCycle final : public PacketSource {
public:
    /// A table's id and extension.
    using Key = std::pair<std::uint8_t, std::uint16_t>;

    /// `gap` is the least time from the end of a section to the next of its table.
    SectionCycle(Pid pid, Duration gap) : pid_{pid}, gap_{gap} {}

    /// New content goes out at once.
    void repeat(Key key, std::vector<Bytes> sections, Duration period, Instant now);
    void keep_only(const std::function<bool(Key)>& wanted);
    /// Goes when no table is due. False if too much is waiting already.
    bool send_once(Bytes section, Instant now);
    /// Keeps the gap between all sections with this table id, whatever their extension; or no longer.
    void space_whole_table(std::optional<std::uint8_t> table_id) { spaced_table_ = table_id; }

    /// What the repeating tables take.
    double bitrate() const { return bitrate_; }
    std::size_t waiting_packets() const { return waiting_packets_; }

    Instant ready_at() const override { return ready_at_; }
    void fill(Packet& packet, Instant now) override;

private:
    struct Repeating {
        std::vector<Bytes> sections;
        Duration period{};
        Instant due;
        std::size_t next = 0;
        Instant started;
    };
    struct Waiting {
        Bytes section;
        Instant since;
    };

    Key spacing_key(ByteView section) const;
    Instant free_at(ByteView section, Instant wanted) const;
    void start_section(Instant now);
    void refresh();

    Pid pid_;
    Duration gap_;
    std::optional<std::uint8_t> spaced_table_;
    std::map<Key, Repeating> tables_;
    std::deque<Waiting> waiting_;
    std::size_t waiting_packets_ = 0;
    std::map<Key, Instant> spaced_until_;
    Bytes current_;  // A copy, so that a table may change while one of its sections is under way.
    std::size_t offset_ = 0;
    Instant ready_at_ = kNever;
    double bitrate_ = 0;
};

}  // namespace headroom::mux
