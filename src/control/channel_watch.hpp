#pragma once

#include <set>

#include "control/alarm_ledger.hpp"
#include "zap_service/zap_service.hpp"

namespace headroom::control {

/// Raises and clears the alarms of fast channel change.
class ChannelWatch {
public:
    void advance(const zap_service::ZapService& zap_service, AlarmLedger& ledger, Moment now);

private:
    Instant next_ = kLongAgo;
    std::set<std::string> subjects_;
};

}  // namespace headroom::control
