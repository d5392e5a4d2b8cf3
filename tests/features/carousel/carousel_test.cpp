#include "features/carousel/settings.hpp"
#include "features/carousel/stage/carousel_content.hpp"
#include "features/carousel/stage/carousel_stage.hpp"
#include "headroom/pages.hpp"
#include "mpeg/control_map.hpp"
#include "mpeg/tables/splice.hpp"
#include "support/assets.hpp"
#include "support/expect.hpp"
#include "support/rig.hpp"

namespace headroom::test {
namespace {

using namespace std::chrono;
constexpr WallTime kNewYear = sys_days{year{2027} / 1 / 1};
constexpr Pid kCuePid{0x200};

std::shared_ptr<const carousel::Page> page_of(const std::string& url, std::size_t size, unsigned seed = 1) {
    const Bytes bytes = noise(size, seed + size);
    return std::make_shared<const carousel::Page>(carousel::Page{url, bytes, crc32(bytes)});
}

carousel::Event event_of(std::uint32_t id, const std::vector<std::size_t>& sizes,
                         carousel::EventSettings settings = {}) {
    carousel::Event event{std::move(settings), id};
    event.settings.name = std::to_string(id);
    for (const std::size_t size : sizes) {
        event.pages.push_back(
            page_of("http://" + event.settings.name + ".example/" + std::to_string(event.pages.size()), size));
    }
    return event;
}

/// An output with a broadcast carousel, and one that goes with service 1.
struct Portal {
    explicit Portal(const std::string& keys = "bitrate: 3M, services: {input: a}", const std::string& rate = "1M",
                    const mux::PersistentState& past = {})
        : rig{"carousels: {all: {}, one: {service: 1}}\ninputs: {a: a.ts}\noutputs: {out: {url: out.ts, " + keys +
                  ", stages: {carousel: {carousels: [all, one], bitrate: " + rate + "}}}}",
              past} {
        rig.viewer().keeps_packets = true;
    }

    void publish(const std::vector<carousel::Event>& broadcast, const std::vector<carousel::Event>& simulcast = {}) {
        for (const auto& [schedule, events] : {std::pair{carousel::CarouselContent{"all", 7}, &broadcast},
                                               {carousel::CarouselContent{"one", 8, 1}, &simulcast}}) {
            carousel::CarouselContent own = schedule;
            std::ranges::transform(*events, std::back_inserter(own.events), [](const carousel::Event& event) {
                return std::make_shared<const carousel::Event>(event);
            });
            stage_data.edit<carousel::CarouselMail>().carousels[own.name] =
                std::make_shared<const carousel::CarouselContent>(own);
        }
        rig.engine().update_data(std::make_shared<const mux::StageData>(stage_data));
    }

    /// Gives the ids that the receiver's maps then list.
    std::set<std::uint32_t> run(Duration length, Duration step = 20ms) {
        rig.run(length, step);
        for (auto& packets = rig.viewer().packets; heard < packets.size(); ++heard) {
            receiver.push(packets[heard]);
        }
        std::set<std::uint32_t> ids;
        for (const CarouselProgram& program : receiver.programs()) {
            std::ranges::for_each(program.events.value_or(std::vector<CarouselEvent>{}),
                                  [&](const CarouselEvent& event) { ids.insert(event.id); });
        }
        return ids;
    }

    mux::StageStatus status() const { return rig.status().outputs[0].stages.back(); }
    double rate_of(std::uint32_t id, Duration time) {
        const auto events = status().details.get<carousel::CarouselStatus>().events;
        return static_cast<double>(
                   on_pid(rig.viewer().packets, std::ranges::find(events, id, &carousel::EventStatus::id)->pid).size() *
                   kPacketBits) /
               to_seconds(time);
    }

    Rig rig;
    mux::StageData stage_data;
    std::size_t heard = 0;
    PageReceiver receiver{{.cache_bytes = 50'000'000}};
};

TEST(Pages, ComeBackWholeAroundTheEndOfATable) {
    constexpr std::size_t kFullTable = 256 * kPrivateBody;
    Portal test{"bitrate: 20M, services: {input: a}", "14M"};
    const carousel::Event event = event_of(1, {1, kPrivateBody, kFullTable - 1, kFullTable, kFullTable + 1});
    test.publish({event});
    test.run(2500ms);
    for (const auto& page : event.pages) {
        const PageReceiver::Page got = test.receiver.fetch(page->url);
        EXPECT_TRUE(got && *got == page->bytes) << page->url;
    }
    EXPECT_EQ(test.rig.viewer().faults(), "");
}

TEST(Pages, ShareTheirBitrateByWeightInAMultiplexOrAPassthrough) {
    for (const char* keys : {"bitrate: 3M, services: {input: a}", "passthrough: a"}) {
        Portal test{keys, "300k"};
        test.rig.link().file = padded_file(12s, [](Duration) { return true; });
        test.publish({event_of(1, {9000, 9000}, {.weight = 3})}, {event_of(2, {500})});
        EXPECT_THAT(test.run(10s), ElementsAre(1, 2));
        EXPECT_NEAR(static_cast<double>(test.status().packets * kPacketBits) / 10, 300e3, 8e3);
        EXPECT_NEAR(test.rate_of(1, 10s) / test.rate_of(2, 10s), 3, 0.03);
        const auto& programs = test.receiver.programs();
        EXPECT_EQ(std::tuple(programs.at(0).simulcast, programs[0].provider, programs[0].id), std::tuple(false, 7, 0));
        EXPECT_EQ(std::tuple(programs.at(1).simulcast, programs[1].provider, programs[1].id), std::tuple(true, 8, 1));
        for (const Pid pid : {kHpatPid, programs[0].map_pid, programs[1].map_pid}) {
            EXPECT_TRUE(within(test.rig.viewer().on(pid).spacing_ms, 0, 500));
        }
        EXPECT_EQ(test.rig.viewer().faults(), "");
    }
}

TEST(Pages, OutgrowOneDataServiceAndOneSectionOfTheMap) {
    Portal test;
    std::vector<carousel::Event> events{event_of(1, std::vector<std::size_t>(700, 20))};
    while (events.size() < 250) {
        events.push_back(event_of(events.size() + 1, {20}));
    }
    test.publish(events);
    EXPECT_EQ(test.run(3s).size(), 250U);
    EXPECT_EQ(test.receiver.programs()[0].events->front().urls.back().extension, 699);
    EXPECT_EQ(test.rig.viewer().pmt(65000).components.size() + test.rig.viewer().pmt(65001).components.size(), 253U);
    EXPECT_EQ(test.rig.viewer().faults(), "");
}

TEST(Pages, OfProvidersGiveWayWhereAPmtIsFull) {
    Portal test{"passthrough: a", "300k"};
    test.rig.link().file = padded_file(12s, [](Duration) { return true; });
    std::vector<carousel::Event> sent;
    while (sent.size() < 200) {
        sent.push_back(event_of(sent.size() + 2, {20}, {.is_sent = true}));
    }
    test.publish(sent, {event_of(1, {20})});
    EXPECT_THAT(test.run(5s), testing::AllOf(testing::SizeIs(100), Contains(1)));
    EXPECT_THAT(test.rig.alarms(), Contains("stage_off: output out, stage carousel"));
}

TEST(Pages, ChangeTheirVersionsOnlyWithTheirBytesAlsoAcrossARestart) {
    Portal first;
    carousel::Event event = event_of(1, {500, 600});
    const auto versions = [&](Portal& test) {
        test.publish({event});
        test.run(1s);
        return std::vector<unsigned>{*test.receiver.version_of(event.pages[0]->url),
                                     *test.receiver.version_of(event.pages[1]->url),
                                     test.rig.viewer().versions(kHpatPid).back()};
    };
    EXPECT_THAT(versions(first), ElementsAre(0, 0, 0));
    EXPECT_THAT(versions(first), ElementsAre(0, 0, 0));
    event.pages[1] = page_of(event.pages[1]->url, 600, 2);
    EXPECT_THAT(versions(first), ElementsAre(0, 1, 1));
    EXPECT_EQ(*first.receiver.fetch(event.pages[1]->url), event.pages[1]->bytes);

    Portal second{"bitrate: 3M, services: {input: a}", "1M", {first.rig.memories()}};
    event.pages[0] = page_of(event.pages[0]->url, 500, 2);
    EXPECT_THAT(versions(second), ElementsAre(1, 1, 2));
}

TEST(Pages, AreListedExactlyWhileTheyAreActiveThroughDays) {
    Portal test{"bitrate: 200k, standard: mpeg", "64k"};
    std::vector<carousel::Event> events;
    std::set<Duration> moments;
    for (std::minstd_rand dice{1}; events.size() < 60;) {
        const seconds start{1 + dice() % 80'000};
        const seconds length{1 + dice() % 6000};
        events.push_back(event_of(events.size() + 1, {300}, {.start = kNewYear + start, .duration = length}));
        moments.insert({start - 1ms, start + 200ms, start + length - 1ms, start + length + 200ms});
    }
    moments.insert(24h);
    test.publish({}, events);
    for (const Duration moment : moments) {
        std::set<std::uint32_t> active;
        for (const carousel::Event& event : events) {
            if (const WallTime now = kNewYear + floor<std::chrono::milliseconds>(moment);
                now >= event.settings.start && now < event.settings.end()) {
                active.insert(event.id);
            }
        }
        ASSERT_EQ(test.run(Instant{moment} - test.rig.now()), active) << to_seconds(moment);
        test.rig.viewer().packets.clear();
        test.rig.viewer().times.clear();
        test.heard = 0;
    }
    EXPECT_EQ(test.rig.viewer().faults(), "");
}

Bytes cue_of(std::uint8_t command, const Bytes& body, const Bytes& descriptors = {}) {
    Bytes cue;
    Writer{cue}
        .u8(0xFC)
        .u16(0x3000 | (body.size() + descriptors.size() + 17))
        .u16(0)
        .u32(90'000)
        .u8(0)
        .u8(0xFF)
        .u16(0xF000 | body.size())
        .u8(command)
        .bytes(body)
        .sized16(descriptors);
    append_crc(cue);
    return cue;
}

TEST(Pages, StartAndEndByCuesAndByTheApisTags) {
    Portal test;
    Encoder& encoder = test.rig.link().encoder;
    encoder.programs[0].components.push_back({0x86, kCuePid});
    test.publish({}, {event_of(1, {300}, {.tag = 11}), event_of(2, {300}, {.duration = 2s, .tag = 12})});
    // Each cue has an adjustment of a second.
    const auto at = [&](int second) { return (encoder.first_pcr + Ticks{seconds{second - 1}}).ticks().count() / 300; };
    const auto insert = [&](unsigned flags, int second) {
        Bytes body;
        Writer{body}.u32(11).u8(0x7F).u8(flags).u8(0xFE).u32(at(second)).u32(0);
        return cue_of(0x05, body);
    };
    const auto segment = [&](std::uint8_t cancel, int second) {
        Bytes time;
        Bytes descriptor{0x02, 15};
        Writer{time}.u8(0xFE).u32(at(second));
        Writer{descriptor}.bytes(bytes_of("CUEI")).u32(12).u8(cancel).u8(0xBF).u16(0).u8(0x34).u16(0);
        return cue_of(0x06, time, descriptor);
    };
    const auto send = [&](const Bytes& cue) {
        encoder.other_sections = {{kCuePid, cue}};
        test.run(500ms);
        encoder.other_sections.clear();
    };
    const auto listed_at = [&](Duration time) { return test.run(Instant{time + 200ms} - test.rig.now()); };

    listed_at(3s);
    send(insert(0xCF, 5));
    send(segment(0x7F, 6));
    EXPECT_THAT(listed_at(4950ms), IsEmpty());
    EXPECT_THAT(listed_at(5100ms), ElementsAre(1));
    EXPECT_THAT(listed_at(6100ms), ElementsAre(1, 2));
    send(insert(0x4F, 9));
    EXPECT_THAT(listed_at(8100ms), ElementsAre(1));
    EXPECT_THAT(listed_at(9100ms), IsEmpty());

    test.stage_data.edit<carousel::CarouselMail>().tags[12] = {kNewYear + 9300ms, kNewYear + 9300ms};
    test.rig.engine().update_data(std::make_shared<const mux::StageData>(test.stage_data));
    EXPECT_THAT(listed_at(9200ms), ElementsAre(2));
    send(segment(0xFF, 0));
    EXPECT_THAT(listed_at(10200ms), IsEmpty());
}

TEST(PageReceiver, HasAnyPageWithinARotationAndItsOwnLengthWheneverItTunesIn) {
    Portal test;
    const carousel::Event event = event_of(1, {3000, 20'000, 500, 9000, 30'000, 100, 12'000});
    test.publish({event, event_of(2, {4000})});
    test.run(8s);
    const double rotation = test.status().rotation_seconds.value();
    const Viewer& viewer = test.rig.viewer();
    for (std::size_t start = 0; start < 4000; start += 97) {
        const carousel::Page& page = *event.pages[start % event.pages.size()];
        bool has_come = false;
        PageReceiver receiver{{.on_page = [&](const std::string& url, const auto& got) {
            has_come = has_come || (url == page.url && *got == page.bytes);
        }}};
        receiver.fetch(page.url);
        std::size_t at = start;
        while (!has_come) {
            receiver.push(viewer.packets.at(at++));
        }
        ASSERT_LE(to_seconds(viewer.times[at] - viewer.times[start]),
                  rotation + static_cast<double>(page.bytes.size()) * 8 / 480e3 + 0.01)
            << start;
        ASSERT_EQ(receiver.cached_bytes(), 0U);
    }

    PageReceiver lossy{{.takes_all = true}};
    std::minstd_rand dice{1};
    std::ranges::for_each(viewer.packets,
                          [&](const Packet& packet) { lossy.push(dice() % 100 == 0 ? kNullPacket : packet); });
    EXPECT_TRUE(lossy.lists(event.pages[4]->url));
    EXPECT_THAT(lossy.missing(), IsEmpty());
}

TEST(PageReceiver, KeepsThePagesThatWereUsedLast) {
    Portal test;
    const carousel::Event event = event_of(1, {1000, 1000, 1000});
    test.receiver = PageReceiver{{.cache_bytes = 2500}};
    test.publish({event});
    const auto use = [&](std::size_t page) {
        const bool was_cached = test.receiver.fetch(event.pages[page]->url) != nullptr;
        test.run(500ms);
        return was_cached;
    };
    use(0);
    use(1);
    EXPECT_TRUE(use(0));
    EXPECT_FALSE(use(2));
    EXPECT_TRUE(use(0));
    EXPECT_FALSE(use(1));
    EXPECT_EQ(test.receiver.cached_bytes(), 2000U);
}

}  // namespace
}  // namespace headroom::test
