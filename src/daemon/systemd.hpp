#pragma once

#include <functional>
#include <string>
#include <thread>

/// What a service of Type=notify tells systemd. Without NOTIFY_SOCKET, nothing is sent.
namespace headroom::control {

void notify_ready(const std::string& status);
void notify_reloading();
void notify_status(const std::string& status);
void notify_stopping();

/// Feeds systemd's watchdog, if there is one, while `healthy` holds. It has a thread of its own, since the control
/// thread may wait for a disk.
class Watchdog {
public:
    explicit Watchdog(std::function<bool()> healthy);

private:
    std::jthread thread_;
};

}  // namespace headroom::control
