#include "mpeg/rtp/receiver.hpp"

namespace headroom::rtp {

Receiver::Receiver(Duration patience, Handler handler)
    : patience_{patience},
      handler_{std::move(handler)},
      encapsulation_{{[this](const Datagram& datagram, Instant arrival) { push_rtp(datagram, arrival); },
                      [this](ByteView datagram, Instant arrival) { push_bare(datagram, arrival); }}} {}

Counters Receiver::counters() const {
    Counters all = counters_;
    all.discarded += encapsulation_.strays();
    return all;
}

void Receiver::reset() {
    encapsulation_.reset();
    expire_gaps(kNever);
    is_rtp_ = false;
}

void Receiver::expire(Instant now) {
    encapsulation_.expire(now - patience_);
    expire_gaps(now);
}

void Receiver::push_bare(ByteView datagram, Instant arrival) {
    expire_gaps(kNever);
    is_rtp_ = false;
    handler_(datagram, arrival);
}

/// Some senders give every datagram the same number. Theirs are taken in the order in which they come.
bool Receiver::has_stuck_sequence(const Datagram& datagram) {
    Fingerprint print{datagram.header.sequence, datagram.header.timestamp};
    if (datagram.payload.size() >= print.ends.size()) {
        std::ranges::copy(datagram.payload.first(4), print.ends.begin());
        std::ranges::copy(datagram.payload.last(4), print.ends.begin() + 4);
    }
    const auto last = std::exchange(last_, print);
    is_stuck_ = is_rtp_ && datagram.header.ssrc == ssrc_ && last && last->sequence == print.sequence &&
                (is_stuck_ || *last != print);
    return is_stuck_;
}

void Receiver::push_rtp(const Datagram& datagram, Instant arrival) {
    ++counters_.datagrams;
    const Header& header = datagram.header;
    if (has_stuck_sequence(datagram)) {
        expire_gaps(kNever);
        if (std::exchange(stranger_, std::nullopt)) {
            --counters_.discarded;
            handler_(stranger_payload_, arrival);
        }
        next_ = static_cast<std::uint16_t>(header.sequence + 1);
        handler_(datagram.payload, arrival);
        return;
    }
    if (!is_rtp_) {
        is_rtp_ = true;
        ssrc_ = header.ssrc;
        next_ = static_cast<std::uint16_t>(header.sequence - kWindow / 4);  // The first may not be the earliest.
        starting_ = true;
    }
    expire_gaps(expects_help_ ? kLongAgo : arrival);
    while (held_count_ > 0 && header.ssrc == ssrc_ && static_cast<std::int16_t>(header.sequence - next_) >= kWindow) {
        expire_gaps(give_up_at_);  // The window is full before the wait is over.
    }
    int ahead = static_cast<std::int16_t>(header.sequence - next_);
    if (header.ssrc != ssrc_ || ahead < 0 || ahead >= kWindow) {
        if (!restart_at(datagram, arrival)) {
            ++counters_.discarded;
            return;
        }
        ahead = 0;
    }
    stranger_.reset();
    last_progress_ = arrival;
    if (ahead == 0) {
        counters_.reordered += held_count_ > 0 ? 1 : 0;
        ++next_;
        handler_(datagram.payload, arrival);
        release_ready();
        return;
    }
    held_.resize(kWindow);
    Held& held = slot(header.sequence);
    if (held.present) {
        ++counters_.discarded;
        return;
    }
    held.payload.assign(datagram.payload.begin(), datagram.payload.end());
    held.arrival = arrival;
    held.present = true;
    ++held_count_;
    give_up_at_ = std::min(give_up_at_, arrival + patience_);
}

/// Datagrams that may be late ones start nothing while the stream goes on.
bool Receiver::restart_at(const Datagram& datagram, Instant arrival) {
    const Header& header = datagram.header;
    const int behind = static_cast<std::int16_t>(next_ - header.sequence);
    const bool may_be_late = header.ssrc == ssrc_ && behind > 0 && behind < kWindow;
    if (!follows(stranger_, header) || (may_be_late && arrival - last_progress_ <= patience_)) {
        stranger_ = header;
        stranger_payload_.assign(datagram.payload.begin(), datagram.payload.end());
        return false;
    }
    expire_gaps(kNever);
    ++counters_.restarts;
    --counters_.discarded;
    handler_(stranger_payload_, arrival);
    ssrc_ = header.ssrc;
    next_ = header.sequence;
    return true;
}

void Receiver::expire_gaps(Instant now) {
    while (held_count_ > 0 && now >= give_up_at_) {
        if (starting_ && !expects_help_) {
            trim_ragged_start();
        }
        for (; !slot(next_).present; ++next_) {
            counters_.lost += starting_ ? 0 : 1;
        }
        starting_ = false;
        release_ready();
    }
}

/// Where datagrams overtake each other, some came before the socket was open. The flow starts after the gaps that they
/// leave.
void Receiver::trim_ragged_start() {
    const Instant early = give_up_at_ - patience_ * 2 / 3;
    bool is_reordered = false;
    Instant last = kLongAgo;
    std::uint16_t start = next_;
    std::uint16_t sequence = next_;
    for (std::size_t seen = 0; seen < held_count_; ++sequence) {
        if (const Held& held = slot(sequence); held.present) {
            is_reordered = is_reordered || held.arrival < last;
            last = held.arrival;
            ++seen;
        } else if (last < early) {
            start = sequence;
        }
    }
    for (; is_reordered && next_ != start; ++next_) {
        held_count_ -= std::exchange(slot(next_).present, false) ? 1 : 0;
    }
}

void Receiver::release_ready() {
    if (held_count_ == 0 || !slot(next_).present) {
        return;
    }
    for (; slot(next_).present; ++next_, --held_count_) {
        slot(next_).present = false;
        handler_(slot(next_).payload, slot(next_).arrival);
    }
    give_up_at_ = kNever;
    for (unsigned sequence = next_; held_count_ > 0 && give_up_at_ == kNever; ++sequence) {
        if (slot(sequence).present) {
            give_up_at_ = slot(sequence).arrival + patience_;
        }
    }
}

}  // namespace headroom::rtp
