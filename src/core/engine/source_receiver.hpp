#pragma once

#include "base/net/address.hpp"
#include "core/engine/pid_selector.hpp"
#include "core/engine/rtp_recovery.hpp"
#include "core/input/descrambler.hpp"
#include "core/input/feed_writer.hpp"
#include "core/input/looper.hpp"
#include "mpeg/framer.hpp"
#include "mpeg/rtp/receiver.hpp"

namespace headroom::engine {

/// One address of an input: bytes or datagrams go in, and packets go on to a feed.
class SourceReceiver {
public:
    SourceReceiver(Address address, Instant now);
    SourceReceiver(const SourceReceiver&) = delete;
    SourceReceiver& operator=(const SourceReceiver&) = delete;

    /// Call before anything is pushed, and when the feed's settings have changed.
    void lead_to(mux::FeedWriter& feed);

    /// It may be null.
    void set_descrambler(std::unique_ptr<mux::Descrambler> descrambler);
    const mux::Descrambler* descrambler() const { return descrambler_.get(); }

    /// A UDP payload, with or without RTP.
    void push_datagram(ByteView datagram, Instant arrival, std::size_t path = 0) {
        rtp_recovery_ ? rtp_recovery_->push_media(path, datagram, arrival) : receive(datagram, arrival);
    }
    /// Only for an address that has FEC.
    void push_fec(ByteView packet, Instant arrival, std::size_t path = 0) {
        rtp_recovery_->push_fec(path, packet, arrival);
    }
    /// It is given each datagram too, after merging and repair.
    void set_witness(rtp::Receiver::Handler witness) { witness_ = std::move(witness); }
    /// Part of a byte stream. `kept_waiting` says that it was there before it was asked for.
    void push_bytes(ByteView bytes, Instant arrival, bool kept_waiting = false);
    /// Room in the feed's store for the next `push_bytes`, which then need not copy them. It may be empty.
    std::span<std::uint8_t> lend(std::size_t most_packets, Instant now);
    /// The stream starts anew: a looped file is back at its start, or a device has been opened again.
    void restart(Instant now);
    void end(Instant now);
    /// Why it cannot be read; empty once it can.
    void set_error(std::string error) { error_ = std::move(error); }
    /// What goes wrong with its download while packets still come from the backlog; empty if nothing does.
    void set_warning(std::string warning) { warning_ = std::move(warning); }
    /// Its source takes a while to give the first packet, and has not failed. The caller limits that time.
    void set_starting(bool is_starting) { is_starting_ = is_starting; }
    /// It must have FEC.
    void set_fec_error(std::string error) { rtp_recovery_->set_fec_error(std::move(error)); }
    void count_dropped_datagrams(std::uint64_t count) { dropped_datagrams_ += count; }
    /// Call before outputs advance, so that a gap in RTP holds nothing back for too long.
    void expire(Instant now);

    /// Empty unless it cannot be read, or has had no packet for a second.
    std::string why_lost(Instant now) const;

    const Address& address() const { return address_; }
    const mux::FeedWriter& feed() const { return *feed_; }
    const std::string& error() const { return error_; }
    const std::string& warning() const { return warning_; }
    bool is_starting() const { return is_starting_ && error_.empty(); }
    /// Of use only if its source filters PIDs.
    PidSelector& pid_selector() { return pid_selector_; }
    const PidSelector& pid_selector() const { return pid_selector_; }
    /// Of any bytes, be they packets or not; kLongAgo if none has come.
    Instant last_arrival() const { return has_bytes_ ? arrival_ : kLongAgo; }
    const FramingCounters& framing() const { return framer_.counters(); }
    rtp::Counters rtp() const { return rtp_.counters(); }
    std::uint64_t dropped_datagrams() const { return dropped_datagrams_; }
    std::uint64_t loops() const { return looper_.passes(); }
    /// Null unless it has a second path or FEC.
    const RtpRecovery* rtp_recovery() const { return rtp_recovery_.get(); }

private:
    /// Packets that came together.
    struct Run {
        std::size_t count;
        Instant arrival;
        bool kept_waiting;
    };

    void receive(ByteView datagram, Instant arrival);
    void take(std::span<const Packet> packets);
    void descramble_held();
    void append(std::span<const Packet> packets, const Run& run);
    void flush_framer(Instant now);

    Address address_;
    rtp::Receiver rtp_;
    std::unique_ptr<RtpRecovery> rtp_recovery_;
    rtp::Receiver::Handler witness_;
    Framer framer_;
    Framer::Handler take_;
    std::unique_ptr<mux::Descrambler> descrambler_;
    std::vector<Packet> held_;  // Descrambling costs far less in bulk, so these wait for the end of the poll.
    std::vector<Run> held_runs_;
    mux::Looper looper_;
    std::vector<Packet> looped_;
    mux::FeedWriter* feed_ = nullptr;

    Instant arrival_;  // Of the bytes in hand.
    bool has_bytes_ = false;
    bool kept_waiting_ = false;
    Instant last_packet_;
    Instant last_datagram_ = kLongAgo;
    std::string error_;
    std::uint64_t dropped_datagrams_ = 0;
    std::string warning_;
    bool is_starting_ = false;
    PidSelector pid_selector_;
};

}  // namespace headroom::engine
