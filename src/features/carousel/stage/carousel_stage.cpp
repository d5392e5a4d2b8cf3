#include "features/carousel/stage/carousel_stage.hpp"

namespace headroom::carousel {

void CarouselStage::configure(const lineup::Stage& settings, Instant /*now*/) {
    if (const auto& own = settings.get<CarouselStageSettings>(); own != settings_ || own.carousels.empty()) {
        settings_ = own;
        timetable_.configure(own);
        scheduler_.set_bitrate(own.bitrate);
        has_new_settings_ = true;
    }
}

void CarouselStage::rearrange(Instant now) {
    std::map<std::string, Pid> pids;
    for (std::size_t at = 0; at < grant_.pids.size() && grant_.pids.size() == psi_request_.names.size(); ++at) {
        pids[psi_request_.names[at]] = grant_.pids[at];
    }
    arrange(pids, now);
}

void CarouselStage::place(const mux::PidGrant& grant, Instant now) {
    const mux::PidGrant before = std::exchange(grant_, grant);
    const bool has_moved = before.pids != grant.pids || before.ait_sections != grant.ait_sections;
    if (std::exchange(wants_grant_, false) || has_moved) {
        rearrange(now);
    }
}

void CarouselStage::process(mux::Batch& batch) {
    const bool has_changed = timetable_.advance(batch);
    if (std::exchange(has_new_settings_, false) || has_changed) {
        const mux::PsiRequest before =
            std::exchange(psi_request_, timetable_.transport_stream_id() ? ask() : mux::PsiRequest{});
        wants_grant_ = wants_grant_ || std::tie(before.components, before.names, before.number, before.service) !=
                                           std::tie(psi_request_.components, psi_request_.names, psi_request_.number,
                                                    psi_request_.service);
        if (!wants_grant_) {
            rearrange(batch.from);
        }
    }
    poll(batch.from);
    scheduler_.process(batch);
}

mux::StageStatus CarouselStage::status(Instant now) const {
    mux::StageStatus status{.name = "carousel",
                            .packets = scheduler_.injector().packets(),
                            .starved = scheduler_.injector().starved(now),
                            .pids = grant_.pids,
                            .obstacle = grant_.obstacle};
    if (status.obstacle.empty() && timetable_.crowded_out() > 0) {
        status.obstacle = std::to_string(timetable_.crowded_out()) + " of its active events find no room in the PMT";
    }
    CarouselStatus details;
    describe(details);
    status.dropped = details.dropped;
    status.rotates = true;
    for (const EventStatus& event : details.events) {
        status.rotation_seconds = std::max(status.rotation_seconds, event.rotation_seconds);
    }
    status.details = report::Details{std::move(details)};
    return status;
}

void CarouselStage::recall(const mux::Memory& memory, bool after_crash) {
    versions_.recall(memory, after_crash);
    timetable_.recall(memory);
}

bool CarouselStage::remember(mux::Memory& memory) {
    const bool changed = timetable_.remember(memory);
    return versions_.remember(memory) || changed;
}

}  // namespace headroom::carousel
