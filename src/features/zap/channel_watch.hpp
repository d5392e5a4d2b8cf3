#pragma once

#include <set>

#include "daemon/alarms/alarm_ledger.hpp"
#include "features/zap/server/zap_service.hpp"

namespace headroom::zap {

/// Raises and clears the alarms of fast channel change.
class ChannelWatch {
public:
    void advance(const ZapService& zap_service, control::AlarmLedger& ledger, control::Moment now);

private:
    Instant next_ = kLongAgo;
    std::set<std::string> subjects_;
};

}  // namespace headroom::zap
