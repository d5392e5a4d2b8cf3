#include "support/expect.hpp"
#include "support/multiplex_rig.hpp"

namespace headroom::test {
namespace {

constexpr Pid kSecondVideo{0x201};

/// Three services of 3 Mb/s in 10 Mb/s.
struct CrowdedRig : MultiplexRig {
    explicit CrowdedRig(const std::vector<std::string>& keys) : MultiplexRig{"bitrate: 10M", keys} {
        for (const std::size_t at : {0, 1, 2}) {
            set_video_bitrate(at, 2.85e6);
        }
    }
    std::vector<std::string> shed() const {
        auto names = alarms();
        std::erase_if(names, [](const std::string& name) { return !name.starts_with("service_shed"); });
        return names;
    }
};

TEST(Overload, CutsThePicturesOfTheLowestPriorityAndResumesThemAtARandomAccessPoint) {
    CrowdedRig rig{{"priority: 5", "priority: 1", "priority: 5"}};
    rig.run(3s);
    rig.set_video_bitrate(0, 4.5e6);
    rig.run(6s);
    EXPECT_THAT(rig.shed(), ElementsAre("service_shed: output out, service 2"));
    EXPECT_THAT(
        rig.detail_of("service_shed"),
        testing::AllOf(HasSubstr("its sound goes on"), HasSubstr("the services needed 10.6"), HasSubstr("service 1")));
    EXPECT_EQ((rig.video(1).last_serial + 1) % 76, 0U) << "a picture has 76 packets, and the last one sent is whole";
    EXPECT_TRUE(decodable(rig.video(0)));
    EXPECT_TRUE(decodable(rig.video(2)));
    EXPECT_TRUE(decodable(rig.audio(1)));

    rig.viewer().forget();
    rig.run(20s);
    EXPECT_EQ(rig.video(1).payloads, 0U) << "there is still no room";
    EXPECT_TRUE(within(rig.video(1).pcr_interval_ms, 0, 40));
    rig.set_video_bitrate(0, 2.85e6);
    const Instant room_from = rig.now();
    rig.run(15s);
    EXPECT_LT(rig.video(1).first_time, room_from + 2500ms);
    EXPECT_EQ(rig.video(1).first_serial % (12 * 76), 0U) << "every twelfth picture is a random access point";
    EXPECT_TRUE(decodable(rig.video(1)));
    EXPECT_TRUE(decodable(rig.audio(1)));
    EXPECT_THAT(rig.alarms(), IsEmpty());
    EXPECT_EQ(rig.viewer().faults(), "PTS_error=1") << "the pictures that were cut, and no more";
    EXPECT_EQ(rig.status().outputs[0].sheddings, 1U);
}

TEST(Overload, CutsTheLastListedOfEquals) {
    CrowdedRig rig{{"", "", ""}};
    rig.set_video_bitrate(0, 5e6);
    rig.run(5s);
    EXPECT_THAT(rig.shed(), ElementsAre("service_shed: output out, service 3"));
}

TEST(Overload, FromTheStartBlamesNoServiceAndStaysCutForOneThatIsAddedOnTheSamePids) {
    const auto lineup = [](const std::string& more) {
        return "inputs: {a: 'udp://239.1.1.1:5000'}\noutputs: {out: {url: out.ts, bitrate: 900k, services: [{input: a, "
               "program: 1}" +
               more + "]}}";
    };
    Rig rig{lineup("")};
    rig.link().frames.emplace();
    rig.run(5s);
    rig.reload(lineup(", {input: a, program: 1, number: 9}"));
    rig.run(5s);
    EXPECT_EQ(rig.status().outputs[0].sheddings, 1U);
    ASSERT_EQ(rig.status().alarms.size(), 2U);
    for (const monitor::Alarm& alarm : rig.status().alarms) {
        EXPECT_THAT(alarm.detail, HasSubstr("no service is above its usual rate, and the largest is service 1"));
    }
}

TEST(Overload, CutsFirstTheServiceThatBreaksItsMaxBitrate) {
    CrowdedRig rig{{"priority: 9, max_bitrate: 3.2M", "", ""}};
    rig.set_video_bitrate(0, 3.4e6);
    rig.run(3s);
    EXPECT_THAT(rig.alarms(), ElementsAre("service_over_rate: output out, service 1"));
    rig.set_video_bitrate(0, 5e6);
    rig.run(5s);
    EXPECT_THAT(rig.shed(), ElementsAre("service_shed: output out, service 1"));
    EXPECT_THAT(rig.detail_of("service_shed"), HasSubstr("max_bitrate"));
    EXPECT_EQ(rig.status().outputs[0].sheddings, 1U);
}

TEST(Overload, CutsAsManyAsItMust) {
    CrowdedRig rig{{"priority: 9", "", ""}};
    rig.set_video_bitrate(0, 9e6);
    rig.run(4s);
    EXPECT_EQ(rig.status().outputs[0].sheddings, 2U);
    EXPECT_TRUE(decodable(rig.video(0)));
    EXPECT_EQ(rig.status().outputs[0].late_frames, 0U);
}

TEST(Overload, ByOneServiceThatRunsWildCostsOnlyThatOneItsPicturesAndBriefly) {
    for (const std::string limit : {"", "max_bitrate: 1M"}) {
        for (const std::size_t offender : {0, 9}) {
            MultiplexRig rig{"bitrate: 8M", std::vector<std::string>(10, limit)};
            for (std::size_t at = 0; at < 10; ++at) {
                rig.set_video_bitrate(at, 500e3);
            }
            rig.run(6s);
            rig.set_video_bitrate(offender, 12e6);
            rig.run(1s);
            EXPECT_THAT(rig.detail_of("service_shed"), HasSubstr(fmt::format("service {}", offender + 1)));
            rig.set_video_bitrate(offender, 500e3);
            rig.run(5s);
            for (std::size_t at = 0; at < 10; ++at) {
                EXPECT_TRUE(at == offender || decodable(rig.video(at))) << at;
                EXPECT_TRUE(decodable(rig.audio(at))) << at;
            }
            EXPECT_GT(rig.video(offender).missing, 0U);
            EXPECT_LT(rig.video(offender).spacing_ms.most, 3000);
            EXPECT_GT(rig.video(offender).last_time, rig.now() - 50ms);
            EXPECT_EQ(rig.status().outputs[0].late_frames, 0U);
        }
    }
}

TEST(Overload, OfAFifthForTenMinutesKeepsOnePictureDarkAndTheOthersWhole) {
    // Four services, each swinging at its own pace, need a mean of 5.78 Mb/s with their tables and PCRs.
    MultiplexRig rig{"bitrate: 4620k", {"", "", "", ""}};
    for (std::size_t at = 0; at < 4; ++at) {
        rig.encoder(at).video_bitrate = [period = 1900ms + at * 530ms](Duration time) {
            return time % period < period / 4 ? 1805e3 : 1053e3;
        };
    }
    std::size_t most_dark = 0;
    for (int second = 0; second < 600; ++second) {
        rig.run(1s, 10ms);
        most_dark =
            std::max<std::size_t>(most_dark, std::ranges::count(rig.status().outputs[0].services, "shed",
                                                                [](const auto& each) { return each.condition.state; }));
    }
    EXPECT_EQ(most_dark, 1U);
    for (std::size_t at = 0; at < 4; ++at) {
        EXPECT_TRUE(at == 3 || decodable(rig.video(at))) << at;
        EXPECT_TRUE(decodable(rig.audio(at))) << at;
    }
    EXPECT_EQ(rig.status().outputs[0].late_frames, 0U);
}

TEST(Overload, ThatKeepsComingBackStaysWithOneServiceAndTriesItLessAndLessOften) {
    MultiplexRig rig{"bitrate: 2400k", {"", "", ""}};
    rig.set_video_bitrate(0, 500e3);
    rig.set_video_bitrate(2, 500e3);
    rig.encoder(1).video_bitrate = [](Duration time) { return time % 12s < 6s ? 1200e3 : 650e3; };
    rig.run(3min, 10ms);
    EXPECT_TRUE(decodable(rig.video(0)));
    EXPECT_TRUE(decodable(rig.video(1)));
    EXPECT_GE(rig.status().outputs[0].sheddings, 2U);
    EXPECT_LE(rig.status().outputs[0].sheddings, 7U) << "there were fifteen peaks";
}

TEST(Overload, CutsAScrambledServiceAsAWholeAndBringsItBackAsSoonAsItFits) {
    Rig rig{2, "bitrate: 6M, services: [{input: a, priority: 1}, {input: b, pids: {0x101: 0x201, 0x102: 0x202}}]"};
    rig.link(1).encoder.scrambled = true;
    rig.link(1).encoder.bitrate = [](Duration) { return 2.5e6; };
    rig.link(0).encoder.bitrate = [](Duration time) { return time > 3s && time < 8s ? 4.5e6 : 3e6; };
    rig.run(6s);
    EXPECT_THAT(rig.alarms(), Contains("service_shed: output out, service 2"));
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 300));
    rig.viewer().forget();
    rig.run(6s);
    for (const Pid pid : {kSecondVideo, Pid{0x202}}) {
        EXPECT_GT(rig.viewer().on(pid).first_time, Instant{8s});
        EXPECT_LT(rig.viewer().on(pid).first_time, Instant{9500ms});
        EXPECT_EQ(rig.viewer().on(pid).missing, 0U);
    }
}

TEST(Overload, SparesARadioServiceThatSharesOnlyTheClockOfTheShedVideo) {
    Rig rig{1,
            "bitrate: 3M, services: [{input: a, program: 1, number: 2, drop: [{type: video}], priority: 9, "
            "max_bitrate: 1M}, {input: a, program: 1}]"};
    rig.link().encoder.bitrate = [](Duration time) { return time < 2s || time > 6s ? 2e6 : 4e6; };
    rig.run(2s);
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 2));
    rig.run(4s);
    EXPECT_THAT(rig.alarms(), ElementsAre("service_shed: output out, service 1"));
    EXPECT_NEAR(rig.status().outputs[0].services[0].bitrate, 450e3, 30e3);
    EXPECT_TRUE(on_time(rig.viewer().on(kAudio), 150));
    rig.run(15s);
    EXPECT_THAT(rig.alarms(), IsEmpty());
    EXPECT_EQ(rig.viewer().faults(), "PTS_error=1");
}

TEST(Overload, ShedsPassedPidsBeforeAnyService) {
    Rig rig{1, "bitrate: 5M, services: [{input: a, drop: [{type: video}]}], pass: [{input: a, pid: 0x101}]"};
    rig.link().encoder.bitrate = [](Duration) { return 8e6; };
    rig.run(3s);
    EXPECT_THAT(rig.alarms(), ElementsAre("service_shed: output out, pass PIDs of input a"));
    EXPECT_TRUE(on_time(rig.viewer().on(kAudio), 150));
}

}  // namespace
}  // namespace headroom::test
