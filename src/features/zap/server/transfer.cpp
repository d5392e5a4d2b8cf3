#include "features/zap/server/transfer.hpp"

#include "features/zap/server/telecom.hpp"

namespace headroom::zap {
namespace {

using namespace std::chrono_literals;

/// How long it goes on after the receiver should have joined and said so.
constexpr Duration kWaitForStop = 3s;
constexpr Duration kLongestTransfer = 60s;
/// A round that comes late makes up for no more than this.
constexpr Duration kGreatestCredit = 10ms;
constexpr Duration kRepeatInterval = 30ms;
constexpr int kAnnouncements = 3;

std::uint32_t whole_milliseconds(Duration span) {
    return static_cast<std::uint32_t>(std::chrono::ceil<std::chrono::milliseconds>(span).count());
}

}  // namespace

Transfer::Transfer(std::shared_ptr<Channel> channel, Peer to, const std::optional<Grant>& grant, Instant now)
    : peer{std::move(to)},
      last_heard{now},
      channel_{std::move(channel)},
      start_{now},
      next_send_{now},
      epoch_{channel_->cache.epoch()},
      copy_sequence_{static_cast<std::uint16_t>(rtp::clock_at(now))},
      sequence_{static_cast<std::uint16_t>(copy_sequence_ * 31U)} {
    if (!grant) {
        return;
    }
    mode_ = grant->mode;
    bitrate_ = grant->bitrate;
    line_rate_ = grant->line_rate;
    ++channel_->tally.of(mode_).changes;
    if (grant->copy_refusal) {
        ++channel_->tally.fell_back;
        copy_information_ = {.ssrc = channel_->copy_ssrc(), .response = *grant->copy_refusal};
    }
    if (grant->entry != nullptr) {
        first_picture_ = grant->entry->picture;
        begin_burst(grant->entry->tables_from, now);
    } else {
        begin_copy(now);
    }
}

void Transfer::begin_copy(Instant now) {
    phase_ = Phase::copy;
    companion_ = std::make_unique<CompanionStream>(*channel_, mode_ == Mode::two_step);
    companion_->advance(now);
    // Until the receiver joins, its line has room for the copy to catch up.
    const Duration join = from_seconds(companion_->unsent_bits() / bitrate_);
    join_at_ = now + join;
    deadline_ = std::min(join_at_ + 2 * channel_->cache.longest_gap() + kWaitForStop, now + kLongestTransfer);
    copy_information_ = {.ssrc = channel_->copy_ssrc(),
                         .first_sequence = copy_sequence_,
                         .join_ms = whole_milliseconds(mode_ == Mode::low_rate ? join : deadline_ - now),
                         .duration_ms = whole_milliseconds(deadline_ - now),
                         .send_rate = static_cast<std::uint64_t>(bitrate_)};
    announce(now);
}

void Transfer::begin_burst(Position from, Instant now) {
    const Cache& cache = channel_->cache;
    phase_ = Phase::burst;
    position_ = from;
    const double gain = std::max(bitrate_ - cache.bitrate(), bitrate_ / 100);
    const Duration join = std::min(from_seconds(cache.bits_from(from) / gain), kLongestTransfer - kWaitForStop);
    deadline_ = now + join + kWaitForStop;
    information_ = {.ssrc = cache.ssrc(),
                    .real_ssrc = cache.ssrc(),
                    .first_sequence = sequence_,
                    .join_ms = whole_milliseconds(join),
                    .duration_ms = whole_milliseconds(deadline_ - now),
                    .send_rate = static_cast<std::uint64_t>(bitrate_)};
    announce(now);
}

void Transfer::announce(Instant now) {
    repeats_left_ = kAnnouncements;
    repeat_at_ = now;
}

/// What was promised at the start rests on the channel's past. A variable rate may rise, and a GOP may be longer.
void Transfer::follow_channel(double spare, Instant now) {
    const Cache& cache = channel_->cache;
    const bool awaits_entry = phase_ == Phase::copy &&
                              (cache.entries().empty() || cache.entries().back().arrival < join_at_ + kWaitForStop / 6);
    if (awaits_entry || stop_at_) {
        deadline_ = std::max(deadline_, std::min(now + kWaitForStop, start_ + kLongestTransfer));
    }
    const double wanted = std::min({line_rate_, bitrate_ + spare, cache.recent_bitrate() * channel_->config.burst});
    if (phase_ == Phase::burst && wanted > bitrate_ * 1.15) {
        bitrate_ = wanted;
        information_->response = rtp::Response::updated;
        information_->send_rate = static_cast<std::uint64_t>(wanted);
        ++information_->number;
        if (mode_ != Mode::telecom) {
            announce(now);
        }
    }
}

void Transfer::inform(Link& link) const {
    if (mode_ == Mode::telecom) {
        const Address& group = channel_->config.address;
        return link.send(peer,
                         caught_up_ ? telecom::sync(group.host)
                                    : telecom::acceptance(group.host, bitrate_, channel_->cache.bitrate()),
                         {});
    }
    rtp::Compound compound{channel_->cache.ssrc(), kServerName};
    for (const auto& information : {copy_information_, information_}) {
        if (information) {
            compound.messages.emplace_back(*information);
        }
    }
    link.send(peer, rtp::encode(compound), {});
}

void Transfer::advance(Link& link, double spare, Instant now) {
    if (!is_running()) {
        return;
    }
    follow_channel(spare, now);
    if (now >= deadline_ || channel_->removed || channel_->cache.epoch() != epoch_) {
        channel_->tally.timed_out += now >= deadline_ ? 1 : 0;
        return finish(link);
    }
    if (repeats_left_ > 0 && now >= repeat_at_) {
        --repeats_left_;
        repeat_at_ = now + kRepeatInterval;
        inform(link);
    }
    next_send_ = std::max(next_send_, now - kGreatestCredit);
    phase_ == Phase::copy ? send_copy(link, now) : send_burst(link, now);
}

void Transfer::send_copy(Link& link, Instant now) {
    companion_->advance(now);
    while (next_send_ <= now) {
        const Cache::Slot* slot = companion_->next();
        if (slot == nullptr && companion_->is_complete()) {
            return mode_ == Mode::two_step ? begin_burst(companion_->channel_position(), now) : finish(link);
        }
        if (slot == nullptr) {
            break;
        }
        send(link, true, companion_->sent() - 1, *slot);
    }
    if (companion_->has_sent_a_picture()) {
        note_picture(now);
    }
}

void Transfer::send_burst(Link& link, Instant now) {
    const Cache& cache = channel_->cache;
    position_ = std::max(position_, cache.begin());
    for (; next_send_ <= now && position_ < std::min(cache.end(), stop_at_.value_or(cache.end())); ++position_) {
        if (const Cache::Slot* slot = cache.find(position_)) {
            send(link, false, position_, *slot);
        }
    }
    if (!has_picture_) {
        const auto entry = std::ranges::find(cache.entries(), first_picture_, &Cache::Entry::picture);
        if (entry != cache.entries().end() && entry->whole_at && position_ > *entry->whole_at) {
            note_picture(now);
        }
    }
    if (stop_at_ && position_ >= *stop_at_) {
        finish(link);
    } else if (mode_ == Mode::telecom && !caught_up_ && position_ == cache.end() && repeats_left_ < kAnnouncements) {
        caught_up_ = true;
        deadline_ = now + kWaitForStop;
        announce(now);
    }
}

void Transfer::finish(Link& link) {
    for (auto* information : {&copy_information_, &information_}) {
        if (*information && (*information)->response < rtp::Response::finished) {
            *information = {.ssrc = (*information)->ssrc,
                            .number = static_cast<std::uint8_t>((*information)->number + 1),
                            .response = rtp::Response::finished};
        }
    }
    phase_ == Phase::copy ? end() : static_cast<void>(phase_ = Phase::over);
    if (mode_ != Mode::telecom || !caught_up_) {
        caught_up_ = true;
        inform(link);
    }
}

void Transfer::note_picture(Instant now) {
    if (!std::exchange(has_picture_, true)) {
        ++channel_->tally.of(mode_).pictures;
        channel_->tally.of(mode_).until_pictures += now - start_;
    }
}

/// Once the receiver has the multicast too, the two together keep within the rate.
double Transfer::present_rate() const {
    if (mode_ == Mode::low_rate) {
        return next_send_ < join_at_ ? bitrate_ : std::min(bitrate_, channel_->copy_bitrate());
    }
    return stop_at_ ? std::max(bitrate_ - channel_->cache.bitrate(), bitrate_ / 10) : bitrate_;
}

/// RFC 4588, section 4; in the telecom dialect, as it came.
void Transfer::send(Link& link, bool of_copy, Position position, const Cache::Slot& slot) {
    const auto original = static_cast<std::uint16_t>(position);
    rtp::Header header{original, slot.timestamp, of_copy ? channel_->copy_ssrc() : channel_->cache.ssrc()};
    if (mode_ != Mode::telecom) {
        header.sequence = (of_copy ? copy_sequence_ : sequence_)++;
        header.payload_type = kRetransmissionType;
    }
    std::array<std::uint8_t, rtp::kHeaderSize + 2> head{};
    std::ranges::copy(rtp::encode(header), head.begin());
    head[rtp::kHeaderSize] = static_cast<std::uint8_t>(original >> 8U);
    head[rtp::kHeaderSize + 1] = static_cast<std::uint8_t>(original);
    link.send(peer, ByteView{head}.first(mode_ == Mode::telecom ? rtp::kHeaderSize : head.size()), slot.payload);
    channel_->tally.of(mode_).bytes += slot.payload.size();
    if (is_running()) {
        next_send_ += from_seconds(8 * static_cast<double>(slot.payload.size() + kDatagramOverhead) /
                                   std::max(1.0, present_rate()));
    }
}

bool Transfer::repair(Link& link, bool of_copy, std::uint16_t sequence) {
    const Cache& cache = channel_->cache;
    const Cache::Slot* slot = !of_copy     ? cache.find(cache.locate(sequence))
                              : companion_ ? companion_->find(sequence)
                                           : nullptr;
    if (slot != nullptr) {
        send(link, of_copy, sequence, *slot);
    }
    return slot != nullptr;
}

void Transfer::stop_burst(std::optional<std::uint16_t> first_multicast) {
    if (phase_ != Phase::burst || !first_multicast) {
        return end();
    }
    if (!stop_at_) {
        // A telecom receiver changes over only at a datagram that comes after it has said stop.
        stop_at_ = std::max(channel_->cache.locate(*first_multicast), mode_ == Mode::telecom ? position_ + 1 : 0);
    }
}

void Transfer::stop_copy() {
    if (phase_ == Phase::copy) {
        end();
    }
}

void Transfer::end() {
    phase_ = Phase::over;
    companion_.reset();
}

Position Transfer::needed() const {
    return phase_ == Phase::burst                    ? position_
           : is_running() && mode_ == Mode::two_step ? companion_->channel_position()
                                                     : INT64_MAX;
}

}  // namespace headroom::zap
