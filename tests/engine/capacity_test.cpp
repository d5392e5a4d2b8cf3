#include "support/expect.hpp"

namespace headroom::test {
namespace {

constexpr Pid kSecondVideo{0x201};
constexpr Pid kThirdVideo{0x301};

/// Three services of 3 Mb/s in 10 Mb/s.
struct CrowdedRig : Rig {
    explicit CrowdedRig(const std::array<std::string, 3>& keys)
        : Rig{3, "bitrate: 10M, services: [{input: a, " + keys[0] + "}, {input: b, pids: {0x101: 0x201}, " + keys[1] +
                     "}, {input: c, pids: {0x101: 0x301}, " + keys[2] + "}]"} {
        for (const std::size_t at : {0, 1, 2}) {
            set_rate(at, 3e6);
        }
    }
    void set_rate(std::size_t input, double rate) {
        link(input).encoder.bitrate = [rate](Duration) { return rate; };
    }
};

TEST(Overload, ShedsTheLowestPriorityWholeAndRestoresItAtARandomAccessPoint) {
    CrowdedRig rig{{"priority: 5", "priority: 1", "priority: 5"}};
    rig.run(2s);
    rig.set_rate(0, 5e6);
    rig.run(5s);
    EXPECT_THAT(rig.alarms(), ElementsAre("service_shed: output out, service 2"));
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 125));
    EXPECT_TRUE(on_time(rig.viewer().on(kThirdVideo), 125));

    rig.viewer().forget();
    rig.run(20s);
    EXPECT_EQ(rig.viewer().on(kSecondVideo).payloads, 0U) << "there is still no room";
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 2));
    rig.set_rate(0, 3e6);
    const Instant room_from = rig.now();
    rig.run(15s);
    const Seen& restored = rig.viewer().on(kSecondVideo);
    EXPECT_GT(restored.first_time, room_from + 10s);
    EXPECT_EQ(restored.first_serial % 700, 0U) << "every 700th packet holds a sequence header";
    EXPECT_TRUE(on_time(restored, 2));
    EXPECT_THAT(rig.alarms(), IsEmpty());
    EXPECT_EQ(rig.viewer().faults(), "PID_error=1 PTS_error=2") << "the shed service's own silence, and no more";
    EXPECT_EQ(rig.status().outputs[0].sheddings, 1U);
}

TEST(Overload, ShedsTheLastListedOfEquals) {
    CrowdedRig rig{{"", "", ""}};
    rig.set_rate(0, 6e6);
    rig.run(5s);
    EXPECT_THAT(rig.alarms(), ElementsAre("service_shed: output out, service 3"));
}

TEST(Overload, ShedsFirstTheServiceThatBreaksItsMaxBitrate) {
    CrowdedRig rig{{"priority: 9, max_bitrate: 3.2M", "", ""}};
    rig.set_rate(0, 3.6e6);
    rig.run(3s);
    EXPECT_THAT(rig.alarms(), ElementsAre("service_over_rate: output out, service 1"));
    rig.set_rate(0, 5e6);
    rig.run(3s);
    EXPECT_THAT(rig.alarms(), Contains("service_shed: output out, service 1"));
    EXPECT_EQ(rig.status().outputs[0].sheddings, 1U);
}

TEST(Overload, ShedsAsManyAsItMust) {
    CrowdedRig rig{{"", "", ""}};
    rig.set_rate(0, 9e6);
    rig.run(3s);
    EXPECT_EQ(rig.status().outputs[0].sheddings, 2U);
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 200));
}

TEST(Overload, RidesOutAPeakThatTheQueueHolds) {
    CrowdedRig rig{{"", "", ""}};
    rig.link().encoder.bitrate = [](Duration time) { return time % 2s < 300ms ? 6e6 : 3e6; };
    rig.run(10s);
    EXPECT_EQ(rig.status().outputs[0].sheddings, 0U);
    EXPECT_GT(rig.status().outputs[0].longest_delay, 40ms);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_TRUE(on_time(rig.viewer().on(kAudio), 100));
    EXPECT_TRUE(within(rig.viewer().on(kThirdVideo).pcr_interval_ms, 0, 40));
    EXPECT_LE(rig.viewer().on(kAudio).fullest_buffer, 512);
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

TEST(Reserve, LeavesEvenlySpreadNullsAtAPeakOnTopOfTheTables) {
    Rig rig{1, "bitrate: 5M, reserve: 300k, max_delay: 2s, services: [{input: a}]"};
    rig.link().encoder.bitrate = [](Duration) { return 5.2e6; };
    rig.run(1s);
    rig.viewer().keeps_packets = true;
    rig.run(4s);
    Range gaps_ms;
    std::vector<Instant> nulls;
    for (std::size_t at = 0; at < rig.viewer().packets.size(); ++at) {
        if (rig.viewer().packets[at].pid() == kNullPid) {
            gaps_ms.add(nulls.empty() ? 5 : to_seconds(rig.viewer().times[at] - nulls.back()) * 1e3);
            nulls.push_back(rig.viewer().times[at]);
        }
    }
    EXPECT_GT(rig.status().outputs[0].delay, 100ms) << "the output is full";
    EXPECT_NEAR(static_cast<double>(nulls.size() * kPacketBits) / 4, 310e3, 10e3);
    EXPECT_TRUE(within(gaps_ms, 3, 25));
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(TransportBuffer, IsRespectedWhenAudioComesInBursts) {
    Rig rig{1, "bitrate: qam256-b, services: [{input: a}]"};
    rig.link().encoder.bitrate = [](Duration) { return 12e6; };
    rig.link().encoder.audio_burst = 16;
    rig.run(3s);
    EXPECT_LE(rig.viewer().on(kAudio).fullest_buffer, 512);
    EXPECT_TRUE(on_time(rig.viewer().on(kAudio), 12));
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 0.5)) << "video does not wait behind it";
}

TEST(VariableRate, SendsEachPacketAtItsOwnTimeAndNoNulls) {
    Rig rig{1, "reserve: 300k, services: [{input: a}]"};
    rig.viewer().keeps_packets = true;
    rig.link().encoder.pcr_interval = 100ms;
    rig.link().encoder.bitrate = [](Duration time) { return time % 2s < 1s ? 1e6 : 8e6; };
    rig.run(12s);
    EXPECT_EQ(std::ranges::count(rig.viewer().packets, kNullPid, &Packet::pid), 0);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 0.2));
    EXPECT_TRUE(within(rig.viewer().on(kVideo).pcr_interval_ms, 0, 40));
}

}  // namespace
}  // namespace headroom::test
