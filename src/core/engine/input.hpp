#pragma once

#include "core/engine/input_monitor.hpp"
#include "core/engine/input_publisher.hpp"
#include "core/engine/input_switcher.hpp"
#include "core/engine/linked_input.hpp"
#include "core/engine/mode.hpp"
#include "core/engine/readers.hpp"
#include "core/engine/status.hpp"
#include "core/monitor/fault_alarms.hpp"

namespace headroom::engine {

/// One input: a SourceReceiver for each of its addresses, and a Feed of timed packets from the best of them.
class Input {
public:
    Input(const lineup::Input& config, Readers readers, Mode mode, const mux::Memory& memory, Instant now);
    Input(const Input&) = delete;
    Input& operator=(const Input&) = delete;

    /// Whether it can take that configuration and go on with the same stream.
    bool can_become(const lineup::Input& config) const;
    void configure(const lineup::Input& config, Readers readers, Instant now);
    std::optional<Failure> choose(std::optional<std::size_t> source, Instant now);
    /// Drops the delay that stalls have added.
    std::optional<Failure> resync();

    /// Adds the connection of each output that reads it.
    void add_connections(Connections& connections) const;
    const Readers& readers() const { return readers_; }

    /// Call after its source receivers have been given what has come. It then tells its outputs.
    void tick(Instant now);
    void report_alarms(Instant now, WallTime time);
    monitor::AlarmBoard& alarms() { return alarms_; }
    const monitor::AlarmBoard& alarms() const { return alarms_; }
    /// Nothing unless it has changed since the last call.
    std::optional<mux::Memory> take_memory();

    /// Whether it had packets, has ended, and every output has had the time to send the last.
    bool has_played_out(Instant now) const;
    const lineup::Input& config() const { return config_; }
    /// In the order of its addresses.
    const std::vector<std::shared_ptr<SourceReceiver>>& source_receivers() const { return source_receivers_; }
    const mux::FeedWriter& feed() const { return feed_; }
    /// Over the last second or so; zero at first.
    double bitrate() const { return rate_.bitrate(); }
    InputStatus status() const;

private:
    /// What is lost before packets reach the feed.
    struct Losses {
        std::uint64_t syncs = 0;
        std::uint64_t sync_bytes = 0;
        std::uint64_t datagrams = 0;
    };

    const SourceReceiver& on_air() const { return *source_receivers_[switcher_ ? switcher_->failover().on_air() : 0]; }
    void publish(Instant now);
    void count_losses_on_air();
    void note_emptiness(const std::string& why_lost, Instant now);
    ProgramStatus status_of(std::uint16_t program) const;
    std::optional<monitor::Faults> faults() const;

    lineup::Input config_;
    Readers readers_;
    Mode mode_;
    Instant last_tick_;  // Its source receivers have been given all that had come by then.
    InputPublisher publisher_;
    mux::FeedWriter feed_;
    std::vector<std::shared_ptr<SourceReceiver>> source_receivers_;
    std::optional<InputSwitcher> switcher_;  // From when it first has a backup.
    std::optional<InputMonitor> monitor_;
    std::string remembered_choice_;

    Losses on_air_losses_;                          // What a source loses while it stands by is no damage to the input.
    std::map<std::string, Losses> counted_losses_;  // By address.
    bool lost_ = false;
    std::string why_empty_;
    std::uint64_t content_packets_ = 0;
    Instant last_content_ = kNever;
    std::uint64_t losses_ = 0;
    RateMeter rate_;
    monitor::AlarmBoard alarms_;
    monitor::FaultAlarms fault_alarms_;
    monitor::RecentRise damage_;
    monitor::RecentRise relocks_;
    monitor::RecentRise overruns_;
    monitor::RecentRise layout_changes_;
    monitor::RecentRise deferrals_;
};

}  // namespace headroom::engine
