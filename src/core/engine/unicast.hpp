#pragma once

#include "core/engine/passthrough.hpp"
#include "core/engine/session.hpp"

namespace headroom::engine {

/// A session that is a stream of its own: its content as it is stored, NULL packets and all.
class Unicast {
public:
    Unicast(std::unique_ptr<Session> session, const EngineContext& context, Instant now);
    Unicast(const Unicast&) = delete;
    Unicast& operator=(const Unicast&) = delete;

    /// The packets to send from position() until that time. While it is `held`, it is as if paused.
    const mux::Batch& advance(Instant until, bool held);
    void skip_to(Instant time) { position_ = last_busy_ = time; }
    Instant position() const { return position_; }
    /// Whether it is paused or over, and has had nothing to send or tell for a while. It then needs no call until
    /// `wake`.
    bool is_resting() const { return position_ - last_busy_ > kRestAfter; }
    /// Call it before its session is changed.
    void wake(Instant now) {
        position_ = is_resting() ? now : position_;
        last_busy_ = position_;
    }

    Session& session() { return *session_; }
    void append_events(std::vector<SessionEvent>& events);
    SessionStatus status();

private:
    static constexpr Duration kRestAfter = std::chrono::seconds{1};

    std::unique_ptr<Session> session_;
    const EngineContext* context_;
    Passthrough passthrough_;
    mux::Batch batch_;
    Instant position_;
    Instant last_busy_ = position_;
};

}  // namespace headroom::engine
