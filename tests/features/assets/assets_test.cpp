#include "support/assets.hpp"

#include "features/assets/library/ready_stream.hpp"
#include "features/assets/stage/assets_stage.hpp"
#include "support/expect.hpp"
#include "support/rig.hpp"

namespace headroom::test {
namespace {

constexpr Pid kData = assets::Asset::kUsualPid;

std::string with_stages(const std::string& keys, const std::string& stages, const std::string& input = "a.ts") {
    return "assets: {menu: menu, logo: logo}\ninputs: {a: '" + input + "'}\noutputs: {out: {url: out.ts, " + keys +
           ", stages: [" + stages + "]}}";
}

const watch::FileTree& menu_tree() {
    static const watch::FileTree tree{{{"index.html", noise(3000)}, {"pictures/logo.png", noise(9000, 2)}}};
    return tree;
}

struct Injection {
    Injection(const std::string& stages, std::vector<Packet> file) : rig{with_stages("passthrough: a", stages)} {
        rig.link().file = std::move(file);
        rig.viewer().keeps_packets = true;
        rig.engine().update_data(stock({{"menu", menu}, {"logo", carousel_of({{{"logo", noise(500)}}}, 0x81)}}));
    }
    explicit Injection(const std::string& stages)
        : Injection{stages, padded_file(10s, [](Duration) { return true; })} {}

    double count(Pid pid = kData) { return static_cast<double>(on_pid(rig.viewer().packets, pid).size()); }
    bool is_starved() const {
        return std::ranges::count(rig.alarms(), "data_starved: output out, stage assets menu") > 0;
    }

    /// Whether only NULL packets and the PMT have changed.
    bool keeps_the_content() {
        return std::ranges::equal(rig.link().file, rig.viewer().packets, [](const Packet& before, const Packet& after) {
            return before == after || before.pid() == kNullPid || (before.pid() == kPmt && after.pid() == kPmt);
        });
    }

    std::shared_ptr<const assets::Asset> menu = carousel_of(menu_tree());
    Rig rig;
};

TEST(Assets, TakeTheirSharesOfTheNullPacketsAndLeaveTheRest) {
    Injection test{"{assets: {asset: menu, air: 30%}}, {assets: {asset: logo, air: 50k}}"};
    test.rig.run(11s);
    const auto nulls = static_cast<double>(on_pid(test.rig.link().file, kNullPid).size());
    EXPECT_NEAR(test.count(), nulls * 0.3, nulls * 0.003);
    EXPECT_NEAR(test.count(Pid{0x1E01}) * kPacketBits / 10, 50e3, 500);
    EXPECT_TRUE(test.keeps_the_content());
    EXPECT_EQ(files_in(on_pid(test.rig.viewer().packets, kData)), menu_tree().files);
    EXPECT_EQ(test.rig.viewer().pmt(1).components.size(), 4U);
    EXPECT_EQ(test.rig.viewer().pmt(1).components[2].stream_type, 0x0B);
    EXPECT_EQ(test.rig.viewer().faults(), "");
}

TEST(Assets, AreSentAsOftenAsTheirCountSays) {
    Injection rounds{"{assets: {asset: menu, aic: 3}}"};
    rounds.rig.run(11s);
    EXPECT_EQ(rounds.count(), 3.0 * static_cast<double>(rounds.menu->packets.size()));
    EXPECT_EQ(rounds.rig.viewer().faults(), "");

    Injection copies{"{assets: {asset: menu, repeat: packet}}"};
    copies.rig.run(11s);
    const auto sent = on_pid(copies.rig.viewer().packets, kData);
    ASSERT_EQ(sent.size(), 2 * copies.menu->packets.size());
    for (std::size_t at = 0; at < sent.size(); at += 2) {
        ASSERT_EQ(sent[at], sent[at + 1]);
    }
    EXPECT_EQ(files_in(sent), menu_tree().files);
    EXPECT_EQ(copies.rig.viewer().faults(), "");
}

TEST(Assets, MeetTheirRateOrSayThatTheyAreStarved) {
    const std::string stage = "{assets: {asset: menu, air: 50k}}";
    const auto one_a_minute = [next = Duration{5s}](Duration time) mutable {
        return time > next && (next += 60s) > 0s;
    };
    const auto clumps = [last = std::int64_t{-1}, left = 0](Duration time) mutable {
        left = std::exchange(last, time / 10s) == time / 10s ? left : 500;
        return left-- > 0;
    };
    for (const auto& is_null :
         std::vector<std::function<bool(Duration)>>{[](Duration) { return false; }, one_a_minute, clumps}) {
        Injection test{stage, padded_file(70s, is_null)};
        test.rig.run(8s);
        for (int second = 8; second < 68; ++second) {
            test.rig.run(1s, 20ms);
            ASSERT_TRUE(test.is_starved()) << second;
        }
        EXPECT_EQ(test.rig.viewer().faults().find("_error"), std::string::npos) << test.rig.viewer().faults();
    }
    Injection bursts{stage, padded_file(30s, [](Duration time) { return time % 900ms < 150ms; })};
    bursts.rig.run(29s, 20ms);
    EXPECT_FALSE(bursts.is_starved());
    bursts.rig.run(2s);
    EXPECT_NEAR(bursts.count() * kPacketBits / 30, 50e3, 500);
}

TEST(Assets, ANewEditionTakesOverAtTheEndOfARound) {
    assets::CarouselBuilder builder;
    const auto first = std::make_shared<const assets::Asset>(*builder.build(menu_tree(), 0x80, true));
    const watch::FileTree changed{{{"index.html", noise(2000, 5)}}};
    const auto second = std::make_shared<const assets::Asset>(*builder.build(changed, 0x80, true));
    Injection test{"{assets: {asset: menu, air: 100k}}"};
    test.rig.engine().update_data(stock({{"menu", first}}));
    test.rig.run(1700ms);
    test.rig.engine().update_data(stock({{"menu", second}}));
    test.rig.run(3s);

    const auto sent = on_pid(test.rig.viewer().packets, kData);
    for (std::size_t at = 0, switch_at = 2 * first->packets.size(); at < sent.size(); ++at) {
        const Packet& expected = at < switch_at ? first->packets[at % first->packets.size()]
                                                : second->packets[(at - switch_at) % second->packets.size()];
        ASSERT_TRUE(std::ranges::equal(sent[at].payload(), expected.payload())) << at;
    }
    EXPECT_EQ(files_in(sent), changed.files);
    EXPECT_EQ(test.rig.viewer().versions(kPmt).size(), 1U);
    EXPECT_EQ(test.rig.viewer().faults(), "");
}

TEST(Assets, APmtGrowsIntoANullPacketOrElseTheStageStaysOff) {
    Encoder encoder;
    Writer{encoder.programs[0].descriptors}.u8(0x80).sized8(Bytes(150, 1));
    Injection roomy{"{assets: menu}", padded_file(
                                          6s, [](Duration) { return true; }, encoder)};
    roomy.rig.run(5s);
    EXPECT_EQ(roomy.rig.viewer().pmt(1).components.size(), 3U);
    EXPECT_EQ(files_in(on_pid(roomy.rig.viewer().packets, kData)), menu_tree().files);
    EXPECT_EQ(roomy.rig.viewer().faults(), "");

    Injection full{"{assets: menu}", padded_file(
                                         9s, [](Duration) { return false; }, encoder)};
    full.rig.run(8s);
    EXPECT_EQ(full.rig.viewer().pmt(1).components.size(), 2U);
    EXPECT_THAT(full.rig.alarms(), Contains("stage_off: output out, stage assets menu"));
    EXPECT_EQ(full.rig.viewer().faults().find("_error"), std::string::npos) << full.rig.viewer().faults();
}

TEST(Assets, ComeAndGoInALiveMultiplexWithoutTouchingTheService) {
    const auto lineup = [](const std::string& stages) {
        return with_stages("bitrate: 3M, services: [{input: a, program: 1}]", stages, "udp://239.1.1.1:5000");
    };
    Rig rig{lineup("")};
    rig.viewer().keeps_packets = true;
    rig.engine().update_data(stock({{"menu", carousel_of(menu_tree())}}));
    rig.run(2s);
    rig.reload(lineup("{assets: {asset: menu, air: 400k, pid: 0x500}}"));
    rig.run(5s);
    EXPECT_EQ(rig.viewer().pmt(1).components.back().pid, Pid{0x500});
    rig.reload(lineup(""));
    rig.run(2s);

    const auto sent = on_pid(rig.viewer().packets, Pid{0x500});
    EXPECT_NEAR(static_cast<double>(sent.size() * kPacketBits) / 5, 400e3, 4e3);
    EXPECT_EQ(files_in(sent), menu_tree().files);
    EXPECT_EQ(rig.viewer().pmt(1).components.size(), 2U);
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 3));
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(Assets, AReadyStreamWithAClockIsPacedAndItsStampsRunOn) {
    const auto asset = assets::read_ready_stream(bytes_of(Encoder{}.record(2s)));
    Rig rig{with_stages("bitrate: 3M, services: [{input: a}]", "{assets: {asset: menu, pid: 0x500}}")};
    rig.engine().update_data(stock({{"menu", std::make_shared<const assets::Asset>(*asset)}}));
    rig.run(10s);
    const auto& components = rig.viewer().pmt(1).components;
    ASSERT_EQ(components.size(), 4U);
    EXPECT_EQ(components[2].stream_type, 0x02);
    EXPECT_EQ(components[3].stream_type, 0x03);
    EXPECT_EQ(rig.status().outputs[0].stages.back().details.get<assets::AssetsStatus>().rounds, 4U);
    EXPECT_EQ(rig.viewer().on(Pid{0x500}).discontinuities, 1U);
    EXPECT_TRUE(within(rig.viewer().on(Pid{0x500}).pcr_rate_ppm, -5, 5));
    EXPECT_EQ(rig.viewer().faults(), "");
}

}  // namespace
}  // namespace headroom::test
