#pragma once

#include "core/engine/engine.hpp"
#include "runtime/gate.hpp"
#include "runtime/link_monitor.hpp"
#include "runtime/platform.hpp"

namespace headroom::runtime {

/// Runs an engine in real time: it reads its sources, and paces its outputs to their destinations. A Worker calls it.
class LiveDriver {
public:
    struct InputBinding {
        std::shared_ptr<engine::SourceReceiver> source_receiver;
        std::unique_ptr<transports::Ingest> ingest;
    };
    struct Destination {
        Address address;
        std::unique_ptr<transports::Egress> egress;
        std::string no_carrier;  ///< See LinkFault.
    };
    struct OutputBinding {
        engine::Output* output;
        std::vector<Destination> destinations;
        mux::Slice unsent;  ///< What is left of the output's last batch.
        Instant next;
        std::shared_ptr<const Gate> gate;  ///< Null outside a cluster.
    };
    /// A unicast session, and where it goes.
    struct UnicastBinding {
        engine::Unicast* unicast;
        std::shared_ptr<transports::Egress> egress;
        Instant last_working;  ///< When the egress last had no error.
    };

    /// What a driver has given up. Destroying it waits for threads, so no worker may do that.
    struct DetachedStreams {
        engine::Engine::DetachedStreams members;
        std::vector<InputBinding> input_bindings;
        std::vector<OutputBinding> output_bindings;
    };

    /// The platform outlives it.
    explicit LiveDriver(const Platform& platform);

    /// These four are as the engine's, and keep each socket and file that is still wanted.
    DetachedStreams configure(const lineup::Lineup& lineup, const mux::PersistentState& past, Instant now);
    DetachedStreams set_alert(Instant until, Instant now);
    DetachedStreams release(const std::set<std::string>& owners);
    void adopt(DetachedStreams detached);
    void set_taps(transports::Taps taps);
    void set_link_faults(const LinkFaults& faults);
    /// They hold from the next `configure`.
    void set_gates(Gates gates) { gates_ = std::move(gates); }
    /// The engine's, with what only sources and destinations know.
    engine::Status status(Instant now) const;

    engine::Unicast& add_unicast(std::unique_ptr<engine::Session> session, std::shared_ptr<transports::Egress> egress,
                                 Instant now);
    /// Gives back what `add_unicast` took, for another thread to destroy.
    std::pair<std::unique_ptr<engine::Unicast>, std::shared_ptr<transports::Egress>> remove_unicast(
        const std::string& id);

    /// Does what is due, and returns when to be called again.
    Instant work(Instant now);
    /// Sends what the destinations were holding back.
    void close();

    engine::Engine& engine() { return engine_; }

private:
    DetachedStreams follow_engine(engine::Engine::DetachedStreams gone, Instant now);
    DetachedStreams detach(engine::Engine::DetachedStreams gone);
    void set_poll_interval();
    void attach_taps();
    void poll(Instant now, bool sends_meanwhile);
    void serve_outputs(Instant now);
    void serve(OutputBinding& binding, std::size_t place, Instant now);
    static void serve(UnicastBinding& binding, Instant now);

    const Platform* platform_;
    Instant start_;
    engine::Engine engine_;
    io::ReceiveBuffers buffers_;
    std::vector<InputBinding> input_bindings_;
    std::vector<OutputBinding> output_bindings_;
    std::vector<UnicastBinding> unicasts_;
    transports::Taps taps_;
    Gates gates_;
    Instant next_send_ = kLongAgo;
    Instant next_unicast_send_ = kLongAgo;
    Duration poll_interval_{};
    Instant next_poll_;
};

}  // namespace headroom::runtime
