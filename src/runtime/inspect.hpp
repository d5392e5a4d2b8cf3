#pragma once

#include "core/engine/probe.hpp"
#include "runtime/run.hpp"

namespace headroom::runtime {

struct Inspection {
    std::unique_ptr<engine::Probe> probe;  ///< Its input has the stream's tables.
    monitor::Survey survey;
};

/// Whether an address is watched in real time, and has no end.
bool is_live(const Address& address);

/// Analyses a source until it ends, its duration is over, or it is cancelled. It fails if no packet comes.
/// `tap` is given every packet.
Result<Inspection> inspect(const lineup::Input& source, const RunOptions& options,
                           const engine::InputMonitor::Tap& tap = {});

}  // namespace headroom::runtime
