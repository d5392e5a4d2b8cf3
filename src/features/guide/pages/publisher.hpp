#pragma once

#include <atomic>

#include "base/jobs/ticker.hpp"
#include "features/guide/pages/epg_builder.hpp"

namespace headroom::guide {

/// Runs an EpgBuilder on a thread of its own. Any thread may call it.
class Publisher {
public:
    /// `on_change` is called on that thread.
    explicit Publisher(std::function<void()> on_change) : on_change_{std::move(on_change)} {}
    ~Publisher() { stopping_ = true; }

    /// The overrides are by output.
    void configure(EpgConfig epg_config, std::map<std::string, PopularityOverride> overrides);
    std::shared_ptr<const EpgSnapshot> snapshot() const;
    Renderer& renderer() { return renderer_; }

private:
    void tick();
    void publish();

    std::function<void()> on_change_;
    std::atomic<bool> stopping_ = false;
    mutable std::mutex mutex_;
    EpgConfig epg_config_;
    std::map<std::string, PopularityOverride> overrides_;
    std::shared_ptr<const EpgSnapshot> snapshot_ = std::make_shared<EpgSnapshot>();

    // These belong to the thread.
    Renderer renderer_;
    EpgBuilder builder_{renderer_, std::chrono::hours{1}};
    std::vector<std::shared_ptr<const void>> published_;
    Instant rest_at_ = kNever;

    std::optional<Ticker> ticker_;
};

}  // namespace headroom::guide
