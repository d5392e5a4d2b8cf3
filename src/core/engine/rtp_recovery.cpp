#include "core/engine/rtp_recovery.hpp"

#include <fmt/format.h>

namespace headroom::engine {
namespace {

/// The rest of the latency is for timing what has been waited for.
constexpr Duration kKeptForTiming = std::chrono::milliseconds{30};
constexpr Duration kPathSilence = std::chrono::seconds{1};
constexpr Duration kFecSilence = std::chrono::seconds{5};

std::int64_t whole_ms(Duration span) {
    return std::chrono::ceil<std::chrono::milliseconds>(std::chrono::abs(span)).count();
}

}  // namespace

RtpRecovery::RtpRecovery(const Address& address, const rtp::Receiver& receiver, rtp::Receiver::Handler deliver)
    : address_{&address}, receiver_{&receiver}, deliver_{std::move(deliver)} {
    if (!address.twin.empty()) {
        merger_.emplace([this](ByteView datagram, Instant arrival) { take(datagram, arrival); });
    }
    if (address.has_fec) {
        fec_.emplace();
    }
}

Duration RtpRecovery::set_latency(Duration latency) {
    patience_ = std::max(latency / 2, latency * 9 / 10 - kKeptForTiming);
    if (merger_) {
        merger_->set_patience(patience_);
    }
    return patience_;
}

void RtpRecovery::push_media(std::size_t path, ByteView datagram, Instant arrival) {
    flowing_since_ = arrival - last_media_ > kPathSilence ? arrival : flowing_since_;
    last_media_ = std::max(last_media_, arrival);
    merger_ ? merger_->push(path, datagram, arrival) : take(datagram, arrival);
}

void RtpRecovery::take(ByteView datagram, Instant arrival) {
    if (fec_) {
        fec_->push_media(datagram, arrival);
    }
    deliver_(datagram, arrival);
}

void RtpRecovery::push_fec(std::size_t path, ByteView packet, Instant arrival) {
    if (fec_ && (!merger_ || merger_->admits(path))) {
        fec_->push_fec(packet, arrival);
    }
}

void RtpRecovery::review(Instant now) {
    now_ = now;
    if (merger_) {
        merger_->review(now);
    }
    if (fec_ && receiver_->has_gap()) {
        fec_->repair([this](ByteView datagram, Instant arrival) {
            const bool is_in_time = receiver_->awaits(rtp::parse(datagram)->header.sequence);
            if (is_in_time) {
                deliver_(datagram, arrival);
            }
            return is_in_time;
        });
    }
}

bool RtpRecovery::is_receiving(std::size_t path) const {
    return now_ - merger_->path(path).last <= kPathSilence;
}

void RtpRecovery::report_paths(const monitor::FaultAlarms::Report& report) const {
    if (!is_receiving(0) || !is_receiving(1)) {
        report(monitor::kPathLost, "nothing arrives from " + address_of(is_receiving(0) ? 1 : 0).text);
        return;
    }
    const std::string& used = address_of(merger_->admits(0) ? 0 : 1).text;
    if (merger_->relation() == rtp::Merger::Relation::different) {
        report(monitor::kPathsDiffer, "the two paths carry different streams, or no RTP; only " + used + " is used");
    } else if (merger_->relation() == rtp::Merger::Relation::skewed) {
        report(monitor::kPathsSkewed,
               fmt::format("the paths are {} ms apart, and `latency` allows {} ms; only {} is used",
                           whole_ms(merger_->skew()), whole_ms(patience_), used));
    }
}

void RtpRecovery::report(Instant now, const monitor::FaultAlarms::Report& report) const {
    if (now - last_media_ > kPathSilence || last_media_ - flowing_since_ < kPathSilence) {
        return;
    }
    if (merger_) {
        report_paths(report);
    }
    if (!fec_) {
        return;
    }
    const rtp::FecFigures& figures = fec_->figures();
    if (!fec_error_.empty()) {
        report(monitor::kFecMissing, fec_error_);
    } else if (last_media_ - std::max(flowing_since_, fec_->last_arrival()) > kFecSilence) {
        report(monitor::kFecMissing,
               fmt::format("no FEC arrives on ports {} and {}", address_->port + 2, address_->port + 4));
    } else if (fec_->is_foreign()) {
        report(monitor::kFecMismatch, "the FEC does not fit the stream, and is not used");
    } else if (figures.span > patience_) {
        report(monitor::kFecLate,
               fmt::format("its matrix takes {} ms, and `latency` allows {} ms, so some losses are repaired too late",
                           whole_ms(figures.span), whole_ms(patience_)));
    }
}

void RtpRecovery::describe(InputStatus& status) const {
    for (std::size_t at = 0; merger_ && at < 2; ++at) {
        const Duration behind = at == 0 ? -merger_->skew() : merger_->skew();
        status.paths.push_back({address_of(at).text, is_receiving(at), merger_->admits(at), merger_->path(at).datagrams,
                                merger_->path(at).lost, std::max(behind, Duration::zero())});
    }
    if (fec_) {
        status.fec = fec_->figures();
    }
}

}  // namespace headroom::engine
