#pragma once

#include "content/player.hpp"
#include "engine/status.hpp"

namespace headroom::engine {

/// One viewer's play-out.
class Session {
public:
    Session(std::string id, std::shared_ptr<const content::Summary> summary,
            std::shared_ptr<content::ContentReader> content_reader, Ticks position)
        : id_{std::move(id)}, player_{std::move(summary), std::move(content_reader), position} {}

    const std::string& id() const { return id_; }
    content::Player& player() { return player_; }
    const content::Player& player() const { return player_; }

    /// What it may need of a multiplex: its content's peak, with a PMT and PCRs of its own.
    std::int64_t rate() const;

    /// Adds what has happened since the last call. `sent_until` is how far its feed has gone out, and `layout` is a
    /// number that changes with its PIDs.
    void append_events(Instant sent_until, std::uint64_t layout, std::vector<SessionEvent>& events);

    /// `service` is how it is on air.
    SessionStatus status(ServiceStatus service, std::uint16_t transport_stream_id) const;

private:
    std::string id_;
    content::Player player_;
    bool told_of_end_ = false;
    std::string told_trouble_;
    std::optional<std::uint64_t> told_layout_;
};

}  // namespace headroom::engine
