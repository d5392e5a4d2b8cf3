#pragma once

#include "core/engine/engine.hpp"
#include "runtime/input_poller.hpp"
#include "runtime/load.hpp"
#include "runtime/output_binding.hpp"
#include "runtime/unicast_sender.hpp"

namespace headroom::runtime {

/// Runs an engine in real time: it reads its sources, and paces its outputs to their destinations. A Worker calls it.
class LiveDriver {
public:
    /// What a driver has given up. Destroying it waits for threads, so no worker may do that.
    struct DetachedStreams {
        engine::Engine::DetachedStreams members;
        std::vector<InputBinding> input_bindings;
        std::vector<OutputBinding> output_bindings;
        std::vector<OutputBinding::Destination> destinations;
    };

    /// The platform outlives it.
    explicit LiveDriver(const Platform& platform);

    /// These are as the engine's, and keep each socket and file that is still wanted. The addresses of new inputs are
    /// opened only in `configure_outputs`, when every engine has given up its old ones.
    DetachedStreams configure_inputs(const lineup::Lineup& part, const engine::ReadersByInput& readers,
                                     const mux::PersistentState& past, Instant now);
    DetachedStreams configure_outputs(const lineup::Lineup& part, const engine::Connections& connections,
                                      const mux::PersistentState& past, Instant now);
    DetachedStreams rewind_alert(engine::Connections& connections, Instant now);
    DetachedStreams release(const std::set<std::string>& owners);
    void adopt(DetachedStreams detached);
    void set_taps(transports::Taps taps);
    void set_link_faults(const LinkFaults& faults);
    /// They hold from the next `configure_outputs`.
    void set_gates(Gates gates) { gates_ = std::move(gates); }
    /// The engine's, with what only sources and destinations know.
    engine::Status status(Instant now) const;

    /// Of its inputs and outputs.
    Bitrates bitrates() const;

    UnicastSender& unicasts() { return unicasts_; }

    /// Does what is due, and returns when to be called again.
    Instant work(Instant now);
    /// Sends what the destinations were holding back.
    void close();

    engine::Engine& engine() { return engine_; }

private:
    DetachedStreams detach(engine::Engine::DetachedStreams gone);
    void bind_new_outputs(Instant now);
    void follow_changes();
    void poll(Instant now, bool sends_meanwhile);
    void serve_outputs(Instant now);

    const Platform* platform_;
    engine::Engine engine_;
    InputPoller inputs_;
    std::vector<OutputBinding> outputs_;
    UnicastSender unicasts_{engine_};
    transports::Taps taps_;
    Gates gates_;
    Instant next_send_ = kLongAgo;
    Duration round_{};
    Instant next_poll_;
};

}  // namespace headroom::runtime
