#include "features/scrambling/stage/ecm_stream.hpp"

namespace headroom::scrambling {
namespace {

/// It is longer than any smart card takes to open an ECM.
constexpr Duration kLeastTimeOnAir = std::chrono::milliseconds{1500};
/// An ECM that is late already stays on air for this long, so that receivers see it before the next.
constexpr Duration kLeadInTime = std::chrono::milliseconds{150};
constexpr Duration kLongestWaitForSlot = std::chrono::seconds{1};
/// ECMs that would take more are repeated less often, so that no ECMG can crowd out the services.
constexpr std::int64_t kMostEcmBitrate = 150'400;

}  // namespace

void EcmStream::configure(const Profile& profile, const CaSystem& system, const Bytes& criteria, EcmId id,
                          const std::shared_ptr<EcmMailboxes>& mailboxes) {
    system_ = system;
    key_size_ = key_size(cipher_of(profile.mode));
    // An order that is still open may be one that the ECMG refuses for its criteria.
    if (std::exchange(criteria_, criteria) != criteria) {
        ordered_.reset();
    }
    if (mailboxes && (mailboxes != mailboxes_.lock() ||
                      (id != mailbox_->wanted_id() && (id.is_fixed || mailbox_->wanted_id().is_fixed)))) {
        mailboxes_ = mailboxes;
        mailbox_ = std::make_shared<EcmMailbox>(id, profile.crypto_period);
        mailboxes->add(mailbox_);
        ordered_.reset();
    }
}

void EcmStream::start_afresh(Instant now) {
    ordered_ = next_ = on_air_ = std::nullopt;
    next_packet_ = 0;
    lacks_since_ = now;
}

bool EcmStream::has_ecm_for(Period period) const {
    return (next_ && next_->period >= period) || (on_air_ && on_air_->period >= period);
}

void EcmStream::take(std::shared_ptr<const Ecm> ecm, const Present& present, Instant now) {
    timing_ = ecm->timing;
    next_ = std::exchange(ordered_, std::nullopt);
    next_->ecm = std::move(ecm);
    const Instant free_at = !on_air_ ? now : std::min(first_sent_, now) + kLeadInTime;
    next_from_ = next_->period <= present.period ? std::max(now, free_at) : kNever;
    // The first key must reach receivers before it is used. Unless the ECMG has its first ECM go early for that, the
    // one before it brings that key.
    const bool goes_early = timing_.transition.start < std::min(timing_.usual.start, Duration::zero());
    const bool brings_first_key = timing_.periods_of_notice() > 0 || (timing_.lead > 0 && !goes_early);
    // Where it has sent ECMs before, leaving one out would give two in a row the same table_id.
    next_->is_sent = !next_->ecm->packets.empty() &&
                     (has_sent_ || !present.is_clear || next_->period != present.period || brings_first_key);
}

void EcmStream::update(const Present& present, Duration length, Instant now) {
    if (ordered_ && ordered_->period < present.period - 1) {
        ordered_.reset();
    }
    if (next_ && (next_->period < present.period - 1 || (present.is_clear && present.is_last))) {
        next_.reset();
    }
    if (auto ecm = ordered_ && !(present.is_clear && present.is_last) ? mailbox_->take_ecm() : nullptr) {
        take(std::move(ecm), present, now);
    }
    if (next_ && next_->period <= present.period && next_from_ == kNever) {
        next_from_ = now;  // It came in the very batch in which the keys changed.
    }
    if (next_ && now >= next_from_ && (pid_ == kNullPid || !next_->is_sent)) {
        const Instant from = next_from_;
        start_next(now);
        first_sent_ = on_air_->is_sent ? from : kLongAgo;
    }
    if (on_air_ && pid_ == kNullPid) {
        first_sent_ = std::min(first_sent_, now);
        next_packet_ = 0;
    }
    const bool has_nothing_to_send = on_air_ && on_air_->ecm->packets.empty();
    const bool finds_no_slot = ready_at() < now - kLongestWaitForSlot;
    lacks_since_ =
        has_ecm_for(present.period) && !has_nothing_to_send && !finds_no_slot ? kNever : std::min(lacks_since_, now);
    if (mailbox_ && !ordered_ && !next_) {
        order(present, length);
    }
}

/// Receivers open an ECM only when its table_id changes, and at a start nobody knows which they saw last. So the ECM of
/// the period before goes first, for a moment.
void EcmStream::order(const Present& present, Duration length) {
    Period wanted = present.is_clear ? present.period : present.period - 1;
    while (has_ecm_for(wanted)) {
        ++wanted;
    }
    if (wanted > present.period + (present.is_last ? 0 : 1) || (present.is_last && present.is_clear)) {
        return;
    }
    const bool has_new_criteria = std::exchange(ordered_criteria_, criteria_).value_or(criteria_) != criteria_;
    ordered_ = {.period = wanted, .has_new_criteria = has_new_criteria};
    mailbox_->place({wanted, present.keys, key_size_, criteria_, length});
}

std::shared_ptr<const Ecm> EcmStream::ecm_of(Period period) const {
    return next_ && next_->period == period       ? next_->ecm
           : on_air_ && on_air_->period == period ? on_air_->ecm
                                                  : nullptr;
}

void EcmStream::borrow(Period period, std::shared_ptr<const Ecm> ecm, Instant now) {
    if (!has_ecm_for(period)) {
        ordered_.reset();
        next_ = {.period = period, .ecm = std::move(ecm)};
        next_from_ = now;
    }
}

EcmDelays EcmStream::delays(const Present& present) const {
    const std::optional<Held>& coming = next_ ? next_ : on_air_;
    const bool has_new_criteria = has_next(present) && coming->has_new_criteria;
    return present.is_clear || present.is_last ? timing_.transition
           : has_new_criteria                  ? timing_.new_criteria
                                               : timing_.usual;
}

Duration EcmStream::notice(const Present& present) const {
    const EcmDelays own = delays(present);
    return -std::min({present.is_last ? Duration::zero() : own.start, present.is_clear ? Duration::zero() : own.stop,
                      Duration::zero()});
}

Instant EcmStream::opened_at() const {
    return !on_air_ ? kLongAgo : first_sent_ == kNever ? kNever : first_sent_ + kLeastTimeOnAir;
}

void EcmStream::schedule(const Present& present, Instant change) {
    const EcmDelays own = delays(present);
    if (next_ && next_->period > present.period) {
        next_from_ = change == kNever || present.is_last ? kNever : change + own.start;
    }
    // In a clear period there is no key whose ECM could stop.
    if (on_air_ && on_air_->period == present.period && !present.is_clear) {
        until_ = change == kNever ? kNever : change + own.stop;
    }
}

Instant EcmStream::allows_change_at(const Present& present) const {
    const Duration delay = delays(present).start;
    if (delay > Duration::zero()) {
        return kLongAgo;
    }
    return on_air_ && on_air_->period > present.period && first_sent_ != kNever ? first_sent_ - delay : kNever;
}

void EcmStream::start_next(Instant now) {
    on_air_ = std::exchange(next_, std::nullopt);
    due_ = now;
    until_ = first_sent_ = kNever;
    next_packet_ = 0;
}

Instant EcmStream::ready_at() const {
    if (pid_ == kNullPid) {
        return kNever;
    }
    const bool repeats = on_air_ && on_air_->is_sent && (due_ < until_ || next_packet_ > 0);
    return std::min(next_ && next_->is_sent ? next_from_ : kNever, repeats ? due_ : kNever);
}

void EcmStream::fill(Packet& packet, Instant now) {
    if (next_packet_ == 0 && next_ && next_->is_sent && now >= next_from_) {
        start_next(now);
    }
    const Ecm& ecm = *on_air_->ecm;
    packet = ecm.packets[next_packet_];
    packet.set_pid(pid_);
    has_sent_ = true;
    next_packet_ = (next_packet_ + 1) % ecm.packets.size();
    if (next_packet_ == 0) {
        first_sent_ = std::min(first_sent_, now);
        due_ = std::max(due_ + repetition_of(ecm), now + repetition_of(ecm) / 2);
    }
}

Duration EcmStream::repetition_of(const Ecm& ecm) {
    return std::max(ecm.timing.repetition, packet_time(kMostEcmBitrate) * std::ssize(ecm.packets));
}

std::int64_t EcmStream::bitrate() const {
    const auto size = [](const std::optional<Held>& held) { return held ? std::ssize(held->ecm->packets) : 1; };
    const auto bits = static_cast<double>(std::max(size(on_air_), size(next_)) * kPacketBits);
    return std::min(static_cast<std::int64_t>(bits / to_seconds(timing_.repetition)), kMostEcmBitrate);
}

}  // namespace headroom::scrambling
