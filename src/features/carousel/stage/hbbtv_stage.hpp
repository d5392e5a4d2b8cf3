#pragma once

#include "core/stage/section_cycle.hpp"
#include "features/assets/stage/sender.hpp"
#include "features/carousel/stage/carousel_stage.hpp"
#include "mpeg/tables/ait.hpp"

namespace headroom::carousel {

/// The events as HbbTV applications: object carousels, and an AIT that lists them.
class HbbtvStage final : public CarouselStage {
private:
    struct Listed {
        std::string carousel;
        std::shared_ptr<const Event> event;
        std::string component;
    };
    struct Sending {
        assets::AssetSender sender;
        Pid pid;
        unsigned weight = 0;
    };

    mux::PsiRequest ask() override;
    void arrange(const std::map<std::string, Pid>& pids, Instant now) override;
    void poll(Instant now) override;
    void describe(CarouselStatus& status) const override;

    std::vector<Listed> listed_;
    tables::Table ait_;
    std::uint8_t ait_version_ = 0;
    std::optional<mux::SectionCycle> ait_cycle_;
    Pid ait_pid_;
    std::map<std::string, Sending> senders_;  // By component.
};

}  // namespace headroom::carousel
