#include "engine/input.hpp"

#include <fmt/format.h>

namespace headroom::engine {
namespace {

constexpr Duration kSilenceLimit = std::chrono::seconds{1};

}  // namespace

Input::Input(lineup::Input config, const mux::FeedSettings& settings, std::function<mux::Index()> oldest_needed,
             Instant now)
    : config_{std::move(config)},
      rtp_{settings.least_latency / 2, [this](ByteView payload, Instant arrival) { push_bytes(payload, arrival); }},
      take_{[this](std::span<const Packet> packets) { take(packets); }},
      feed_{settings, std::move(oldest_needed)},
      arrival_{now},
      last_packet_{now} {}

void Input::push_datagram(ByteView datagram, Instant arrival) {
    rtp_.push(datagram, arrival);
}

void Input::push_bytes(ByteView bytes, Instant arrival, bool kept_waiting) {
    arrival_ = std::max(arrival_, arrival);
    kept_waiting_ = kept_waiting;
    framer_.push(bytes, take_);
}

void Input::take(std::span<const Packet> packets) {
    last_packet_ = arrival_;
    if (config_.address.loop) {
        looped_.assign(packets.begin(), packets.end());
        for (Packet& packet : looped_) {
            looper_.push(packet);
        }
        packets = looped_;
    }
    feed_.append(packets, arrival_, !kept_waiting_);
}

void Input::flush_framer(Instant now) {
    rtp_.expire(kNever);
    arrival_ = std::max(arrival_, now);
    framer_.finish(take_);
}

void Input::restart(Instant now) {
    flush_framer(now);
    rtp_.reset();
    if (config_.address.loop) {
        looper_.rewind();
        feed_.note_seam();
    }
}

void Input::end(Instant now) {
    flush_framer(now);
    feed_.end(now);
}

std::string Input::why_lost(Instant now) const {
    if (!error_.empty()) {
        return error_;
    }
    if (feed_.ended()) {
        return feed_.counters().packets == 0 ? "it holds no transport stream" : "";
    }
    const bool has_packets_ahead = feed_.started() && !feed_.wants_more(now - kSilenceLimit);
    if (now - last_packet_ <= kSilenceLimit || has_packets_ahead) {
        return "";
    }
    return now - arrival_ <= kSilenceLimit ? "what arrives is not a transport stream" : "nothing arrives";
}

void Input::report_alarms(Instant now, WallTime time, monitor::AlarmBoard& alarms) {
    const mux::FeedCounters& counters = feed_.counters();
    const auto report = [&](const monitor::AlarmKind& kind, const std::string& detail) {
        alarms.report(kind, "input " + config_.name, detail, time);
    };
    rate_.update(counters.packets, now);
    const std::string why = why_lost(now);
    losses_ += !why.empty() && !lost_ ? 1 : 0;
    lost_ = !why.empty();
    if (lost_) {
        report(monitor::kInputLost, why);
    }
    const std::uint64_t sync_errors = framing().sync_byte_errors;
    const std::uint64_t datagrams_lost = rtp_.counters().lost + dropped_datagrams_;
    const std::uint64_t crc_errors = feed_.tables().crc_errors();
    if (damage_.update(
            counters.continuity_errors + counters.transport_errors + sync_errors + crc_errors + datagrams_lost, now)) {
        report(monitor::kInputDamaged,
               fmt::format("errors so far: {} continuity, {} transport, {} sync, {} CRC, {} lost datagrams",
                           counters.continuity_errors, counters.transport_errors, sync_errors, crc_errors,
                           datagrams_lost));
    }
    if (relocks_.update(counters.relocks, now)) {
        report(monitor::kClockRelocked, "a programme's clock jumped or came too late");
    }
    if (overruns_.update(counters.overruns, now)) {
        report(monitor::kInputOverrun, "it comes much faster than its clock runs, so packets were dropped");
    }
}

InputStatus Input::status() const {
    const bool has_packets = feed_.counters().packets > 0;
    InputStatus status{config_.name,
                       config_.address.text,
                       lost_           ? "lost"
                       : feed_.ended() ? "ended"
                       : has_packets   ? "running"
                                       : "waiting",
                       rate_.bitrate(),
                       feed_.counters(),
                       framing(),
                       rtp_.counters(),
                       feed_.tables().crc_errors(),
                       dropped_datagrams_,
                       losses_,
                       looper_.passes()};
    for (const auto& [pid, clock] : feed_.clocks()) {
        const mux::Mark& last = clock.marks().back();
        const bool locked = clock.recovery().locked() || !feed_.settings().live;
        status.clocks.push_back(
            {pid, (1 / (1 + clock.recovery().drift()) - 1) * 1e6, locked, last.time - last.arrival});
    }
    return status;
}

}  // namespace headroom::engine
