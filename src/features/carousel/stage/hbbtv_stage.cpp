#include "features/carousel/stage/hbbtv_stage.hpp"

#include "mpeg/tables/dsmcc.hpp"

namespace headroom::carousel {
namespace {

constexpr Pid kUsualAitPid{0x1EE0};
constexpr Duration kAitPeriod = std::chrono::milliseconds{500};

}  // namespace

mux::PsiRequest HbbtvStage::ask() {
    mux::PsiRequest psi_request{.service = settings().service,
                                .components = {{}},
                                .takes_first_service = true,
                                .names = {"ait"},
                                .takes_every_service = true};
    std::vector<tables::Application> applications;
    std::set<unsigned> ids;
    listed_.clear();
    for (const CarouselContent& carousel : timetable().active()) {
        for (const auto& event : carousel.events) {
            if (!event->application) {
                continue;
            }
            const std::uint8_t tag = tables::component_tag_of(event->application->streams[0]).value_or(0);
            const std::string& name = listed_
                                          .emplace_back(Listed{carousel.name, event,
                                                               event->settings.is_permanent() ? "pages " + carousel.name
                                                                                              : component_name(*event)})
                                          .component;
            if (std::ranges::count(psi_request.names, name) == 0) {
                psi_request.names.push_back(name);
                psi_request.components.push_back(tables::hbbtv_carousel_component(Pid{0x1E00U + tag}, tag));
            }
            unsigned id = event->id % 0x3FFF + 1;
            while (!ids.insert(id).second) {
                id = id % 0x3FFF + 1;
            }
            applications.push_back({carousel.provider, static_cast<std::uint16_t>(id), false, event->settings.name, tag,
                                    event->home_path});
        }
    }
    // A television starts one application by itself: the master home page, or else the first.
    const auto master = std::ranges::find_if(listed_, [](const Listed& each) { return each.event->settings.master; });
    if (!listed_.empty()) {
        applications[master == listed_.end() ? 0 : master - listed_.begin()].autostart = true;
    }
    ait_ = encode_ait(applications);
    psi_request.ait = ait_;
    std::uint32_t digest = 0;
    std::ranges::for_each(ait_.bodies, [&](const Bytes& body) { digest = crc32(body, digest); });
    // The PMT has the version too, so it is counted before the AIT has its PID, and by its service.
    ait_version_ = versions().of(kPidCount + settings().service.value_or(0), 0, digest);
    psi_request.components[0] = tables::ait_component(kUsualAitPid, ait_version_);
    return psi_request;
}

void HbbtvStage::arrange(const std::map<std::string, Pid>& pids, Instant now) {
    auto old = std::exchange(senders_, {});
    if (pids.empty()) {
        return scheduler().set_sources({}, {});
    }
    if (std::exchange(ait_pid_, pids.at("ait")) != pids.at("ait")) {
        ait_cycle_.emplace(ait_pid_, Duration::zero());
    }
    if (auto sections = grant().ait_sections.value_or(ait_.sections(ait_version_)); !sections.empty()) {
        ait_cycle_->repeat({ait_.table_id, ait_.extension}, std::move(sections), kAitPeriod, now);
    } else {
        ait_cycle_->keep_only([](auto /*key*/) { return false; });
    }
    for (auto& [name, sending] : old) {
        sending.weight = 0;
    }
    for (const Listed& listed : listed_) {
        senders_.insert(old.extract(listed.component));
        Sending& sending = senders_[listed.component];
        sending.weight += listed.event->settings.weight;
        sending.pid = pids.at(listed.component);
        sending.sender.configure({.bitrate = settings().bitrate}, now);
        sending.sender.supply(listed.event->application, now);
        sending.sender.place({{sending.pid}, kLongAgo}, now);
    }
    std::vector<CarouselScheduler::WeightedSource> weighted_sources;
    for (auto& [name, sending] : senders_) {
        weighted_sources.push_back({&sending.sender, sending.weight});
    }
    scheduler().set_sources({&*ait_cycle_}, std::move(weighted_sources));
}

void HbbtvStage::poll(Instant now) {
    for (auto& [name, sending] : senders_) {
        if (sending.sender.wants_grant()) {
            sending.sender.place({{sending.pid}, kLongAgo}, now);
        }
    }
}

void HbbtvStage::describe(CarouselStatus& status) const {
    unsigned weights = 0;
    for (const auto& [name, sending] : senders_) {
        weights += sending.weight;
    }
    for (const auto& [carousel, event, component] : listed_) {
        if (const auto sending = senders_.find(component); sending != senders_.end()) {
            const double rate = static_cast<double>(settings().bitrate) - ait_cycle_->bitrate();
            status.events.push_back({carousel, event->settings.name, event->id, sending->second.pid,
                                     rotation_seconds(static_cast<double>(event->application->packets.size()),
                                                      sending->second.weight, weights, rate)});
        }
    }
}

}  // namespace headroom::carousel
