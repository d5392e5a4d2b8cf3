#include "features/guide/receive.hpp"

#include <fmt/chrono.h>

#include "base/io/clock.hpp"
#include "base/text/units.hpp"
#include "cli/reception.hpp"
#include "cli/terminal.hpp"
#include "features/guide/guide_json.hpp"
#include "features/guide/pages/renderer.hpp"
#include "mpeg/tables/eit.hpp"

namespace headroom::guide {
namespace {

struct PageChoice {
    std::optional<WallTime> time;
    bool is_now = false;
    int page = 0;

    std::vector<const GuideReceiver::Page*> of(const GuideReceiver& receiver) const {
        std::vector<const GuideReceiver::Page*> pages;
        for (const auto& entry :
             receiver.map() ? std::span{receiver.map()->entries} : std::span<const tables::GuideMap::Entry>{}) {
            const WallTime start{std::chrono::seconds{entry.start}};
            const bool is_then =
                is_now ? entry.start == receiver.map()->entries[0].start
                       : !time ||
                             (*time >= start && *time < start + std::chrono::minutes{receiver.map()->timeslot_minutes});
            if (is_then && (page == 0 || page == entry.page + 1)) {
                pages.push_back(receiver.page(entry.video_pid));
            }
        }
        return pages;
    }
};

void write_guide_pages(const GuideReceiver& receiver, const PageChoice& choice, cli::Reception& reception) {
    Renderer renderer;
    std::vector<std::string> missing;
    const auto pages = choice.of(receiver);
    for (const GuideReceiver::Page* page : pages) {
        const std::string name =
            fmt::format("{:%Y-%m-%d/%H%M}-{}", fmt::gmtime(std::time_t{page->entry.start}), page->entry.page + 1);
        const bool h264 = receiver.map()->stream_type == 0x1B;
        if (!page->is_whole()) {
            missing.push_back(name);
            continue;
        }
        reception.write(name + (h264 ? ".h264" : ".m2v"), page->picture);
        reception.write(name + ".json", bytes_of(pretty(guide_page_json(*page, *receiver.map()))));
        // For a whole guide that would take minutes.
        if (const auto png = !choice.time && !choice.is_now ? Bytes{} : renderer.preview(page->picture, h264);
            !png || !png->empty()) {
            png ? reception.write(name + ".png", *png) : reception.fail(name + ": " + png.error());
        }
    }
    if (pages.empty() || !missing.empty()) {
        reception.fail(pages.empty() ? "the guide has no such page" : "not all has come: " + cli::say_missing(missing));
    }
}

/// The events of a stream's DVB EIT, each once.
class EventCollector {
public:
    void push(const Packet& packet) {
        assembler_.push(packet, [this](ByteView bytes) {
            const auto section = Section::parse(bytes);
            for (tables::ReadEvent& event :
                 section ? tables::read_events(*section) : std::vector<tables::ReadEvent>{}) {
                const auto& [network, multiplex, service] = event.address;
                if (const auto [place, is_new] =
                        events_.try_emplace({network, multiplex, service, event.start, event.id});
                    is_new || !event.extended.empty()) {
                    last_new_ = is_new ? io::now() : last_new_;
                    place->second = std::move(event);
                }
            }
        });
    }

    bool empty() const { return events_.empty(); }
    /// The slowest part of a schedule comes round within this time.
    bool is_complete() const { return !empty() && io::now() - last_new_ > std::chrono::seconds{30}; }

    std::string json() const {
        const auto time_of = [](std::int64_t seconds) { return format_time(WallTime{std::chrono::seconds{seconds}}); };
        return pretty(array_of(events_, [&](const auto& entry) {
            const tables::ReadEvent& event = entry.second;
            return json::object{{"original_network_id", event.address.original_network_id},
                                {"transport_stream_id", event.address.transport_stream_id},
                                {"service", event.address.service_id},
                                {"start", time_of(event.start)},
                                {"stop", time_of(event.stop)},
                                {"language", event.language},
                                {"title", event.title},
                                {"text", event.text},
                                {"extended", event.extended}};
        }));
    }

private:
    SectionAssembler assembler_;
    std::map<std::tuple<int, int, int, std::int64_t, int>, tables::ReadEvent> events_;
    Instant last_new_;
};

}  // namespace

int receive_guide(const ReceiveGuideArguments& arguments) {
    auto reception = cli::Reception::open(arguments);
    const bool has_time = !arguments.at.empty() && arguments.at != "now";
    const auto time = has_time ? parse_time(arguments.at) : WallTime{};
    if (!reception || !time) {
        return cli::complain(reception ? "--at: " + time.error() : reception.error(), cli::kBadUsage);
    }
    const PageChoice choice{has_time ? std::optional{*time} : std::nullopt, arguments.at == "now", arguments.page};
    GuideReceiver receiver;
    EventCollector events;
    const auto take = [&](const Packet& packet) {
        packet.pid() == tables::kEitPid ? events.push(packet) : receiver.push(packet);
    };
    const auto is_complete = [&] {
        return receiver.map() ? std::ranges::all_of(choice.of(receiver), &GuideReceiver::Page::is_whole)
                              : events.is_complete();
    };
    if (const auto failure = reception->listen(take, is_complete)) {
        return cli::complain(failure->message, cli::kFailed);
    }
    if (!events.empty()) {
        reception->write("eit.json", bytes_of(events.json()));
    }
    if (receiver.map()) {
        write_guide_pages(receiver, choice, *reception);
    } else if (events.empty()) {
        reception->fail("neither a guide nor an EIT was found");
    }
    return reception->finish();
}

}  // namespace headroom::guide
