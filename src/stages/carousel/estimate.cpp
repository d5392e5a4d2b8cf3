#include "stages/carousel/estimate.hpp"

#include "stages/chain.hpp"
#include "tables/pat.hpp"
#include "ts/section_packer.hpp"

namespace headroom::stages {

std::vector<mux::StageStatus::Event> estimate_rotations(const lineup::CarouselStage& settings,
                                                        mux::StageData stage_data,
                                                        const std::vector<lineup::Carousel>& carousels) {
    double known_weights = 0;
    double all_weights = 0;
    for (const lineup::Carousel& carousel : carousels) {
        if (std::ranges::count(settings.carousels, carousel.name) == 0) {
            continue;
        }
        std::ranges::for_each(carousel.events, [&](const lineup::Event& event) { all_weights += event.weight; });
        mux::CarouselContent schedule = *stage_data.carousels.at(carousel.name);
        for (auto& event : schedule.events) {
            mux::Event always = *event;
            always.settings.tag.reset();
            always.settings.duration.reset();
            always.settings.start = event->settings.is_permanent() ? std::nullopt : std::optional{WallTime{}};
            known_weights += always.settings.weight;
            event = std::make_shared<const mux::Event>(std::move(always));
        }
        stage_data.carousels[carousel.name] = std::make_shared<const mux::CarouselContent>(std::move(schedule));
    }

    // The stage itself works it out, once it has seen a PAT and has been given PIDs.
    Chain chain;
    chain.configure({settings}, Instant{});
    chain.prepare(std::make_shared<const mux::StageData>(std::move(stage_data)), Instant{});
    mux::Batch batch;
    append_packets(encode(tables::Pat{}).sections(0).front(), tables::kPatPid, batch.packets);
    batch.times.resize(batch.packets.size());
    chain.process(batch);
    mux::PidGrants grants;
    for (const mux::PsiRequest& psi_request : chain.psi_requests()) {
        for (std::vector<Pid>& pids = grants[psi_request.key].pids; pids.size() < psi_request.components.size();) {
            pids.emplace_back(static_cast<unsigned>(pids.size()));
        }
    }
    chain.place(grants, Instant{});
    std::vector<mux::StageStatus::Event> events = *chain.status(Instant{}).front().events;
    for (mux::StageStatus::Event& event : events) {
        event.rotation_seconds = event.rotation_seconds.value_or(0) * all_weights / known_weights;
    }
    return events;
}

}  // namespace headroom::stages
