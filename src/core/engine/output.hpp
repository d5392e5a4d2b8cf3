#pragma once

#include "core/engine/linked_input.hpp"
#include "core/engine/mode.hpp"
#include "core/engine/passthrough.hpp"
#include "core/engine/passthrough_listing.hpp"
#include "core/engine/remultiplex.hpp"
#include "core/engine/service_health.hpp"
#include "core/engine/session_slots.hpp"
#include "core/monitor/fault_alarms.hpp"

namespace headroom::engine {

/// One output: it turns the passing of time into batches of packets.
class Output {
public:
    /// Call `configure` next.
    Output(EngineContext& context, Mode mode, mux::Memory memory, Instant now);
    Output(const Output&) = delete;
    Output& operator=(const Output&) = delete;

    /// Changes only what differs. An input for which it is given no connection keeps the one that it has.
    void configure(const lineup::Output& config, const std::map<std::string, Connection>& connections);
    /// Another engine has taken it over.
    void move_to(EngineContext& context);
    std::optional<Failure> choose(std::uint16_t service, std::optional<std::size_t> source);

    /// Puts a session on air if there is room for it, and else leaves it with the caller.
    std::optional<Failure> admit(std::unique_ptr<Session>& session);
    /// These three give nothing if it has no such session.
    std::unique_ptr<Session> dismiss(const std::string& id);
    Session* find_session(const std::string& id) const;
    std::optional<SessionStatus> session_status(const std::string& id) const;
    const SessionSlots& session_slots() const { return session_slots_; }
    void append_session_events(std::vector<SessionEvent>& events);

    /// Takes what its inputs have published. `advance` does so too.
    void update_inputs();
    /// All its inputs have published what had come by this time.
    Instant inputs_complete_until() const;
    /// Begins, once its inputs have shown their tables or have had a moment to, so that the lineup's order and not
    /// a race settles clashes.
    void start_if_ready(Instant now);
    /// The packets to send from position() until that time. They are valid until the next call.
    const mux::Batch& advance(Instant until);
    /// It has all that it needs to advance to this time, so waiting would change nothing.
    Instant known_until() const { return multiplex_ ? multiplex_->known_until() : kLongAgo; }
    /// Gives up on the time before, which the machine has slept through.
    void skip_to(Instant time);
    Instant position() const { return position_; }

    /// The driver tells it what becomes of the packets.
    SendMonitor& sends() { return sends_; }
    void report_alarms(Instant now, WallTime time);
    monitor::AlarmBoard& alarms() { return alarms_; }
    const monitor::AlarmBoard& alarms() const { return alarms_; }
    /// Nothing unless it has changed since the last call.
    std::optional<mux::Memory> take_memory();

    /// Whether it has inputs, they have all ended, and all of their packets have gone.
    bool finished() const;
    const lineup::Output& config() const { return config_; }
    /// Over the last second or so; zero at first.
    double bitrate() const { return rate_.bitrate(); }
    OutputStatus status() const;

private:
    // output_sessions.cpp
    void play_sessions();
    void excuse_sessions();

    using Inputs = std::vector<std::unique_ptr<LinkedInput>>;

    /// Returns the inputs that it no longer has, which must outlive the plan that reads them.
    Inputs connect(const lineup::Output& config, const std::map<std::string, Connection>& connections);
    mux::Index oldest_needed(const mux::Feed& feed) const;
    void note_unread_inputs();
    /// Empty unless the machine has lately failed to run it or one of its inputs.
    std::string why_stalled(Instant now);
    /// Gives the multiplex the lineup's services and the sessions.
    void rearrange();
    void report_stages(const Remultiplex::Report& report, Instant now);
    void report_late_frames(const Remultiplex::Report& report, Instant now);
    void judge_services(const Remultiplex::Report& report);
    void judge_planned_services(const ServiceHealth::Evidence& evidence, const ServiceHealth::Report& report_dark);
    /// Empty if that input has ever had a packet, or may yet be starting.
    std::string why_never_received(const std::string& name) const;
    void analyze_batch();
    void add_margins(ServiceStatus& service) const;

    lineup::Output config_;
    Inputs inputs_;
    mux::Sources sources_;
    SessionSlots session_slots_;
    lineup::Output with_sessions_;
    EngineContext* context_;
    Mode mode_;
    mux::Memory memory_;
    bool memory_changed_ = false;
    std::unique_ptr<Multiplex> multiplex_;  // Null until it starts.
    Remultiplex* remultiplex_ = nullptr;    // The same, unless it is a passthrough.
    std::optional<PassthroughListing> listing_;
    std::map<std::string, Instant> stages_off_since_;
    Instant start_by_;
    Instant position_;
    mux::Batch batch_;
    std::uint64_t packets_ = 0;
    std::uint64_t skips_ = 0;
    std::uint64_t missed_packets_ = 0;
    std::string last_missed_input_;
    std::uint64_t unread_batches_ = 0;  // Made while the worker of an input had not read it in time.
    std::string last_unread_input_;
    SendMonitor sends_;
    ServiceHealth health_;
    Condition condition_;
    RateMeter rate_;
    std::optional<monitor::Analyzer> analyzer_;  // From its first packet.
    monitor::AlarmBoard alarms_;
    monitor::FaultAlarms fault_alarms_;
    monitor::RecentRise recent_skips_;
    monitor::RecentRise recent_misses_;
    monitor::RecentRise recent_unread_batches_;
    monitor::RecentRise recent_late_frames_;
};

}  // namespace headroom::engine
