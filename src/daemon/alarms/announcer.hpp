#pragma once

#include "daemon/alarms/alarm_ledger.hpp"
#include "daemon/alarms/log_limit.hpp"
#include "daemon/alarms/webhook.hpp"

namespace headroom::control {

/// Tells the log, the event stream and the webhook of what happens to alarms.
class Announcer {
public:
    Announcer(Frontend& frontend, Webhook& webhook) : frontend_{&frontend}, webhook_{&webhook} {}

    void announce(AlarmLedger::Event event, const AlarmRecord& record, Instant now);
    /// Logs the count of the lines that were left out, when that is due.
    void advance(Instant now);

private:
    Frontend* frontend_;
    Webhook* webhook_;
    LogLimit limit_;
};

}  // namespace headroom::control
