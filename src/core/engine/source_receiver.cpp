#include "core/engine/source_receiver.hpp"

namespace headroom::engine {
namespace {

constexpr Duration kSilenceLimit = std::chrono::seconds{1};
constexpr Duration kSyncWait = std::chrono::milliseconds{50};

}  // namespace

SourceReceiver::SourceReceiver(Address address, Instant now)
    : address_{std::move(address)},
      rtp_{{}, [this](ByteView payload, Instant arrival) { push_bytes(payload, arrival); }},
      take_{[this](std::span<const Packet> packets) { take(packets); }},
      arrival_{now},
      last_packet_{now} {
    if (address_.has_fec || !address_.twin.empty()) {
        rtp_recovery_ = std::make_unique<RtpRecovery>(
            address_, rtp_, [this](ByteView datagram, Instant arrival) { receive(datagram, arrival); });
        rtp_.expect_help();
    }
}

void SourceReceiver::lead_to(mux::FeedWriter& feed) {
    feed_ = &feed;
    const Duration latency = feed.settings().least_latency;
    rtp_.set_patience(rtp_recovery_ ? rtp_recovery_->set_latency(latency) : latency / 2);
}

void SourceReceiver::receive(ByteView datagram, Instant arrival) {
    last_datagram_ = arrival;
    rtp_.push(datagram, arrival);
    if (witness_) {
        witness_(datagram, arrival);
    }
}

void SourceReceiver::expire(Instant now) {
    if (rtp_recovery_) {
        rtp_recovery_->review(now);
    }
    rtp_.expire(now);
    if (now - arrival_ > kSyncWait && address_.is_udp()) {
        framer_.accept_whole_packets(take_);
    }
    descramble_held();
}

void SourceReceiver::push_bytes(ByteView bytes, Instant arrival, bool kept_waiting) {
    arrival_ = std::max(arrival_, arrival);
    has_bytes_ = true;
    kept_waiting_ = kept_waiting;
    framer_.push(bytes, take_);
}

std::span<std::uint8_t> SourceReceiver::lend(std::size_t most_packets, Instant now) {
    if (address_.loop || descrambler_ || !framer_.is_between_plain_packets()) {
        return {};
    }
    const std::span<Packet> room = feed_->lend(static_cast<mux::Index>(most_packets), now);
    return {reinterpret_cast<std::uint8_t*>(room.data()), room.size_bytes()};
}

void SourceReceiver::set_descrambler(std::unique_ptr<mux::Descrambler> descrambler) {
    descramble_held();
    descrambler_ = std::move(descrambler);
}

void SourceReceiver::take(std::span<const Packet> packets) {
    constexpr std::size_t kMostHeld = 512;
    last_packet_ = arrival_;
    const Run run{packets.size(), arrival_, kept_waiting_};
    if (!descrambler_) {
        return append(packets, run);
    }
    held_.insert(held_.end(), packets.begin(), packets.end());
    held_runs_.push_back(run);
    if (!address_.is_network() || held_.size() >= kMostHeld) {
        descramble_held();
    }
}

void SourceReceiver::descramble_held() {
    if (held_.empty()) {
        return;
    }
    descrambler_->descramble(held_, arrival_);
    for (std::span<const Packet> rest = held_; const Run& run : held_runs_) {
        append(rest.first(run.count), run);
        rest = rest.subspan(run.count);
    }
    held_.clear();
    held_runs_.clear();
}

void SourceReceiver::append(std::span<const Packet> packets, const Run& run) {
    if (address_.loop) {
        looped_.assign(packets.begin(), packets.end());
        for (Packet& packet : looped_) {
            looper_.push(packet);
        }
        packets = looped_;
    }
    feed_->append(packets, run.arrival, !run.kept_waiting);
}

void SourceReceiver::flush_framer(Instant now) {
    rtp_.expire(kNever);
    arrival_ = std::max(arrival_, now);
    framer_.finish(take_);
    descramble_held();
}

void SourceReceiver::restart(Instant now) {
    flush_framer(now);
    has_bytes_ = false;
    rtp_.reset();
    if (address_.loop) {
        looper_.rewind();
        feed_->note_seam();
    }
}

void SourceReceiver::end(Instant now) {
    flush_framer(now);
    has_bytes_ = false;
    feed_->end(now);
}

std::string SourceReceiver::why_lost(Instant now) const {
    if (!error_.empty() || is_starting_) {
        return error_;
    }
    if (feed_->ended()) {
        return feed_->counters().packets == 0 ? "it holds no transport stream" : "";
    }
    const bool has_packets_ahead = feed_->started() && !feed_->wants_more(now - kSilenceLimit);
    if (now - last_packet_ <= kSilenceLimit + feed_->longest_pause() || has_packets_ahead) {
        return "";
    }
    if (now - arrival_ <= kSilenceLimit) {
        return "what arrives is not a transport stream";
    }
    const bool is_discarded = now - last_datagram_ <= kSilenceLimit / 2 && !rtp_.has_gap() && rtp().discarded > 0;
    return is_discarded ? "RTP arrives, but its sequence numbers are in no order" : "nothing arrives";
}

}  // namespace headroom::engine
