#include "daemon/alarms/announcer.hpp"

#include "base/log.hpp"
#include "daemon/status/documents.hpp"
#include "runtime/alarm_log.hpp"

namespace headroom::control {

void Announcer::announce(AlarmLedger::Event event, const AlarmRecord& record, Instant now) {
    advance(now);
    if (event != AlarmLedger::Event::acknowledged && limit_.admits(record.alarm, now)) {
        runtime::log_alarm(record.alarm);
    }
    std::string json = alarm_event(record);
    frontend_->publish("alarm", json);
    // A webhook that failed on every other event would otherwise make its own work without end.
    if (record.alarm.kind.name != monitor::kWebhookFailed.name) {
        webhook_->send(std::move(json));
    }
}

void Announcer::advance(Instant now) {
    if (const auto summary = limit_.take_summary(now)) {
        log_warning(*summary);
    }
}

}  // namespace headroom::control
