#include "features/zap/channel_watch.hpp"

namespace headroom::zap {

void ChannelWatch::advance(const ZapService& zap_service, control::AlarmLedger& ledger, control::Moment now) {
    if (now.steady < next_) {
        return;
    }
    next_ = now.steady + std::chrono::milliseconds{250};
    const auto report = [&](const std::string& subject, const std::string& fault, const std::string& copy_fault) {
        ledger.set(kChannelFailed, subject, fault.empty() ? std::nullopt : std::optional{fault}, now.wall);
        ledger.set(kAcquisitionFailed, subject,
                   copy_fault.empty() || !fault.empty() ? std::nullopt : std::optional{copy_fault}, now.wall);
    };
    std::set<std::string> gone = std::exchange(subjects_, {});
    for (const ChannelStatus& channel : zap_service.status().channels) {
        const std::string subject = "channel " + channel.config.name;
        const bool has_failed_encoder = channel.encoder_restarts > 0;
        report(subject, channel.is_starting ? "" : channel.fault,
               channel.is_starting && !has_failed_encoder ? "" : channel.copy_fault);
        gone.erase(*subjects_.insert(subject).first);
    }
    for (const std::string& subject : gone) {
        report(subject, "", "");
    }
}

}  // namespace headroom::zap
