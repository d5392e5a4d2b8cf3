#include "features/carousel/keys.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <memory>
#include <optional>

#include <fmt/format.h>

#include "base/net/address.hpp"
#include "base/net/url.hpp"
#include "base/result.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/change_list.hpp"
#include "config/field.hpp"
#include "config/key_kinds.hpp"
#include "config/keys.hpp"
#include "config/lineup.hpp"
#include "config/read_stage.hpp"
#include "config/reading.hpp"
#include "config/schema.hpp"
#include "config/spelling.hpp"
#include "config/stage_settings.hpp"
#include "config/yaml.hpp"
#include "core/stage/stage.hpp"
#include "features/carousel/stage/hbbtv_stage.hpp"
#include "features/carousel/stage/page_stage.hpp"
#include "headroom/packet.hpp"
#include "headroom/pages.hpp"
#include "headroom/time.hpp"
#include "mpeg/control_map.hpp"

namespace headroom::carousel {

namespace {

using namespace std::chrono_literals;

constexpr std::array<std::string_view, 2> kFormats{"hpat", "hbbtv"};

constexpr std::size_t kMaxCarousels = 256;  // Of one stage.

struct CarouselNames {
    lineup::Names names{"carousel"};
};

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

void read_event_name(const lineup::Given& given, EventSettings& event) {
    event.name = given.field.text().value_or("?");
    if (const auto fault = name_fault(event.name)) {
        given.field.fail(*fault);
    }
}

/// An event may have thousands of URLs, so a change in the later ones shows only as that of a digest.
lineup::Spelt spell_urls(const EventSettings& event) {
    if (event.urls.size() < 2) {
        return lineup::if_not_empty(event.urls.empty() ? "" : event.urls[0]);
    }
    const std::size_t digest = std::hash<std::string>{}(*lineup::spell_list(event.urls)) & 0xFFFFU;
    return fmt::format("{} and {} more ({:04x})", event.urls[0], event.urls.size() - 1, digest);
}

void read_root(const lineup::Given& given, EventSettings& event) {
    event.root = given.reading.path(given.field);
    event.refresh = 5s;
    given.reading.put_on_air(given.field, event.root, "the root of an event");
}

std::optional<Address> read_datagrams(const lineup::Given& given) {
    auto address = given.reading.address(given.field, Direction::input);
    if (address && !address->is_udp()) {
        given.field.fail("it is an address such as udp://239.1.1.1:5000");
    }
    return address;
}

const lineup::Keys<EventSettings>& event_keys() {
    using T = EventSettings;
    constexpr std::size_t kMaxUrls = 50'000;
    static const lineup::Keys<T> keys{
        {"event"},
        {
            lineup::text_key("name", &T::name, "Unique in its carousel.").reads(read_event_name).required(),
            lineup::flag_key("master", &T::master, "Whether it is the master home page.").spelt([](const T& event) {
                return lineup::if_not_empty(event.master ? "true" : "");
            }),
            lineup::list_key("urls", &T::urls,
                             {R"({"type": "string", "pattern": "^[hH][tT][tT][pP][sS]?://", "maxLength": 254})"},
                             kMaxUrls, "Its pages, the home page first.",
                             [](const lineup::Given& item) { return item.field.parsed(parse_page_url).value_or(""); })
                .spelt(spell_urls),
            lineup::path_key("root", &T::root, "A folder that serves its URLs.").reads(read_root),
            lineup::number_key("crawl", &T::crawl, 0, 100, "How many links deep to follow."),
            lineup::duration_key("refresh", &T::refresh, 1s, std::chrono::days{7},
                                 "How often it is loaded: by default 5m, or 5s with `root`."),
            lineup::parsed_key("start", &T::start, lineup::schema::text(), parse_zoned_time,
                               "When it starts, with a time zone.", format_time),
            lineup::duration_key("duration", &T::duration, 1s, std::chrono::days{366}, "How long it lasts."),
            lineup::number_key("tag", &T::tag, 0, UINT32_MAX, "The SCTE 35 event id or API tag that starts it."),
            lineup::number_key("weight", &T::weight, 1, 1000, "Its share of the bitrate; by default 1."),
            lineup::member_key("datagrams", &T::datagrams, lineup::schema::address(),
                               "In place of pages: what comes to this address.", read_datagrams,
                               [](const Address& address) { return address.text; }),
        }};
    return keys;
}

/// It refuses the keys that do not go together, and reads the rest.
EventSettings read_event(const lineup::Field& field, lineup::Reading& reading, bool is_sent) {
    const lineup::Mapping all = event_keys().open(field);
    std::vector<std::string_view> refused;
    const auto refuse = [&](const std::vector<std::string_view>& names, std::string_view cause) {
        all.refuse(names, cause);
        refused.insert(refused.end(), names.begin(), names.end());
    };
    if (is_sent) {
        refuse({"root", "datagrams"}, "only the lineup can give this");
    }
    if (all.find("start") != nullptr) {
        refuse({"tag"}, "an event has either a `start` or a `tag`");
    } else if (all.find("tag") == nullptr) {
        refuse({"duration"}, "it needs a `start` or a `tag`");
    }
    const bool has_pages = is_sent || all.find("datagrams") == nullptr;
    if (!has_pages) {
        refuse({"urls", "root", "crawl", "refresh", "master"}, "an event with `datagrams` has no pages");
    }
    EventSettings event{.is_sent = is_sent};
    event_keys().read(all.without(refused), reading, event);
    if (const lineup::Field* urls = has_pages ? all.require("urls") : nullptr; urls != nullptr && event.urls.empty()) {
        urls->fail("an event has at least its home page");
    }
    return event;
}

void read_events(const lineup::Given& given, CarouselSettings& carousel) {
    for (const lineup::Field& item : given.field.items(kMaxEvents)) {
        EventSettings event = read_event(item, given.reading, false);
        if (const auto clash = clash_of(event, carousel)) {
            item.fail(*clash);
        }
        carousel.events.push_back(std::move(event));
    }
}

const lineup::Keys<CarouselSettings>& carousel_keys() {
    using T = CarouselSettings;
    constexpr std::size_t kMaxHosts = 256;
    static const lineup::Keys<T> keys{
        {"carousel"},
        {
            lineup::text_key("provider", &T::provider, "Who supplies it."),
            lineup::number_key("service", &T::service, 1, 65535, "The service that it goes with; by default all."),
            lineup::path_key("token_file", &T::token_file, "The provider's token for the API."),
            lineup::list_key(
                "hosts", &T::hosts, lineup::schema::text(), kMaxHosts,
                "Where pages and their files may be fetched from, such as pages.example or *.example.",
                [](const lineup::Given& item) { return item.field.parsed(parse_allowed_host).value_or(""); }),
            lineup::list_key("events", &T::events, event_keys(), kMaxEvents, "The operator's own events.")
                .reads(read_events),
        }};
    return keys;
}

void read_carousels(const std::vector<lineup::Mapping>& files, lineup::Reading& reading) {
    for (const lineup::Mapping& file : files) {
        for (const auto& [name, value] : reading.notes.edit<CarouselNames>().names.add(file.find("carousels"))) {
            CarouselSettings carousel = carousel_keys().read(value, reading, {name, name});
            reading.add_secret(carousel.token_file, "a provider's token");
            reading.lineup.sections.edit<CarouselList>().entries.push_back(std::move(carousel));
        }
    }
}

/// It needs the `format` and the `service`, so it is called once the other keys have been read.
void read_stage_carousels(const lineup::Field& field, const lineup::Reading& reading, CarouselStageSettings& stage) {
    for (const lineup::Field& item : field.items(kMaxCarousels)) {
        const std::string name = reading.notes.get<CarouselNames>().names.find(item);
        const auto carousel = std::ranges::find(carousels_of(reading.lineup), name, &CarouselSettings::name);
        if (carousel == carousels_of(reading.lineup).end() || std::ranges::count(stage.carousels, name) > 0) {
            continue;
        }
        stage.carousels.push_back(name);
        if (stage.format == CarouselStageSettings::Format::hbbtv && carousel->service) {
            if (stage.service.value_or(*carousel->service) != carousel->service) {
                item.fail(
                    fmt::format("it goes with service {}, and an hbbtv stage serves one service; add another stage",
                                *carousel->service));
            }
            stage.service = carousel->service;
        }
    }
}

const lineup::Keys<CarouselStageSettings>& carousel_stage_keys() {
    using T = CarouselStageSettings;
    static const lineup::Keys<T> keys{
        {"carouselStage", "carousels"},
        {
            lineup::Key<T>{"carousels", lineup::schema::list(lineup::schema::text(), kMaxCarousels), "Their names."}
                .spelt([](const T& stage) { return lineup::spell_list(stage.carousels); })
                .required(),
            lineup::bitrate_key("bitrate", &T::bitrate, 32'000, lineup::kMaxBitrate, "By default 1M."),
            lineup::choice_key("format", &T::format, kFormats, "hpat, which is the default, or hbbtv."),
            lineup::number_key("number", &T::number, 1, 65535, "Of the data service; by default 65000."),
            lineup::stage_service_key<T>("Whose PMT lists it, for hbbtv or in a passthrough."),
        }};
    return keys;
}

lineup::Stage read_carousel_stage(const lineup::Field& field, lineup::Reading& reading) {
    const lineup::Output& output = *reading.output;
    const lineup::Mapping keys = carousel_stage_keys().open(field);
    CarouselStageSettings stage;
    carousel_stage_keys().read(keys, reading, stage);
    const bool is_hpat = stage.format == CarouselStageSettings::Format::hpat;
    stage.has_data_service = is_hpat && output.passthrough.empty();
    if (stage.has_data_service) {
        keys.refuse({"service"}, "the carousel has a data service of its own here, which `number` names");
    } else {
        keys.refuse({"number"}, "there is no data service here; `service` says whose PMT lists the carousel");
    }
    if (stage.number && output.claims().numbers.contains(*stage.number)) {
        keys.find("number")->fail(fmt::format("service {} is already taken in this output", *stage.number));
    }
    if (const lineup::Field* carousels = keys.find("carousels")) {
        read_stage_carousels(*carousels, reading, stage);
    }
    for (const CarouselStageSettings* other : lineup::stages_of<CarouselStageSettings>(output)) {
        if (other->format == stage.format &&
            (is_hpat || !other->service || !stage.service || other->service == stage.service)) {
            field.fail(is_hpat ? "an output has one HPAT; list all its carousels in one stage"
                               : "a service has one AIT; list all its carousels in one stage");
            return stage;
        }
    }
    if (is_hpat && output.claims().pids.contains(kHpatPid)) {
        field.fail("PID 0x1F00, which is the HPAT's, is already taken in this output");
    }
    return stage;
}

void compare_carousels(const lineup::Lineup& before, const lineup::Lineup& after, lineup::ChangeList& changes) {
    changes.add_named("carousel", carousel_keys(), carousels_of(before), carousels_of(after));
}

void add_carousel_files(const lineup::Lineup& lineup, lineup::Needs& needs) {
    for (const CarouselSettings& carousel : carousels_of(lineup)) {
        needs.files.push_back(carousel.token_file);
        std::ranges::transform(carousel.events, std::back_inserter(needs.files), &EventSettings::root);
    }
}

}  // namespace

Result<EventSettings> read_sent_event(const std::string& text) {
    lineup::Faults faults;
    lineup::Document document{"request", &faults};
    lineup::Reading reading;
    EventSettings event = read_event(lineup::parse_document(text, document), reading, true);
    return faults.errors.empty() ? Result<EventSettings>{std::move(event)} : faults.first_without_place();
}

std::vector<std::string_view> event_key_names() {
    return event_keys().names();
}

std::string CarouselStageSettings::key() const {
    return format == Format::hpat ? "carousel" : fmt::format("hbbtv {}", service.value_or(0));
}

std::string CarouselStageSettings::spell() const {
    return "carousel: " + lineup::spell_mapping(carousel_stage_keys().spell(*this));
}

std::unique_ptr<mux::Stage> CarouselStageSettings::make() const {
    if (format == Format::hpat) {
        return std::make_unique<PageStage>();
    }
    return std::make_unique<HbbtvStage>();
}

void CarouselStageSettings::claim(lineup::Claims& claims) const {
    claims.numbers.insert(number.value_or(0));
    claims.pids.insert(format == Format::hpat ? kHpatPid : kNullPid);
}

lineup::Section section() {
    return {.keys = {{.description = {"carousels",
                                      lineup::schema::by_name(lineup::schema::mapping(carousel_keys()),
                                                              lineup::kMaxStreams),
                                      "Carousels of web pages, by name."},
                      .may_be_included = true,
                      .read = read_carousels}},
            .stages = {{{"carousel", lineup::schema::mapping(carousel_stage_keys()), "Web pages in NULL packets."},
                        read_carousel_stage}},
            .alarms = {kPageFailed},
            .compare = compare_carousels,
            .add_needs = add_carousel_files};
}

}  // namespace headroom::carousel
