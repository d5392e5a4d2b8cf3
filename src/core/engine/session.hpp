#pragma once

#include "core/engine/session_source.hpp"
#include "core/engine/status.hpp"

namespace headroom::engine {

/// One viewer's play-out.
class Session {
public:
    Session(std::string id, std::unique_ptr<SessionSource> source) : id_{std::move(id)}, source_{std::move(source)} {}

    const std::string& id() const { return id_; }
    SessionSource& source() const { return *source_; }

    /// What it may need of a multiplex: its content's peak, with a PMT and PCRs of its own.
    std::int64_t rate() const;

    /// Adds what has happened since the last call. `sent_until` is how far its feed has gone out, and `layout` is a
    /// number that changes with its PIDs.
    void append_events(Instant sent_until, std::uint64_t layout, std::vector<SessionEvent>& events);

    /// `service` is how it is on air.
    SessionStatus status(ServiceStatus service, std::uint16_t transport_stream_id) const;

private:
    std::string id_;
    std::unique_ptr<SessionSource> source_;
    bool told_of_end_ = false;
    std::string told_trouble_;
    std::optional<std::uint64_t> told_layout_;
};

}  // namespace headroom::engine
