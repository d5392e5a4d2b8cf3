#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/engine/choice.hpp"
#include "core/engine/status.hpp"
#include "daemon/control_api.hpp"
#include "daemon/coordinator.hpp"
#include "daemon/daemon_parts.hpp"
#include "daemon/status/history.hpp"
#include "headroom/time.hpp"

namespace headroom::control {

/// Collects the workers' events and their status, keeps the history, and passes manual switches on to them.
class StatusKeeper final : public StatusApi {
public:
    explicit StatusKeeper(const DaemonParts& parts) : parts_{&parts} {}

    engine::Status status() override;
    engine::Status own_status() override;
    const engine::Status& cached_status() override;
    const History& history() const override { return history_; }
    const mux::NetworkServiceList& service_list() const override;
    Tallies tallies() const override;
    std::string node_name() const override;
    std::vector<AlarmRecord> active_alarms() const override;
    std::vector<AlarmRecord> alarm_history(std::size_t limit, std::optional<std::int64_t> before) const override;
    Answer<AlarmRecord> acknowledge(std::int64_t id, const std::string& note, const std::string& who) override;
    Answer<engine::Status> choose(const engine::Choice& choice, const std::string& who) override;

    /// Carries out what another node has asked for.
    std::optional<Refusal> obey(const Coordinator::Order& order);

    /// A worker calls this when it has events. It does not block.
    void note_pending_events();
    /// Stores the workers' events, records their alarms, and passes them on to the features.
    void take_events();
    void forget_cached_status() { next_status_ = kLongAgo; }
    /// Takes any events that are pending, and a sample for the history if one is due.
    void tick(Instant now);

    void set_on_air(bool on_air) { on_air_ = on_air; }
    /// Whether the lineup is on air, and no worker is stuck. Any thread may ask.
    bool workers_move() const;

private:
    Answer<AlarmRecord> acknowledge_here(std::int64_t id, const std::string& note, const std::string& who);
    std::optional<Refusal> choose_here(const engine::Choice& choice, const std::string& who);

    const DaemonParts* parts_;
    std::atomic<bool> has_events_ = false;
    std::atomic<bool> on_air_ = false;
    History history_;
    Instant next_sample_ = kLongAgo;
    engine::Status cached_status_;
    Instant next_status_ = kLongAgo;
};

}  // namespace headroom::control
