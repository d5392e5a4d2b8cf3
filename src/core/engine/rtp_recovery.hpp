#pragma once

#include "base/net/address.hpp"
#include "core/engine/status.hpp"
#include "core/monitor/fault_alarms.hpp"

namespace headroom::engine {

/// What stands between the sockets of an address and its receiver: the merging of two paths, then repair by FEC.
class RtpRecovery {
public:
    /// Both outlive it. `deliver` gives a datagram to the receiver.
    RtpRecovery(const Address& address, const rtp::Receiver& receiver, rtp::Receiver::Handler deliver);
    RtpRecovery(const RtpRecovery&) = delete;
    RtpRecovery& operator=(const RtpRecovery&) = delete;

    /// How long a gap is waited for, given the least latency of the outputs.
    Duration set_latency(Duration latency);
    void push_media(std::size_t path, ByteView datagram, Instant arrival);
    void push_fec(std::size_t path, ByteView packet, Instant arrival);
    /// Why a port of FEC cannot be read, or nothing.
    void set_fec_error(std::string error) { fec_error_ = std::move(error); }
    /// Call it when every socket has been drained.
    void review(Instant now);

    void report(Instant now, const monitor::FaultAlarms::Report& report) const;
    void describe(InputStatus& status) const;

private:
    void take(ByteView datagram, Instant arrival);
    bool is_receiving(std::size_t path) const;
    void report_paths(const monitor::FaultAlarms::Report& report) const;
    const Address& address_of(std::size_t path) const { return path == 0 ? *address_ : address_->twin[0]; }

    const Address* address_;
    const rtp::Receiver* receiver_;
    rtp::Receiver::Handler deliver_;
    std::optional<rtp::Merger> merger_;
    std::optional<rtp::FecDecoder> fec_;
    std::string fec_error_;
    Duration patience_{};
    Instant now_ = kLongAgo;
    Instant flowing_since_ = kNever;
    Instant last_media_ = kLongAgo;
};

}  // namespace headroom::engine
