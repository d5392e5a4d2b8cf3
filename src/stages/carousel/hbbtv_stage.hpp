#pragma once

#include "mux/section_cycle.hpp"
#include "stages/assets/sender.hpp"
#include "stages/carousel/carousel_stage.hpp"
#include "tables/ait.hpp"

namespace headroom::stages {

/// The events as HbbTV applications: object carousels, and an AIT that lists them.
class HbbtvStage final : public CarouselStage {
private:
    struct Listed {
        std::string carousel;
        std::shared_ptr<const mux::Event> event;
        std::string component;
    };
    struct Sending {
        AssetSender sender;
        Pid pid;
        unsigned weight = 0;
    };

    mux::PsiRequest ask() override;
    void arrange(const std::map<std::string, Pid>& pids, Instant now) override;
    void poll(Instant now) override;
    void describe(mux::StageStatus& status) const override;

    std::vector<Listed> listed_;
    tables::Table ait_;
    std::uint8_t ait_version_ = 0;
    std::optional<mux::SectionCycle> ait_cycle_;
    Pid ait_pid_;
    std::map<std::string, Sending> senders_;  // By component.
};

}  // namespace headroom::stages
