#include "features/assets/stage/sender.hpp"

#include "core/input/looper.hpp"
#include "mpeg/tables/component_kind.hpp"

namespace headroom::assets {
namespace {

/// A paced asset that is this late goes on from where it is, on a new time base.
constexpr Duration kMostLateness = std::chrono::milliseconds{500};

}  // namespace

void AssetSender::configure(const Insertion& insertion, Instant now) {
    if (insertion == insertion_) {
        return;
    }
    const bool was_idle = !has_work();
    rounds_ = insertion.count == insertion_.count && insertion.by_packet == insertion_.by_packet ? rounds_ : 0;
    wants_grant_ = wants_grant_ || insertion.pid != insertion_.pid;
    insertion_ = insertion;
    since_ = was_idle || (asset_ && asset_->times.empty()) ? now : since_;
    set_leak_rates();
    refresh();
}

void AssetSender::supply(std::shared_ptr<const Asset> asset, Instant now) {
    if (asset == asset_) {
        next_ = nullptr;
        return;
    }
    next_ = std::move(asset);
    if (!next_ || (position_ == 0 && copies_ == 0) || pids_.empty()) {
        take_over(now);
    }
    refresh();
}

void AssetSender::take_over(Instant now) {
    if (!asset_ || !next_ || asset_->streams != next_->streams) {
        wants_grant_ = true;
        pids_.clear();
        streams_.assign(next_ ? next_->streams.size() : 0, {mux::TransportBuffer{mux::kVideoLeak}});
    }
    asset_ = std::exchange(next_, nullptr);
    position_ = 0;
    copies_ = rounds_ = 0;
    owed_ = owed_ > 0 && asset_ ? asset_->packets.size() : owed_;
    since_ = now;
    shift_ = {};
    for (Stream& stream : streams_) {
        stream = {stream.buffer};
    }
    set_leak_rates();
}

/// No standard gives data a leak rate unless it is signalled, so it gets that of video, or a fifth above its bitrate.
void AssetSender::set_leak_rates() {
    const std::int64_t data_leak = std::max(mux::kVideoLeak, insertion_.bitrate.value_or(0) / 5 * 6);
    for (std::size_t at = 0; at < streams_.size(); ++at) {
        const bool is_audio = tables::coding_of(asset_->streams[at], {}).kind == tables::Kind::audio;
        streams_[at].buffer.set_drain_time(packet_time(is_audio ? mux::kAudioLeak : data_leak));
    }
}

void AssetSender::place(const mux::PidGrant& grant, Instant now) {
    const bool was_idle = ready_at_ == kNever;
    if (pids_ != grant.pids) {  // Half a round is of no use on other PIDs.
        position_ = 0;
        copies_ = 0;
        owed_ = owed_ > 0 && asset_ ? asset_->packets.size() : owed_;
        since_ = now;
        signalled_at_ = kNever;
    }
    pids_ = grant.pids;
    wants_grant_ = false;
    signalled_at_ = std::min(signalled_at_, grant.signalled_at);
    if (was_idle && signalled_at_ != kNever) {
        since_ = std::max({since_, now, insertion_.count ? signalled_at_ : now});
    }
    refresh();
}

void AssetSender::send_again(Instant now) {
    since_ = has_work() ? since_ : now;
    // An asset that is counted ends with a whole round, so it starts one.
    const std::size_t size = asset_ ? asset_->packets.size() : 1;
    owed_ = insertion_.count && position_ > 0 ? 2 * size - position_ : size;
    refresh();
}

bool AssetSender::has_work() const {
    return asset_ && (!insertion_.count || owed_ > 0 || position_ > 0 ||
                      rounds_ < (insertion_.by_packet ? 1 : *insertion_.count));
}

Instant AssetSender::wanting_since() const {
    // What is counted must not be spent before receivers can know of it.
    if (!has_work() || pids_.empty() || (insertion_.count && signalled_at_ == kNever)) {
        return kNever;
    }
    return asset_->times.empty() ? since_ : since_ + asset_->times[position_];
}

inline void AssetSender::refresh() {
    const Instant wanted = wanting_since();
    ready_at_ = wanted == kNever
                    ? kNever
                    : std::max(wanted, streams_[asset_->packets[position_].pid().value()].buffer.ready_at());
}

void AssetSender::fill(Packet& packet, Instant now) {
    const Packet& source = asset_->packets[position_];
    const std::size_t place = source.pid().value();
    Stream& stream = streams_[place];
    has_repeated_ = copies_ > 0;
    packet = has_repeated_ ? last_ : source;
    packet.set_pid(pids_[place]);
    if (!asset_->times.empty()) {
        retime(packet, stream, now);
    }
    stream.buffer.add(now);
    if (insertion_.by_packet && ++copies_ < *insertion_.count) {
        last_ = packet;
    } else {
        copies_ = 0;
        owed_ -= owed_ > 0 ? 1 : 0;
        if (++position_ == asset_->packets.size()) {
            end_round(now);
        }
    }
    refresh();
}

void AssetSender::retime(Packet& packet, Stream& stream, Instant now) {
    if (const Duration lateness = now - wanting_since(); lateness > kMostLateness) {
        since_ += lateness;
        for (Stream& each : streams_) {
            each.clock_jumps = true;
        }
    }
    if (!has_repeated_) {
        mux::shift_times(packet, shift_.ticks(), stream.splices);
    }
    if (packet.has_pcr()) {
        const auto waited = std::chrono::round<Ticks>(now - wanting_since());
        packet.set_pcr(asset_->packets[position_].pcr() + shift_.ticks() + waited);
        if (!has_repeated_ && std::exchange(stream.clock_jumps, false)) {
            packet.set_discontinuity();
        }
    }
}

void AssetSender::end_round(Instant now) {
    position_ = 0;
    rounds_ += rounds_ < INT32_MAX ? 1 : 0;
    ++all_rounds_;
    if (next_) {
        take_over(now);
    } else if (!asset_->times.empty()) {
        since_ += asset_->period;
        shift_ = asset_->shiftable ? shift_ + asset_->period : shift_;
        for (Stream& stream : streams_) {
            stream.clock_jumps = stream.clock_jumps || !asset_->shiftable;
        }
    }
}

}  // namespace headroom::assets
