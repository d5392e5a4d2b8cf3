#pragma once

#include "core/stage/stage.hpp"

namespace headroom::engine {

/// What the outputs of an engine share.
struct EngineContext {
    lineup::Network network;
    mux::WallClock wall_clock;
    mux::NetworkServiceList service_list;
    std::uint64_t service_list_generation = 0;
    std::set<std::string> changed_entries;  ///< Of this engine's own outputs, not yet passed on.
    mux::NetworkGuides guides;
    std::uint64_t guides_generation = 0;
    std::set<std::string> changed_guides;  ///< Likewise.
    std::shared_ptr<const mux::StageData> stage_data = std::make_shared<mux::StageData>();
    Instant alert_until = kLongAgo;
    bool after_crash = false;

    /// These two tell the other outputs what one of this engine's has, if that is new.
    void publish(const std::string& output, mux::MultiplexEntry entry) {
        const auto [known, is_new] = service_list.try_emplace(output);
        if (is_new || known->second != entry) {
            known->second = std::move(entry);
            ++service_list_generation;
            changed_entries.insert(output);
        }
    }
    void publish(const std::string& output, const mux::OutputGuides& own) {
        if (std::exchange(guides[output], own) != own) {
            ++guides_generation;
            changed_guides.insert(output);
        }
    }
};

}  // namespace headroom::engine
