#pragma once

#include "engine/engine.hpp"
#include "runtime/egress.hpp"
#include "runtime/ingest.hpp"

namespace headroom::runtime {

/// An engine with its sources and destinations: the work of one thread, without the thread.
class Shift {
public:
    Shift(const lineup::Lineup& lineup, Instant now);

    /// Does what is due, and returns when to be called again.
    Instant work(Instant now);
    /// Sends what the destinations were holding back.
    void close();

    engine::Engine& engine() { return engine_; }

private:
    struct Outlet {
        engine::Output* output;
        std::vector<std::unique_ptr<Egress>> destinations;
        Instant next;
        std::string error;
    };

    void serve(Outlet& outlet, Instant now);

    Instant start_;
    engine::Engine engine_;
    io::ReceiveBuffers buffers_;
    std::vector<std::unique_ptr<Ingest>> ingests_;
    std::vector<Outlet> outlets_;
    Duration poll_interval_ = std::chrono::milliseconds{4};
    Instant next_poll_;
};

}  // namespace headroom::runtime
