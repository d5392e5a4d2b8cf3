#include "runtime/alarm_log.hpp"

#include <string>

#include "base/log.hpp"
#include "config/alarm_kinds.hpp"

namespace headroom::runtime {

void log_alarm(const monitor::Alarm& alarm) {
    const std::string name{alarm.kind.name};
    if (alarm.cleared) {
        log_info("cleared " + name + ": " + alarm.subject);
        return;
    }
    const auto log = alarm.kind.severity == monitor::Severity::critical ? log_error : log_warning;
    log("alarm " + name + ": " + alarm.subject + ": " + alarm.detail);
}

}  // namespace headroom::runtime
