#pragma once

#include "engine/engine.hpp"
#include "runtime/gate.hpp"
#include "runtime/link_monitor.hpp"
#include "runtime/platform.hpp"

namespace headroom::runtime {

/// Runs an engine in real time: it reads its sources, and paces its outputs to their destinations. A Worker calls it.
class Shift {
public:
    struct Intake {
        std::shared_ptr<engine::Inlet> inlet;
        std::unique_ptr<Ingest> ingest;
    };
    struct Destination {
        lineup::Address address;
        std::unique_ptr<Egress> egress;
        std::string no_carrier;  ///< See LinkFault.
    };
    struct Outlet {
        engine::Output* output;
        std::vector<Destination> destinations;
        mux::Slice unsent;  ///< What is left of the output's last batch.
        Instant next;
        std::shared_ptr<const Gate> gate;  ///< Null outside a cluster.
    };
    /// A unicast session, and where it goes.
    struct Line {
        engine::Unicast* unicast;
        std::shared_ptr<Egress> egress;
        Instant last_sound;  ///< When the egress last had no error.
    };

    /// What a shift has given up. Destroying it waits for threads, so no worker may do that.
    struct Parcel {
        engine::Engine::Parcel members;
        std::vector<Intake> intakes;
        std::vector<Outlet> outlets;
    };

    /// The platform outlives it.
    explicit Shift(const Platform& platform);

    /// These four are as the engine's, and keep each socket and file that is still wanted.
    Parcel configure(const lineup::Lineup& lineup, const mux::Past& past, Instant now);
    Parcel set_alert(Instant until, Instant now);
    Parcel release(const std::set<std::string>& owners);
    void adopt(Parcel parcel);
    void set_taps(Taps taps);
    void set_link_faults(const LinkFaults& faults);
    /// They hold from the next `configure`.
    void set_gates(Gates gates) { gates_ = std::move(gates); }
    /// The engine's, with what only sources and destinations know.
    engine::Status status(Instant now) const;

    engine::Unicast& add_unicast(std::unique_ptr<engine::Session> session, std::shared_ptr<Egress> egress, Instant now);
    /// Gives back what `add_unicast` took, for another thread to destroy.
    std::pair<std::unique_ptr<engine::Unicast>, std::shared_ptr<Egress>> remove_unicast(const std::string& id);

    /// Does what is due, and returns when to be called again.
    Instant work(Instant now);
    /// Sends what the destinations were holding back.
    void close();

    engine::Engine& engine() { return engine_; }

private:
    Parcel follow_engine(engine::Engine::Parcel gone, Instant now);
    Parcel part_with(engine::Engine::Parcel gone);
    void set_poll_interval();
    void attach_taps();
    void poll(Instant now, bool sends_meanwhile);
    void serve_outlets(Instant now);
    void serve(Outlet& outlet, std::size_t place, Instant now);
    static void serve(Line& line, Instant now);

    const Platform* platform_;
    Instant start_;
    engine::Engine engine_;
    io::ReceiveBuffers buffers_;
    std::vector<Intake> intakes_;
    std::vector<Outlet> outlets_;
    std::vector<Line> lines_;
    Taps taps_;
    Gates gates_;
    Instant next_outlets_ = kLongAgo;
    Instant next_lines_ = kLongAgo;
    Duration poll_interval_{};
    Instant next_poll_;
};

}  // namespace headroom::runtime
