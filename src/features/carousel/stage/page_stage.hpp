#pragma once

#include "core/stage/section_cycle.hpp"
#include "features/carousel/stage/carousel_stage.hpp"
#include "features/carousel/stage/event_sender.hpp"

namespace headroom::carousel {

/// The HTML carousel: pages in sections, behind an HPAT and a map for each programme.
class PageStage final : public CarouselStage {
private:
    struct Sending {
        std::string carousel;
        std::unique_ptr<EventSender> sender;
    };
    struct Map {
        mux::SectionCycle cycle;
        mux::SectionCycle::Key key;
        std::vector<Bytes> sections;
    };

    mux::PsiRequest ask() override;
    void arrange(const std::map<std::string, Pid>& pids, Instant now) override;
    void poll(Instant now) override;
    void describe(CarouselStatus& status) const override;

    /// Keeps it for `arrange` to send. Returns its digest.
    std::uint32_t publish(Pid pid, const tables::Table& table, std::uint32_t digest, std::map<Pid, Map>& old);

    std::map<Pid, Map> maps_;  // And the HPAT.
    std::map<Pid, Sending> senders_;
    double page_rate_ = 0;
};

}  // namespace headroom::carousel
