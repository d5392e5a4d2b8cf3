#include <set>

#include <gmock/gmock.h>

#include "features/guide/listings/event_book.hpp"
#include "features/guide/pages/packets.hpp"
#include "features/guide/stage/guide_receiver.hpp"
#include "mpeg/pes.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/text.hpp"
#include "support/clocked_engine.hpp"

namespace headroom::test {
namespace {

struct Sent {
    Instant begun;
    Instant ended;
    Bytes bytes;

    Section section() const { return Section::parse(bytes).value(); }
    /// Of its events, in seconds since 1970.
    std::vector<std::int64_t> starts() const {
        std::vector<std::int64_t> all;
        const auto number = [](unsigned bcd) { return bcd / 16 * 10L + bcd % 16; };
        for (Reader in{section().body().subspan(6)}; in.has_more(); in.bytes(3), in.sized12()) {
            in.u16();
            all.push_back((in.u16() - 40587L) * 86400);
            for (const int unit : {3600, 60, 1}) {
                all.back() += number(in.u8()) * unit;
            }
        }
        return all;
    }
};

std::vector<Sent> eit_of(ClockedEngine& clocked, Duration length) {
    std::vector<Sent> sent;
    SectionAssembler assembler;
    Instant begun;
    clocked.run(length, [&](const Packet& packet, Instant time) {
        if (packet.pid() == tables::kEitPid) {
            begun = packet.unit_start() ? time : begun;
            assembler.push(packet, [&](ByteView bytes) { sent.push_back({begun, time, copy_of(bytes)}); });
        }
    });
    return sent;
}

guide::Channel channel_with(std::int64_t first, std::int64_t length, int count, const std::string& synopsis) {
    guide::Channel channel;
    for (int at = 0; at < count; ++at) {
        channel.programmes.push_back({.start = first + at * length,
                                      .stop = first + (at + 1) * length,
                                      .wordings = {{"eng", "Title " + std::to_string(at), "", synopsis}}});
    }
    return channel;
}

void give_listings(ClockedEngine& clocked, const guide::Channel& channel) {
    auto stage_data = std::make_shared<mux::StageData>();
    stage_data->edit<mux::ListedEvents>().book =
        std::make_shared<tables::EventBook>(tables::EventBook{{{"x", guide::encode_events(channel, {}, false)}}});
    clocked.engine.update_data(stage_data);
}

std::string listed_lineup(int services) {
    std::string text =
        "listings: x.xml\ninputs: {a: 'udp://239.1.1.1:5000'}\noutputs:\n  o:\n    url: o.ts\n    bitrate: 6M\n    "
        "services:\n";
    for (int number = 1; number <= services; ++number) {
        text += "      - {input: a, program: 1, xmltv_id: X, number: " + std::to_string(number) + "}\n";
    }
    return text + "  p: {url: p.ts, services: [{input: a, program: 1, number: 99, xmltv_id: x}]}\n";
}

TEST(Listings, KeepAnEventPresentAcrossMidnightAlsoAfterAStartThen) {
    for (const std::int64_t start : {kMidnight - 5, kMidnight + 60}) {
        ClockedEngine clocked{listed_lineup(1), start};
        give_listings(clocked, channel_with(kMidnight - 5400, 6L * 3600, 3, ""));
        eit_of(clocked, 6s);
        std::map<std::pair<int, int>, std::vector<std::int64_t>> starts;
        for (const Sent& each : eit_of(clocked, 10s)) {
            starts[{each.section().table_id(), each.section().number()}] = each.starts();
        }
        const std::vector<std::int64_t> present{kMidnight - 5400};
        const std::vector<std::int64_t> next{kMidnight + 16200};
        const std::vector<std::int64_t> last{kMidnight + 37800};
        EXPECT_EQ(starts, (decltype(starts){{{0x4E, 0}, present},
                                            {{0x4E, 1}, next},
                                            {{0x4F, 0}, present},
                                            {{0x4F, 1}, next},
                                            {{0x50, 0}, {}},
                                            {{0x50, 8}, next},
                                            {{0x50, 16}, {}},
                                            {{0x50, 24}, last},
                                            {{0x60, 0}, {}},
                                            {{0x60, 8}, next},
                                            {{0x60, 16}, {}},
                                            {{0x60, 24}, last}}));
        clocked.expect_no_fault();
    }
}

TEST(Listings, GiveAWholeSubTableOneVersionAcrossAnEventsEndAndANewOneWithNewContent) {
    ClockedEngine clocked{listed_lineup(1), kMidnight + 900 - 10};
    give_listings(clocked, channel_with(kMidnight, 900, 192, std::string(600, 'a')));
    std::map<int, std::set<int>> versions;
    std::set<std::int64_t> starts;
    for (const Sent& each : eit_of(clocked, 22s)) {
        const Section section = each.section();
        versions[section.table_id()].insert(section.version());
        for (const std::int64_t start : section.table_id() == 0x50 ? each.starts() : std::vector<std::int64_t>{}) {
            starts.insert(start);
            EXPECT_EQ((start - kMidnight) / 10800, section.number() / 8);
            EXPECT_EQ(std::tuple(section.body()[4], section.body()[5], section.last_number()),
                      std::tuple(section.number() / 8 * 8 + 1, 0x50, 121));
        }
    }
    EXPECT_EQ(starts.size(), 192U);
    EXPECT_EQ(std::pair(versions[0x4E].size(), versions[0x50].size()), std::pair(2UL, 1UL));
    for (const auto& [letter, step] : {std::pair{'a', 0}, {'b', 1}}) {
        give_listings(clocked, channel_with(kMidnight, 900, 192, std::string(600, letter)));
        const auto sent = eit_of(clocked, 2s);
        const auto last =
            std::find_if(sent.rbegin(), sent.rend(), [](const Sent& each) { return each.bytes[0] == 0x50; });
        EXPECT_EQ(last->section().version(), (*versions[0x50].begin() + step) % 32);
    }
}

TEST(Listings, KeepNowAndNextOnTimeAndAllSpacedUnderAHeavySchedule) {
    ClockedEngine clocked{listed_lineup(20), kMidnight + 3600};
    give_listings(clocked, channel_with(kMidnight, 900, 8 * 96, std::string(400, 'a')));
    std::map<std::pair<int, int>, Instant> ended;
    std::map<std::pair<int, int>, Instant> now_next;
    std::size_t schedule = 0;
    for (const Sent& each : eit_of(clocked, 30s)) {
        const Section section = each.section();
        Instant& last = ended.try_emplace({section.table_id(), section.extension()}, kLongAgo).first->second;
        ASSERT_GE(each.begun - std::exchange(last, each.ended), 25ms);
        if (section.table_id() == 0x4E) {
            ASSERT_LT(each.ended - std::exchange(now_next[{section.extension(), section.number()}], each.ended), 2s);
        }
        schedule += section.table_id() >= 0x50 ? each.bytes.size() : 0;
    }
    EXPECT_EQ(now_next.size(), 40U);
    EXPECT_GT(schedule * 8 / 30, 600'000U);
    clocked.expect_no_fault();
}

TEST(Listings, SplitLongTextsBetweenCharactersEachPieceWithItsCharset) {
    for (const std::string letters : {"é", "aüž€", "Жя", "語\n"}) {
        std::string synopsis;
        std::string title;
        while (tables::characters_of(synopsis).size() < (letters[0] == '\xE8' ? 1000 : 2000)) {
            synopsis += letters;
            title = tables::characters_of(synopsis).size() <= 240 && letters[0] != '\xE8' ? synopsis : title;
        }
        guide::Channel channel = channel_with(kMidnight, 60, 1, synopsis);
        channel.programmes[0].wordings[0].title = title;
        const tables::EventList list = guide::encode_events(channel, {}, false);
        std::string joined;
        for (const tables::Descriptor& descriptor : tables::descriptors(list[list.events[0].descriptors])) {
            Reader in{descriptor.body.subspan(descriptor.tag == 0x4D ? 3 : 5)};
            const std::string text = tables::decode_text(in.sized8());
            EXPECT_TRUE(descriptor.tag != 0x4D || text == title);
            joined += descriptor.tag == 0x4E ? text : "";
        }
        EXPECT_EQ(joined, synopsis);
    }
}

TEST(Guide, RollsOverAtMidnightWithoutMovingAPageAndKeepsItsPace) {
    const std::string text =
        "outputs: {o: {url: o.ts, bitrate: 8M, stages: [{guide: {xmltv: x.xml, days: 2, timeslot: 2h, data_pids: "
        "4}}]}}";
    auto edition = std::make_shared<guide::GuideContent>(guide::GuideContent{
        lineup_of(text).outputs[0].stages[0].get<guide::GuideStageSettings>(), 30, kMidnight / 7200 - 1});
    const guide::GuidePids pids{edition->settings, 30};
    for (std::int64_t slot = edition->first_timeslot; slot <= edition->first_timeslot + 24; ++slot) {
        edition->timeslots.push_back({slot % 12 == 10});
        for (std::uint16_t page = 0; page < 3; ++page) {
            Bytes picture(30'000, 9);
            Writer{picture}.u32(slot).u32(0x1B7);
            edition->timeslots.back().pages.push_back(std::make_shared<guide::GuidePage>(guide::GuidePage{
                guide::packetise_pictures({.parts = {picture}}),
                guide::packetise_text(encode(tables::GuideText{static_cast<std::uint32_t>(slot * 7200), page}),
                                      pids.video(slot, page), 0)}));
        }
    }
    ClockedEngine clocked{text, kMidnight - 8};
    const auto stage_data = std::make_shared<mux::StageData>();
    stage_data->set(guide::GuideMail{{{"o", edition}}});
    clocked.engine.update_data(stage_data);
    guide::GuideReceiver receiver;
    std::map<Pid, Instant> last_sent;
    std::map<Pid, Pcr> shown;
    std::map<bool, Duration> longest;
    const auto take = [&](const Packet& packet, Instant time) {
        receiver.push(packet);
        if (const auto header = read_pes_header(packet)) {
            const auto* page = receiver.page(packet.pid());
            Duration& wait = longest[page != nullptr && page->entry.popular];
            wait = std::max(wait, time - std::exchange(last_sent[packet.pid()], time));
            shown[packet.pid()] = *header->pts;
        }
        if (shown.contains(packet.pid())) {
            ASSERT_GT(shown[packet.pid()].ticks(), time.time_since_epoch()) << "a picture is whole before its time";
        }
    };
    clocked.run(7s, take);
    const auto before = receiver.map().value().entries;
    clocked.run(11s, take);
    const auto after = receiver.map().value().entries;
    ASSERT_EQ(after.size(), 72U);
    EXPECT_TRUE(std::equal(before.begin() + 3, before.end(), after.begin()));
    EXPECT_EQ(std::pair(after[69].video_pid, after[69].start),
              std::pair(before[0].video_pid, before[0].start + 2 * 86400));
    for (const tables::GuideMap::Entry& entry : after) {
        const auto& page = *receiver.page(entry.video_pid);
        ASSERT_TRUE(page.is_whole());
        EXPECT_EQ(Reader{ByteView{page.picture}.last(8)}.u32(), entry.start / 7200);
    }
    EXPECT_LT(longest[true], 1s);
    EXPECT_GT(longest[false], 3s);
    clocked.expect_no_fault();
}

}  // namespace

}  // namespace headroom::test
