#include "core/psi/cable_alerts.hpp"

namespace headroom::psi {

namespace {

using namespace std::chrono_literals;

constexpr Duration kAlertPatience = 50ms;
constexpr unsigned kOwnMessages = 20;
constexpr Duration kOwnInterval = 500ms;
constexpr std::int64_t kSecondsShown = 30;
/// Repeats of a relayed message take at most this much of the PID's 250 kb/s.
constexpr std::int64_t kRepeatRate = 20'000;

}  // namespace

void CableAlerts::configure(const mux::StageContext& context, const tables::Vct& vct) {
    const mux::Feed* feed = context.plan->cable_alerts;
    if (std::exchange(feed_, feed) != feed && feed != nullptr) {
        // A file has been read ahead, but what a live input sent before now may be long over.
        relayed_count_ = feed->settings().live ? feed->sections().cable_alerts.end() : 0;
    }
    own_ = context.output->alert ? context.output->alert->cable_alert : std::nullopt;
    for (const tables::Vct::Channel& channel : vct.channels) {
        if (own_ && channel.transport_stream_id == vct.transport_stream_id &&
            std::ranges::count(context.output->alert->except, channel.program) > 0) {
            own_->exceptions.push_back(channel.number);
        }
    }
}

bool CableAlerts::send(mux::SectionCycle& cycle, Instant override_until, Instant now) {
    const bool has_relayed = relay(cycle, now);
    return send_own(cycle, override_until, now) || has_relayed;
}

bool CableAlerts::relay(mux::SectionCycle& cycle, Instant now) {
    if (feed_ == nullptr || feed_->sections().cable_alerts.end() == relayed_count_ || now < next_relay_) {
        return false;
    }
    const mux::RecentSections& alerts = feed_->sections().cable_alerts;
    relayed_count_ = std::max(relayed_count_, alerts.first());
    while (relayed_count_ + 1 < alerts.end() && alerts[relayed_count_].section == relayed_) {
        ++relayed_count_;  // Repeats may be left out, but no new message.
    }
    const Bytes& section = alerts[relayed_count_].section;
    if (section == relayed_ && now < next_repeat_) {
        return false;
    }
    ++relayed_count_;
    relayed_ = section;
    last_sequence_ = Section::parse(section)->version();
    next_repeat_ = now + packet_time(kRepeatRate) * static_cast<std::int64_t>(packets_for(section.size()));
    next_relay_ = now + (next_repeat_ - now) / 3;
    next_own_ = kNever;  // Receivers would take each of two alternating messages for a new one.
    return cycle.send_soon(section, now, kAlertPatience);
}

bool CableAlerts::send_own(mux::SectionCycle& cycle, Instant override_until, Instant now) {
    if (std::exchange(announced_until_, override_until) <= now && override_until > now &&
        now >= next_repeat_ + kOwnInterval * 4) {
        next_own_ = now;
        own_sent_ = 0;
        // It is far from the number that the relayed input will use next.
        own_sequence_ = last_sequence_ + 8 + (own_sequence_ + 2) % 16;
    }
    if (!own_ || now < next_own_ || override_until <= now) {
        return false;
    }
    tables::CableAlert message = *own_;
    message.event_id = static_cast<std::uint16_t>(override_until.time_since_epoch() / 1s);
    message.seconds_remaining = kSecondsShown;
    // Receivers drop a message with the number of the last that they had, which a restart forgets. So a test goes
    // first.
    const bool is_test = own_sent_ == 0;
    message.priority = is_test ? tables::CableAlert::kTestPriority : message.priority;
    next_own_ = ++own_sent_ > kOwnMessages ? kNever : now + (is_test ? kOwnInterval / 5 : kOwnInterval);
    return cycle.send_soon(
        encode_cable_alert(message, static_cast<std::uint8_t>((own_sequence_ + (is_test ? 0 : 1)) % 32)), now,
        kAlertPatience);
}

}  // namespace headroom::psi
