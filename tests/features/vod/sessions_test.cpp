#include "features/assets/settings.hpp"
#include "features/vod/content/content_reader.hpp"
#include "features/vod/content/indexer.hpp"
#include "features/vod/content/play_out.hpp"
#include "features/vod/content/player.hpp"
#include "runtime/unicast_sender.hpp"
#include "support/assets.hpp"
#include "support/expect.hpp"
#include "support/rig.hpp"

namespace headroom::test {
namespace {

using vod::kBlockPackets;

/// Content of about 1.25 Mb/s, every fifth packet of it a NULL packet.
struct Film {
    explicit Film(Duration length) {
        for (const Packet& packet : Encoder{}.record(length)) {
            packets.push_back(packet);
            if (packets.size() % 5 == 4) {
                packets.push_back(kNullPacket);
            }
        }
        vod::Indexer indexer;
        for (std::size_t at = 0; at < packets.size(); at += kBlockPackets) {
            records.push_back(*vod::decode_record(indexer.push(block(at / kBlockPackets))));
        }
        summary = std::make_shared<const vod::Summary>(*indexer.finish(packets.size() * kPacketSize));
    }
    std::span<const Packet> block(std::size_t at) const {
        const auto rest = std::span{packets}.subspan(at * kBlockPackets);
        return rest.first(std::min(rest.size(), kBlockPackets));
    }

    std::vector<Packet> packets;
    std::vector<vod::Record> records;
    std::shared_ptr<const vod::Summary> summary;
};

struct MemoryContentReader final : vod::ContentReader {
    MemoryContentReader(const Film& own, std::size_t first) : film{&own}, block{first} {}

    const vod::ContentBlock* front() override {
        const auto packets = film->block(block);
        std::ranges::copy(packets, content_block.packets.begin());
        content_block.last = packets.size();
        content_block.nulls = film->records[block].nulls;
        content_block.from = block == 0 ? Ticks{} : film->records[block - 1].time;
        content_block.until = film->records[block].time;
        content_block.then =
            block + 1 == film->records.size() ? vod::ContentBlock::Then::end : vod::ContentBlock::Then::more;
        content_block.is_start = block == 0;
        content_block.clock = std::ranges::find_if(packets, &Packet::has_pcr)->pcr() + Ticks{-27'000 * 15};
        return is_stuck ? nullptr : &content_block;
    }
    void pop() override { ++block; }

    const Film* film;
    std::size_t block;
    vod::ContentBlock content_block;
    bool is_stuck = false;
};

/// The NULL packets of a Film put the others up to a millisecond off their encoder's times.
testing::AssertionResult plays_well(const Seen& seen) {
    return seen.missing == 0 ? within(seen.margin_ms, 297, 301) : on_time(seen, 0);
}

struct Pool {
    struct Seat {
        vod::Player* player;
        std::shared_ptr<MemoryContentReader> content_reader;
        std::string refusal;
    };

    explicit Pool(const std::string& keys = "bitrate: 5M, services: [{input: a, max_bitrate: 1200k}]") : rig{1, keys} {
        rig.viewer().keeps_packets = true;
        rig.engine().update_data(stock({{"menu", carousel_of(menu)}, {"advert", advert}}));
        rig.run(1s);
    }

    engine::Output& output() { return *rig.engine().find_output("out"); }

    Seat start(const std::string& id, std::vector<assets::Insertion> assets = {}) {
        const auto content_reader = std::make_shared<MemoryContentReader>(film, 0);
        auto session = vod::make_session(id, film.summary, content_reader, Ticks{});
        vod::Player* player = &vod::player_of(*session);
        player->set_assets(std::move(assets));
        player->set_playing(true);
        return {player, content_reader, output().admit(session).value_or(Failure{}).message};
    }

    Pid pid(const std::string& id, std::size_t component) {
        return output().session_status(id)->service.pids.at(component).pid;
    }

    Film film{12s};
    watch::FileTree menu{{{"index.html", noise(5000)}}};
    std::shared_ptr<const assets::Asset> advert = carousel_of({{{"advert", noise(20'000)}}}, 0x81);
    Rig rig;
};

TEST(Sessions, StartAtOnceAndPlayEveryPacketWithTheirShareOfAssets) {
    Pool pool;
    const Instant asked = pool.rig.now();
    pool.start("one", {{.asset = "menu", .share = 0.5}});
    pool.rig.run(13s);
    const Seen& video = pool.rig.viewer().on(pool.pid("one", 0));
    EXPECT_LT(to_seconds(video.first_time - asked), 0.03);
    EXPECT_EQ(video.payloads, on_pid(pool.film.packets, kVideo).size());
    EXPECT_TRUE(plays_well(video));
    const auto data = on_pid(pool.rig.viewer().packets, pool.pid("one", 2));
    const auto nulls = static_cast<double>(pool.film.summary->null_packets);
    EXPECT_NEAR(static_cast<double>(data.size()), nulls / 2, nulls / 200);
    EXPECT_EQ(files_in(data), pool.menu.files);
    EXPECT_EQ(pool.rig.engine().take_events().sessions.back().kind, engine::SessionEvent::Kind::finished);
    EXPECT_EQ(pool.rig.viewer().faults(), "");
}

TEST(Sessions, AreAdmittedByBandwidth) {
    Pool pool;
    EXPECT_EQ(pool.start("one").refusal + pool.start("two").refusal, "");
    EXPECT_THAT(pool.start("three").refusal, HasSubstr("is free"));
    pool.rig.run(2s);
    EXPECT_NE(pool.output().dismiss("one"), nullptr);
    EXPECT_EQ(pool.start("three").refusal, "");
    pool.rig.run(2s);
    EXPECT_TRUE(plays_well(pool.rig.viewer().on(pool.pid("two", 0))));
    EXPECT_TRUE(on_time(pool.rig.viewer().on(kVideo), 5));
    EXPECT_EQ(pool.rig.viewer().faults(), "");
}

TEST(Sessions, ComeAndGoWithoutAFault) {
    Pool pool{"bitrate: qam256-b"};
    for (int step = 0; step < 60; ++step) {
        EXPECT_EQ(pool.start(std::to_string(step), {{.asset = "menu"}}).refusal, "");
        pool.rig.run(step < 30 ? 530ms : 30ms);
        pool.output().dismiss(std::to_string(step - 10));
    }
    for (int step = 50; step < 60; ++step) {
        pool.rig.run(1300ms);
        pool.output().dismiss(std::to_string(step));
    }
    pool.rig.run(2s);
    EXPECT_THAT(pool.rig.alarms(), IsEmpty());
    EXPECT_EQ(pool.rig.viewer().faults(), "");
}

TEST(Sessions, APauseOrASlowDiskLosesNothingAndTouchesNoOther) {
    Pool pool;
    const auto one = pool.start("one");
    pool.start("two");
    pool.rig.run(2s);
    one.player->set_playing(false);
    pool.rig.run(6s);
    EXPECT_NEAR(to_seconds(one.player->status().position), 2, 0.1);
    EXPECT_THAT(pool.rig.alarms(), IsEmpty());
    one.player->set_playing(true);
    pool.rig.run(1s);
    one.content_reader->is_stuck = true;
    pool.rig.run(1s);
    one.content_reader->is_stuck = false;
    pool.rig.run(1s);
    EXPECT_EQ(one.player->status().stalls, 1U);
    EXPECT_NEAR(to_seconds(one.player->status().position), 4, 0.15);
    EXPECT_EQ(pool.rig.viewer().on(pool.pid("one", 0)).missing, 0U);
    EXPECT_TRUE(plays_well(pool.rig.viewer().on(pool.pid("two", 0))));
    EXPECT_THAT(pool.rig.alarms(), IsEmpty());
}

TEST(Sessions, SeekWithUnbrokenCountersAndAFlaggedClock) {
    Pool pool;
    const auto one = pool.start("one", {{.asset = "menu"}});
    for (const std::size_t block : {20, 3, 21}) {
        pool.rig.run(1s);
        one.player->seek(std::make_shared<MemoryContentReader>(pool.film, block), pool.film.records[block - 1].time);
    }
    pool.rig.run(1s);
    EXPECT_NEAR(to_seconds(one.player->status().position - pool.film.records[20].time), 1, 0.1);
    EXPECT_GE(pool.rig.viewer().on(pool.pid("one", 0)).discontinuities, 3U);
    EXPECT_EQ(pool.rig.viewer().faults(), "");
}

TEST(Sessions, ARequestedAssetGoesNextAndOnce) {
    Pool pool;
    const auto one = pool.start("one", {{.asset = "menu"}});
    pool.rig.run(2s);
    one.player->request("advert");
    pool.rig.run(1200ms);
    const auto advert = on_pid(pool.rig.viewer().packets, pool.pid("one", 3));
    EXPECT_EQ(advert.size(), pool.advert->packets.size());
    pool.rig.run(2s);
    EXPECT_EQ(on_pid(pool.rig.viewer().packets, pool.pid("one", 3)), advert);
    EXPECT_EQ(files_in(advert).size(), 1U);
    EXPECT_EQ(pool.rig.engine().take_events().sessions.back().detail, "advert");
    EXPECT_EQ(pool.rig.viewer().faults(), "");
}

TEST(Sessions, TakeAnAssetsNameInAnyLetterCase) {
    Pool pool;
    const auto one = pool.start("one", {{.asset = "MENU"}});
    one.player->request("menu");
    one.player->request("Menu");
    pool.rig.run(1s);
    EXPECT_EQ(one.player->status().stages.size(), 1U);
    EXPECT_EQ(pool.rig.engine().take_events().sessions.back().kind, engine::SessionEvent::Kind::data_sent);
}

TEST(Sessions, OweNothingForAPauseAndTellOfAnAssetThatIsStarved) {
    Pool pool;
    const auto one = pool.start("one", {{.asset = "menu", .bitrate = 100 * kPacketBits}});
    for (const bool playing : {true, false, true}) {
        one.player->set_playing(playing);
        pool.rig.run(2s);
    }
    EXPECT_NEAR(static_cast<double>(one.player->status().stages[0].packets), 400, 4);
    EXPECT_EQ(one.player->trouble(), "");
    one.player->set_assets({{.asset = "menu"}, {.asset = "advert"}});
    pool.rig.run(2s);
    EXPECT_EQ(pool.rig.engine().take_events().sessions.back().detail, "asset advert: it finds too few NULL packets");
}

TEST(Sessions, ByUnicastAreTheContentAsItIsStored) {
    Pool pool;
    engine::Unicast& unicast = pool.rig.engine().add_unicast(
        vod::make_session("one", pool.film.summary, std::make_shared<MemoryContentReader>(pool.film, 0), Ticks{}),
        Instant{});
    vod::player_of(unicast.session()).set_assets({{.asset = "menu", .count = 2}});
    vod::player_of(unicast.session()).set_playing(true);
    std::vector<Packet> sent;
    for (Instant time; time < Instant{13s}; time += 5ms) {
        std::ranges::copy(unicast.advance(time, false).packets, std::back_inserter(sent));
    }
    EXPECT_EQ(on_pid(sent, assets::Asset::kUsualPid).size(), 2 * carousel_of(pool.menu)->packets.size());
    // A PAT, a PMT and a PCR of its own go ahead.
    ASSERT_GE(sent.size(), pool.film.packets.size() + 3);
    EXPECT_TRUE(std::ranges::equal(pool.film.packets, std::span{sent}.subspan(3, pool.film.packets.size()),
                                   [](const Packet& stored, const Packet& played) {
                                       return stored == played || stored.pid() == kNullPid || stored.pid() == kPmt ||
                                              stored.pid() == tables::kPatPid;
                                   }));
}

struct CountingEgress final : transports::Egress {
    std::uint64_t send(const mux::Slice& slice, Duration /*pacing*/) override {
        ++calls;
        std::ranges::copy(slice.packets, std::back_inserter(sent));
        return 0;
    }
    void flush() override {}
    const std::string& error() const override { return no_error; }

    std::size_t calls = 0;
    std::vector<Packet> sent;
    std::string no_error;
};

TEST(Sessions, ByUnicastAreLeftAloneWhilePausedAndThenGoOnWithoutLoss) {
    Pool pool;
    runtime::UnicastSender sender{pool.rig.engine()};
    const auto egress = std::make_shared<CountingEgress>();
    Instant now;
    sender.add(
        vod::make_session("one", pool.film.summary, std::make_shared<MemoryContentReader>(pool.film, 0), Ticks{}),
        egress, now);
    const auto run = [&](bool is_playing, Duration length) {
        vod::player_of(sender.wake("one", now)->session()).set_playing(is_playing);
        for (const Instant end = now + length; now < end; now += 1ms) {
            sender.work(now);
        }
    };
    run(true, 2s);
    const std::size_t before_pause = egress->calls;
    run(false, 1min);
    EXPECT_LT(egress->calls - before_pause, 300U) << "a second has 250";
    EXPECT_EQ(sender.work(now), kNever);
    const std::size_t before_resuming = egress->sent.size();
    run(true, 100ms);
    EXPECT_NEAR(egress->sent.size() - before_resuming, 83, 30) << "it does not make up for the pause";
    run(true, 15s);
    const auto has_video = [](const Packet& packet) { return packet.pid() == kVideo && packet.has_payload(); };
    EXPECT_EQ(std::ranges::count_if(egress->sent, has_video), std::ranges::count_if(pool.film.packets, has_video));
    EXPECT_EQ(sender.active(), 0U) << "it is over";
}

TEST(Index, HasTheLayoutOfFormat1AndNoticesDamage) {
    const Film film{2s};
    Bytes header = encode(*film.summary);
    EXPECT_EQ(text_of(ByteView{header}.first(12)), std::string_view("HRINDEX\n\0\0\0\1", 12));
    EXPECT_EQ(Reader{ByteView{header}.subspan(12)}.u64(), film.packets.size() * kPacketSize);
    EXPECT_EQ(*vod::decode_summary(header), *film.summary);
    EXPECT_NEAR(to_seconds(film.summary->duration), 2, 0.02);
    const Bytes record = encode(film.records[0]);
    EXPECT_THAT(ByteView{record}.subspan(8, 3), ElementsAre(0b0000'1000, 0b0100'0010, 0b0001'0000));
    header[100] ^= 1U;
    EXPECT_EQ(vod::decode_summary(header).error(), "it is damaged");
    header[11] = 2;
    EXPECT_TRUE(vod::decode_summary(header).failure().is_newer);
}

}  // namespace
}  // namespace headroom::test
