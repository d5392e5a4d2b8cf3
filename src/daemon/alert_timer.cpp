#include "daemon/alert_timer.hpp"

namespace headroom::control {

AlertTimer::AlertTimer(Store& store, Moment now) : store_{&store} {
    if (const auto kept = span()) {
        adopt(kept, now);
    }
}

void AlertTimer::adopt(const std::optional<AlertSpan>& span, Moment now) {
    if (!span || span->until <= now.wall) {
        end();
        return;
    }
    // A wall clock that was set back must not make it longer than it was.
    end_ = now.steady + (span->until - std::max(now.wall, span->since));
    store_->set_alert(span);
}

void AlertTimer::start(Duration length, Moment now) {
    const auto active = span();
    end_ = now.steady + length;
    store_->set_alert(
        AlertSpan{active ? active->since : now.wall, now.wall + std::chrono::ceil<std::chrono::milliseconds>(length)});
}

void AlertTimer::end() {
    end_ = kLongAgo;
    store_->set_alert(std::nullopt);
}

Duration AlertTimer::left(Instant now) const {
    return std::max(end_ - now, Duration::zero());
}

}  // namespace headroom::control
