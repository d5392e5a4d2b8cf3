#pragma once

#include <memory>
#include <optional>

#include "base/result.hpp"
#include "daemon/control_api.hpp"
#include "features/vod/sessions/session_controller.hpp"
#include "features/vod/settings.hpp"

namespace headroom::vod {

class RtspLoop;

/// The RTSP server. It has a thread of its own from when it first listens.
class RtspServer {
public:
    /// Both outlive it.
    RtspServer(control::ControlThread& control_thread, SessionController& sessions);
    ~RtspServer();

    /// Tries the address if it is new, and changes nothing.
    std::optional<Failure> check(const std::optional<SessionSettings>& settings) { return serve(settings, true); }
    /// Serves by these settings from now on, or no longer. After a failure it goes on as before.
    std::optional<Failure> configure(const std::optional<SessionSettings>& settings) { return serve(settings, false); }

private:
    std::optional<Failure> serve(const std::optional<SessionSettings>& settings, bool is_trial);

    control::ControlThread* control_thread_;
    SessionController* sessions_;
    std::unique_ptr<RtspLoop> loop_;
};

}  // namespace headroom::vod
