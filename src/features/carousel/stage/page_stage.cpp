#include "features/carousel/stage/page_stage.hpp"

#include "mpeg/control_map.hpp"

namespace headroom::carousel {
namespace {

/// Both leave time to wait for a slot within 500 ms.
constexpr Duration kHpatPeriod = std::chrono::milliseconds{300};
constexpr Duration kMapPeriod = std::chrono::milliseconds{400};

std::string map_name(const CarouselContent& carousel) {
    return "map " + carousel.name;
}

CarouselEvent entry_of(const CarouselContent& carousel, const Event& event, Pid pid) {
    using Type = CarouselEvent::Type;
    const EventSettings& settings = event.settings;
    const auto seconds = [](auto span) {
        return static_cast<std::uint32_t>(std::chrono::floor<std::chrono::seconds>(span).count());
    };
    return {event.id,
            settings.master     ? Type::master
            : !carousel.service ? Type::broadcast
            : settings.tag      ? Type::tagged
                                : Type::scheduled,
            pid,
            seconds(settings.start.value_or(WallTime{}).time_since_epoch()),
            seconds(settings.duration.value_or(Duration{})),
            seconds(event.loaded.time_since_epoch()),
            event.datagrams ? 0 : seconds(settings.refresh)};
}

}  // namespace

mux::PsiRequest PageStage::ask() {
    constexpr unsigned kUsualMapPid = 0x1F01;
    mux::PsiRequest psi_request{.service = settings().service,
                                .insists = true,
                                .takes_first_service = true,
                                .number = settings().number.value_or(0)};
    const auto add = [&](std::string name, Pid pid) {
        psi_request.components.push_back({tables::kPrivateSections, pid});
        psi_request.names.push_back(std::move(name));
    };
    add("hpat", kHpatPid);
    for (const CarouselContent& carousel : timetable().active()) {
        add(map_name(carousel), Pid{kUsualMapPid});
        for (const auto& event : carousel.events) {
            add(component_name(*event), usual_pid(*event));
        }
    }
    return psi_request;
}

std::uint32_t PageStage::publish(Pid pid, const tables::Table& table, std::uint32_t digest, std::map<Pid, Map>& old) {
    digest ^= table.table_id << 16U | table.extension;
    for (const Bytes& body : table.bodies) {
        digest = crc32(body, digest);
    }
    maps_.insert(old.extract(pid));
    Map& map = maps_.try_emplace(pid, Map{{pid, Duration::zero()}}).first->second;
    map.key = {table.table_id, table.extension};
    map.sections = table.sections(versions().of(pid, 0, digest));
    return digest;
}

void PageStage::arrange(const std::map<std::string, Pid>& pids, Instant now) {
    auto old_maps = std::exchange(maps_, {});
    auto old_senders = std::exchange(senders_, {});
    if (pids.empty()) {
        return scheduler().set_sources({}, {});
    }
    std::vector<CarouselProgram> programs;
    std::vector<CarouselScheduler::WeightedSource> weighted_sources;
    std::uint16_t broadcasts = 0;
    std::uint32_t digest = 0;
    for (const CarouselContent& carousel : timetable().active()) {
        MapWriter writer;
        for (const auto& event : carousel.events) {
            const Pid pid = pids.at(component_name(*event));
            senders_.insert(old_senders.extract(pid));
            Sending& sending = senders_[pid];
            sending = {carousel.name, sending.sender ? std::move(sending.sender) : std::make_unique<EventSender>(pid)};
            sending.sender->set_event(event, versions(), now);
            weighted_sources.push_back({sending.sender.get(), event->settings.weight});
            digest = digest * 31 + sending.sender->digest();
            writer.add_event(entry_of(carousel, *event, pid));
            std::ranges::for_each(event->pages, [&](const auto& page) { writer.add_url(page->url); });
        }
        const auto& program = programs.emplace_back(CarouselProgram{carousel.service.has_value(), carousel.provider,
                                                                    carousel.service ? *carousel.service : broadcasts++,
                                                                    pids.at(map_name(carousel))});
        tables::Table table{program.simulcast ? kHeitId : kHpmtId, program.id, writer.bodies()};
        table.bodies.resize(std::min<std::size_t>(table.bodies.size(), 256));
        digest = digest * 31 + publish(program.map_pid, table, 0, old_maps);
    }
    double map_bits = 0;
    for (const auto& [pid, map] : maps_) {
        std::ranges::for_each(map.sections, [&](const Bytes& section) {
            map_bits += static_cast<double>(packets_for(section.size()) * kPacketBits);
        });
    }
    publish(kHpatPid, {kHpatId, *timetable().transport_stream_id(), encode_hpat(programs)}, digest, old_maps);

    page_rate_ = static_cast<double>(settings().bitrate);
    const Duration period = std::max(kMapPeriod, from_seconds(map_bits * 10 / page_rate_));
    std::vector<mux::PacketSource*> tables;
    for (auto& [pid, map] : maps_) {
        map.cycle.repeat(map.key, std::move(map.sections), pid == kHpatPid ? kHpatPeriod : period, now);
        map.cycle.keep_only([key = map.key](auto other) { return other == key; });
        tables.insert(pid == kHpatPid ? tables.begin() : tables.end(), &map.cycle);
        page_rate_ -= map.cycle.bitrate();
    }
    scheduler().set_sources(std::move(tables), std::move(weighted_sources));
}

void PageStage::poll(Instant now) {
    for (const auto& [pid, sending] : senders_) {
        sending.sender->poll(now);
    }
}

void PageStage::describe(CarouselStatus& status) const {
    unsigned weights = 0;
    for (const auto& [pid, sending] : senders_) {
        weights += sending.sender->event().settings.weight;
    }
    for (const auto& [pid, sending] : senders_) {
        const Event& event = sending.sender->event();
        const double seconds =
            rotation_seconds(sending.sender->packets_of_a_rotation(), event.settings.weight, weights, page_rate_);
        status.events.push_back({sending.carousel, event.settings.name, event.id, pid,
                                 event.datagrams ? std::nullopt : std::optional{seconds}});
        status.dropped += sending.sender->dropped();
    }
}

}  // namespace headroom::carousel
