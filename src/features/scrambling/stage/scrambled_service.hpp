#pragma once

#include "core/stage/scrambler.hpp"
#include "features/scrambling/stage/key_sequence.hpp"
#include "features/scrambling/status.hpp"

namespace headroom::scrambling {

/// One service that is scrambled, or that is on its way to or from that.
class ScrambledService {
public:
    explicit ScrambledService(std::shared_ptr<KeySequence> sequence) : sequence_{std::move(sequence)} {}

    /// Takes up its entry in the next plan. Its sequence has the profile already.
    void follow(const mux::PlannedService& service, const Mail& mail, Instant now);
    /// Gives it the keys of another service, with which it now shares a PID.
    void join(std::shared_ptr<KeySequence> sequence, Instant now);

    /// By a name that is unique within the service.
    using Streams = std::map<std::string, EcmStream>;
    Streams& streams() { return streams_; }
    const Streams& streams() const { return streams_; }
    const std::shared_ptr<KeySequence>& sequence() const { return sequence_; }
    std::uint16_t number() const { return number_; }

    /// For a handover. Its sequence has adopted the other node's keys already.
    ServiceKeys keys() const;
    void borrow_ecms(const ServiceKeys& theirs, Instant now);

    /// `pids` are those of its streams, in order.
    void signal(mux::PlannedService& service, std::span<const Pid> pids);

    mux::Scrambler::Hindrance hindrance(Instant now) const;
    /// Empty unless an ECM is late or missing.
    std::string ecm_fault(Instant now) const;
    ServiceStatus status(Instant now) const;

private:
    std::string describe_lack(const std::function<bool(const EcmStream&)>& lacks) const;

    std::shared_ptr<KeySequence> sequence_;
    Streams streams_;
    std::uint16_t number_ = 0;
    std::string name_;
    bool shows_alert_ = false;
    std::string signalling_fault_;
};

/// The PIDs of a service that are scrambled if it is.
std::vector<Pid> pids_to_scramble(const mux::PlannedService& service);

void append_ca_descriptor(Bytes& loop, std::uint16_t system_id, Pid pid, ByteView private_data);

}  // namespace headroom::scrambling
