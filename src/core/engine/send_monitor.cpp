#include "core/engine/send_monitor.hpp"

#include <algorithm>

namespace headroom::engine {
namespace {

constexpr Duration kSendWindow = std::chrono::milliseconds{500};
/// Files and SRT tell of their losses a little late, so a window may miss some.
constexpr double kLeastShareSent = 0.1;

}  // namespace

void SendMonitor::configure(const std::vector<Address>& addresses) {
    const auto before = std::exchange(destinations_, {});
    for (const Address& address : addresses) {
        const auto kept = std::ranges::find(before, address.text, &Destination::address);
        destinations_.push_back(kept != before.end() ? *kept : Destination{address.text});
    }
}

void SendMonitor::review(Instant now) {
    now_ = now;
    const bool ends_window = now - window_start_ >= kSendWindow;
    window_start_ = ends_window ? now : window_start_;
    for (Destination& each : destinations_) {
        if (each.unsent > 0) {
            each.last_error =
                each.error.empty() && now - each.last_loss < 2 * kSendWindow ? each.last_error : each.error;
            each.last_loss = now;
        }
        if (ends_window) {
            const auto packets = static_cast<double>(std::max<std::uint64_t>(std::exchange(each.packets, 0), 1));
            each.lost_share = std::min(1.0, static_cast<double>(std::exchange(each.unsent, 0)) / packets);
        }
    }
}

double SendMonitor::sent_share() const {
    if (is_withheld_ || destinations_.empty()) {
        return 0;
    }
    const double share = 1 - std::ranges::min_element(destinations_, {}, &Destination::lost_share)->lost_share;
    return share < kLeastShareSent ? 0 : share;
}

bool SendMonitor::sends_nothing() const {
    return sent_share() == 0;
}

std::string SendMonitor::fault(bool or_lately) const {
    const Duration memory = or_lately ? monitor::RecentRise::kHold : 2 * kSendWindow;
    std::string text;
    for (const Destination& each : destinations_) {
        if (!each.error.empty() || now_ - each.last_loss < memory) {
            text += text.empty() ? "" : "; ";
            text += !each.error.empty()        ? each.error
                    : !each.last_error.empty() ? each.last_error + ", until a moment ago"
                                               : "packets could not be sent in time to " + each.address;
        }
    }
    return text;
}

}  // namespace headroom::engine
