#pragma once

#include <memory>
#include <vector>

#include "core/engine/output.hpp"
#include "runtime/gate.hpp"
#include "runtime/link_monitor.hpp"
#include "runtime/platform.hpp"

namespace headroom::runtime {

/// Paces one output to its destinations.
class OutputBinding {
public:
    struct Destination {
        std::unique_ptr<transports::Egress> egress;
        std::string no_carrier;  ///< See LinkFault.
        Address address;
    };

    /// The output and the platform outlive its last call.
    OutputBinding(engine::Output& output, const Platform& platform, Instant now);

    /// Takes up the output's settings and addresses. It returns the destinations that the output no longer has.
    std::vector<Destination> configure();
    /// Null outside a cluster.
    void set_gate(std::shared_ptr<const Gate> gate) { gate_ = std::move(gate); }
    void attach(const transports::Taps& taps);
    void set_link_faults(const LinkFaults& faults);
    void describe(engine::OutputStatus& status) const;

    /// Sends what is due. Outputs with different `place`s make their batches at different beats.
    void serve(Instant now, std::size_t place);
    /// When `serve` next has something to do.
    Instant next() const { return next_; }
    /// Call it in each round.
    void keep_inputs_fresh();
    /// Sends all that it and its destinations were holding back.
    void flush();

    const engine::Output* output() const { return output_; }
    Duration round() const { return round_; }

private:
    void make_batch(Instant until, std::size_t place);
    mux::Slice take_datagrams(Instant until);
    void sleep_until_a_datagram_is_full();
    void send(const mux::Slice& slice);
    bool is_shut() const { return gate_ && !gate_->is_open(platform_->now()); }

    Instant next_;
    mux::Slice unsent_;  // What is left of the output's last batch.
    Duration pacing_{};
    Duration round_{};
    std::optional<std::size_t> open_packets_;  // See Egress. It is that of the first destination that has one.
    engine::Output* output_;
    const Platform* platform_;
    std::vector<Destination> destinations_;
    std::shared_ptr<const Gate> gate_;
};

}  // namespace headroom::runtime
