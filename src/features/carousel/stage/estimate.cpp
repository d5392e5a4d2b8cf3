#include "features/carousel/stage/estimate.hpp"

#include "core/stage/chain.hpp"
#include "mpeg/section_packer.hpp"
#include "mpeg/tables/pat.hpp"

namespace headroom::carousel {

std::vector<EventStatus> estimate_rotations(const CarouselStageSettings& settings, CarouselMail mail,
                                            const std::vector<CarouselSettings>& carousels) {
    double known_weights = 0;
    double all_weights = 0;
    for (const CarouselSettings& carousel : carousels) {
        if (std::ranges::count(settings.carousels, carousel.name) == 0) {
            continue;
        }
        std::ranges::for_each(carousel.events, [&](const EventSettings& event) { all_weights += event.weight; });
        CarouselContent schedule = *mail.carousels.at(carousel.name);
        for (auto& event : schedule.events) {
            Event always = *event;
            always.settings.tag.reset();
            always.settings.duration.reset();
            always.settings.start = event->settings.is_permanent() ? std::nullopt : std::optional{WallTime{}};
            known_weights += always.settings.weight;
            event = std::make_shared<const Event>(std::move(always));
        }
        mail.carousels[carousel.name] = std::make_shared<const CarouselContent>(std::move(schedule));
    }

    // The stage itself works it out, once it has seen a PAT and has been given PIDs.
    mux::Chain chain;
    chain.configure({settings}, Instant{});
    const auto mailbox = std::make_shared<mux::StageData>();
    mailbox->set(std::move(mail));
    chain.prepare(mailbox, Instant{});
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
    std::vector<EventStatus> events = chain.status(Instant{}).front().details.get<CarouselStatus>().events;
    for (EventStatus& event : events) {
        event.rotation_seconds = event.rotation_seconds.value_or(0) * all_weights / known_weights;
    }
    return events;
}

}  // namespace headroom::carousel
