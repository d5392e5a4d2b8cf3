#include "lineup/read_carousel.hpp"

#include <fmt/format.h>

#include "lineup/effect.hpp"
#include "lineup/keys.hpp"
#include "lineup/read_stage.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"
#include "lineup/yaml.hpp"
#include "ts/control_map.hpp"

namespace headroom::lineup {
namespace {

using namespace std::chrono_literals;

Result<std::string> parse_page_url(std::string_view text) {
    const auto parsed = parse_http_url(text);
    auto url = parsed ? Result<std::string>{parsed->reveal()} : parsed.failure();  // It goes on air.
    if (url && url->size() > kLongestUrl) {
        return Failure{
            fmt::format("{} has {} bytes, and a URL has at most {}", in_quotes(text), url->size(), kLongestUrl)};
    }
    if (url && url->find('@') < url->find('/', url->find("//") + 2)) {
        return Failure{"a URL goes on air, so it may hold no user or password"};
    }
    return url;
}

Result<WallTime> parse_zoned_time(std::string_view text) {
    auto time = parse_time(text);
    const std::size_t hour_end = text.find(':');
    if (time &&
        text.find_first_of("zZuU+-", hour_end == std::string_view::npos ? 11 : hour_end) == std::string_view::npos) {
        return Failure{in_quotes(text) + " has no time zone; end it with Z for UTC, or an offset such as +01:00"};
    }
    if (time && (*time < WallTime{} || *time > WallTime{std::chrono::seconds{UINT32_MAX}})) {
        return Failure{"it must lie between 1970 and 2105"};
    }
    return time;
}

Result<std::string> parse_allowed_host(std::string_view text) {
    const std::string host = lower(trimmed(text));
    const bool has_stray_star =
        host.rfind('*') != std::string::npos && host != "*" && (host.rfind('*') != 0 || !host.starts_with("*."));
    if (host.empty() || has_stray_star || host.find_first_of("/@ ") != std::string::npos) {
        return Failure{"it is a host such as pages.example, *.example or pages.example:8080, without http://"};
    }
    return host;
}

void read_event_times(const Mapping& keys, Event& event) {
    if (const Field* start = keys.find("start")) {
        event.start = start->parsed(parse_zoned_time);
        keys.refuse({"tag"}, "an event has either a `start` or a `tag`");
    } else if (const Field* tag = keys.find("tag")) {
        event.tag = tag->number<std::uint32_t>(0, UINT32_MAX);
    } else {
        keys.refuse({"duration"}, "it needs a `start` or a `tag`");
    }
    if (const Field* duration = keys.find("duration")) {
        event.duration = duration->duration(1s, std::chrono::days{366});
    }
}

void read_event_source(const Mapping& keys, const Reading& reading, Event& event) {
    constexpr std::size_t kMaxUrls = 50'000;
    if (const Field* datagrams = keys.find("datagrams")) {
        event.datagrams = reading.address(*datagrams, Direction::input);
        if (event.datagrams && !event.datagrams->is_udp()) {
            datagrams->fail("it is an address such as udp://239.1.1.1:5000");
        }
        keys.refuse({"urls", "root", "crawl", "refresh", "master"}, "an event with `datagrams` has no pages");
        return;
    }
    if (const Field* urls = keys.require("urls")) {
        for (const Field& item : urls->items(kMaxUrls)) {
            event.urls.push_back(item.parsed(parse_page_url).value_or(""));
        }
        if (event.urls.empty()) {
            urls->fail("an event has at least its home page");
        }
    }
    if (const Field* root = keys.find("root")) {
        event.root = reading.path(*root);
        event.refresh = 5s;
    }
    if (const Field* crawl = keys.find("crawl")) {
        event.crawl = crawl->number<unsigned>(0, 100).value_or(0);
    }
    if (const Field* refresh = keys.find("refresh")) {
        event.refresh = refresh->duration(1s, std::chrono::days{7}).value_or(event.refresh);
    }
}

Event read_event(const Mapping& keys, const Reading& reading, bool is_sent) {
    Event event{.is_sent = is_sent};
    if (const Field* name = keys.require("name")) {
        event.name = name->text().value_or("?");
        if (const auto fault = name_fault(event.name)) {
            name->fail(*fault);
        }
    }
    if (const Field* master = keys.find("master")) {
        event.master = master->flag().value_or(false);
    }
    if (const Field* weight = keys.find("weight")) {
        event.weight = weight->number<unsigned>(1, 1000).value_or(1);
    }
    if (is_sent) {
        keys.refuse({"root", "datagrams"}, "only the lineup can give this");
    }
    read_event_times(keys, event);
    read_event_source(is_sent ? keys.without({"root", "datagrams"}) : keys, reading, event);
    return event;
}

Carousel read_carousel(const std::string& name, const Mapping& keys, const Reading& reading,
                       std::vector<std::pair<Field, std::filesystem::path>>& roots) {
    constexpr std::size_t kMaxHosts = 256;
    Carousel carousel{name, name};
    if (const Field* provider = keys.find("provider")) {
        carousel.provider = provider->text().value_or("");
    }
    if (const Field* service = keys.find("service")) {
        carousel.service = service->number<std::uint16_t>(1, 65535);
    }
    if (const Field* token = keys.find("token_file")) {
        carousel.token_file = reading.path(*token);
    }
    const Field* hosts = keys.find("hosts");
    for (const Field& item : hosts != nullptr ? hosts->items(kMaxHosts) : std::vector<Field>{}) {
        carousel.hosts.push_back(item.parsed(parse_allowed_host).value_or(""));
    }
    const Field* events = keys.find("events");
    for (const Field& item : events != nullptr ? events->items(kMaxEvents) : std::vector<Field>{}) {
        const Mapping own{item, kEventKeys};
        Event event = read_event(own, reading, false);
        if (const auto clash = clash_of(event, carousel)) {
            item.fail(*clash);
        }
        if (!event.root.empty()) {
            roots.emplace_back(*own.find("root"), event.root);
        }
        carousel.events.push_back(std::move(event));
    }
    return carousel;
}

void read_stage_carousels(const Field& field, const Reading& reading, CarouselStage& stage) {
    constexpr std::size_t kMaxCarousels = 256;
    for (const Field& item : field.items(kMaxCarousels)) {
        const std::string name = reading.carousel_names.find(item);
        const auto carousel = std::ranges::find(reading.lineup.carousels, name, &Carousel::name);
        if (carousel == reading.lineup.carousels.end() || std::ranges::count(stage.carousels, name) > 0) {
            continue;
        }
        stage.carousels.push_back(name);
        if (stage.format == CarouselStage::Format::hbbtv && carousel->service) {
            if (stage.service.value_or(*carousel->service) != carousel->service) {
                item.fail(
                    fmt::format("it goes with service {}, and an hbbtv stage serves one service; add another stage",
                                *carousel->service));
            }
            stage.service = carousel->service;
        }
    }
}

}  // namespace

std::vector<std::pair<Field, std::filesystem::path>> read_carousels(const std::vector<Mapping>& files,
                                                                    Reading& reading) {
    std::vector<std::pair<Field, std::filesystem::path>> roots;
    for (const Mapping& file : files) {
        for (const auto& [name, value] : reading.carousel_names.add(file.find("carousels"))) {
            const Carousel& carousel =
                reading.lineup.carousels.emplace_back(read_carousel(name, {value, kCarouselKeys}, reading, roots));
            reading.places.protect(carousel.token_file, "a provider's token");
        }
    }
    return roots;
}

CarouselStage read_carousel_stage(const Field& field, const Reading& reading, const Output& output) {
    constexpr std::array<std::string_view, 2> kFormats{"hpat", "hbbtv"};
    const Mapping keys{field, kCarouselStageKeys, "carousels"};
    CarouselStage stage;
    if (const Field* format = keys.find("format")) {
        stage.format = static_cast<CarouselStage::Format>(format->choice(kFormats).value_or(0));
    }
    const bool is_hpat = stage.format == CarouselStage::Format::hpat;
    stage.has_data_service = is_hpat && output.passthrough.empty();
    if (stage.has_data_service) {
        keys.refuse({"service"}, "the carousel has a data service of its own here, which `number` names");
    } else {
        keys.refuse({"number"}, "there is no data service here; `service` says whose PMT lists the carousel");
    }
    if (const Field* service = keys.find("service")) {
        stage.service = read_stage_service(*service, output);
    }
    if (const Field* number = keys.find("number")) {
        if (stage.number = number->number<std::uint16_t>(1, 65535);
            stage.number && Asked{output}.numbers.contains(*stage.number)) {
            number->fail(fmt::format("service {} is already taken in this output", *stage.number));
        }
    }
    if (const Field* bitrate = keys.find("bitrate")) {
        stage.bitrate = bitrate->bitrate(32'000, kMaxBitrate).value_or(stage.bitrate);
    }
    if (const Field* carousels = keys.require("carousels")) {
        read_stage_carousels(*carousels, reading, stage);
    }
    for (const CarouselStage* other : stages_of<CarouselStage>(output)) {
        if (other->format == stage.format &&
            (is_hpat || !other->service || !stage.service || other->service == stage.service)) {
            field.fail(is_hpat ? "an output has one HPAT; list all its carousels in one stage"
                               : "a service has one AIT; list all its carousels in one stage");
            return stage;
        }
    }
    if (is_hpat && Asked{output}.pids.contains(kHpatPid)) {
        field.fail("PID 0x1F00, which is the HPAT's, is already taken in this output");
    }
    return stage;
}

Result<Event> read_sent_event(const std::string& text) {
    Faults faults;
    Document document{"request", &faults};
    Event event = read_event({parse_document(text, document), kEventKeys}, {}, true);
    return faults.errors.empty() ? Result<Event>{std::move(event)}
                                 : Failure{faults.errors.front().substr(faults.errors.front().find(' ') + 1)};
}

}  // namespace headroom::lineup
