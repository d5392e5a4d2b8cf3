#include <fmt/format.h>

#include "support/expect.hpp"

namespace headroom::test {
namespace {

constexpr const char* kOneService = "bitrate: 10M, services: [{input: a}]";
constexpr const char* kTwoServices =
    "bitrate: 10M, services: [{input: a}, {input: b, pids: {0x101: 0x201, 0x102: 0x202}}]";
constexpr Pid kOtherVideo{0x201};

void make_sparse(Encoder& encoder) {
    encoder.bitrate = [](Duration time) { return time < 1s ? 100e3 : 40e3; };
    encoder.programs[0].components.pop_back();
    encoder.pcr_interval = 100ms;
    encoder.table_interval = 20s;
}

TEST(ClocksForDays, HoldTheirRateThroughEveryWrapOf54Hours) {
    Rig rig{1, "bitrate: 200k, standard: mpeg, services: [{input: a}]"};
    make_sparse(rig.link().encoder);
    rig.link().encoder.first_pcr = Pcr{-5s};
    rig.run(54h, 100ms);
    const Seen& video = rig.viewer().on(kVideo);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_EQ(video.discontinuities, 0U);
    EXPECT_TRUE(within(video.pcr_rate_ppm, -7, 7)) << "steering may add 5 ppm, and rounding 2";
    EXPECT_TRUE(on_time(video, 40)) << "a slot lasts 7.5 ms";
    EXPECT_GT(video.last_time, Instant{54h - 1s});
}

TEST(ClocksForDays, FollowSourcesAtPlusAndMinus30PpmFor24Hours) {
    Rig rig{2, "bitrate: 400k, standard: mpeg, services: [{input: a}, {input: b, pids: {0x101: 0x201}}]"};
    for (const std::size_t at : {0, 1}) {
        make_sparse(rig.link(at).encoder);
        rig.link(at).ppm = at == 0 ? 30 : -30;
        rig.link(at).jitter = 20ms;
    }
    Range queued_ms;
    for (int minute = 0; minute < 24 * 60; ++minute) {
        rig.run(1min, 100ms);
        for (const auto& input : rig.engine().inputs()) {
            const mux::Mark& mark = input->feed().clock(kVideo)->back();
            queued_ms.add(to_seconds(mark.time + 200ms - mark.arrival) * 1e3);
        }
    }
    EXPECT_TRUE(within(queued_ms, 170, 280)) << "left alone, each would drift by 2.6 s";
    EXPECT_EQ(rig.viewer().faults(), "");
    for (const Pid pid : {kVideo, kOtherVideo}) {
        EXPECT_TRUE(on_time(rig.viewer().on(pid), 25));
        EXPECT_EQ(rig.viewer().on(pid).discontinuities, 0U);
        EXPECT_LT(rig.viewer().worst_pcr_error_ns(pid).value(), 50);
    }
    EXPECT_NEAR(rig.status().inputs[0].clocks[0].offset_ppm, 30, 1.5);
    EXPECT_NEAR(rig.status().inputs[1].clocks[0].offset_ppm, -30, 1.5);
    EXPECT_LE(rig.engine().inputs()[0]->feed().packets().capacity(), 1024) << "memory does not grow";
}

TEST(Clocks, CrossTheWrapUnnoticed) {
    Rig rig{1, kOneService};
    rig.link().encoder.first_pcr = Pcr{-5s};
    rig.run(10s);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
    EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 0U);
}

TEST(Clocks, KeepJitterOutOfTheOutput) {
    Rig rig{1, kOneService};
    rig.link().jitter = 120ms;
    rig.link().ppm = 25;
    rig.run(60s);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
    EXPECT_EQ(rig.viewer().on(kVideo).first_serial, 0U);
    EXPECT_LT(rig.viewer().worst_pcr_error_ns(kVideo).value(), 50);
}

class ReturnOnAnotherTimeBase : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Seconds, ReturnOnAnotherTimeBase, testing::Values(3600, -3600, -2, 1));

TEST_P(ReturnOnAnotherTimeBase, RelocksWithAFlagAndLeavesNeighboursAlone) {
    Rig rig{2, kTwoServices};
    rig.run(2s);
    rig.link().down_until = rig.now() + 3s;
    rig.run(2s);
    EXPECT_THAT(rig.alarms(), ElementsAre("input_lost: input a"));
    rig.link().encoder.first_pcr = rig.link().encoder.first_pcr + GetParam() * 1s;
    rig.run(2s);
    EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 1U);
    EXPECT_EQ(rig.viewer().on(kOtherVideo).discontinuities, 0U);
    EXPECT_TRUE(on_time(rig.viewer().on(kOtherVideo), 1));
    EXPECT_EQ(rig.viewer().faults(), "PTS_error=2") << "the pictures and the sound that never came";
    EXPECT_THAT(rig.alarms(), ElementsAre("clock_relocked: input a", "input_damaged: input a"));

    rig.viewer().forget();
    rig.run(11s);
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
    EXPECT_THAT(rig.alarms(), IsEmpty());
}

TEST(Clocks, FlagAJumpWithoutAStallAndLoseNothing) {
    for (const Duration jump : {Duration{-1h}, Duration{500ms}}) {
        Rig rig{1, kOneService};
        rig.run(2s);
        rig.link().encoder.first_pcr = rig.link().encoder.first_pcr + std::chrono::round<Ticks>(jump);
        rig.run(2s);
        EXPECT_EQ(rig.viewer().faults(), "");
        EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 1U);
        EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
    }
}

TEST(Clocks, NeedNoRelockForLostPackets) {
    Rig rig{1, kOneService};
    rig.run(2s);
    rig.link().down_until = rig.now() + 400ms;
    rig.run(2s);
    EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 0U);
    EXPECT_GT(rig.viewer().on(kVideo).spacing_ms.least, 0.5);
}

TEST(Clocks, BringAPausedInputBackWithoutABurst) {
    Rig rig{1, kOneService};
    rig.run(2s);
    rig.link().delay = 120s;
    rig.run(125s);
    const Seen& video = rig.viewer().on(kVideo);
    EXPECT_EQ(video.missing, 0U);
    EXPECT_GT(video.spacing_ms.least, 1) << "the source sends a packet every 1.5 ms";
    EXPECT_GT(video.last_time, Instant{126s});
    EXPECT_EQ(video.discontinuities, 1U);
    EXPECT_TRUE(within(video.pcr_interval_ms, 0, 40));
    EXPECT_TRUE(within(rig.viewer().on(tables::kPatPid).spacing_ms, 0, 110));
    EXPECT_NEAR(static_cast<double>(rig.status().outputs[0].packets), 127 * 10e6 / kPacketBits, 50);
    EXPECT_EQ(rig.viewer().faults(), "PID_error=1 PTS_error=2") << "the video's PID still has its PCRs";
}

double swinging(Duration time) {
    return time / 3s % 2 == 0 ? 1e6 : 8e6;
}

TEST(Clocks, KeepTheMarginOfAServiceThatSwingsFrom1To8Megabits) {
    for (const std::string url : {"udp://239.1.1.1:5000", "in.ts"}) {
        for (const Duration interval : {Duration{30ms}, Duration{1s}}) {
            const std::string latency = url != "in.ts" && interval == 1s ? "1200ms" : "200ms";
            Rig rig{fmt::format("inputs: {{a: '{}'}}\noutputs: {{out: {{url: out.ts, latency: {}, {}}}}}", url, latency,
                                kOneService)};
            rig.link().encoder.bitrate = swinging;
            rig.link().encoder.pcr_interval = interval;
            rig.run(20s);
            EXPECT_EQ(rig.viewer().faults(), "");
            EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1.5)) << url;
            EXPECT_TRUE(on_time(rig.viewer().on(kAudio), 1.5)) << url;
        }
    }
}

TEST(Clocks, ExtendTheLineWhenTheNextPcrComesLaterThanTheLatency) {
    Rig rig{1, std::string{"latency: 200ms, "} + kOneService};
    rig.link().encoder.bitrate = swinging;
    rig.link().encoder.pcr_interval = 1s;
    rig.run(20s);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_EQ(rig.viewer().on(kVideo).missing, 0U);
    EXPECT_TRUE(within(rig.viewer().on(kVideo).margin_ms, 295, 360)) << "early by about a quarter of the latency";
}

TEST(Clocks, GetAccuratePcrsAddedThatLeaveTheCounterAlone) {
    Rig rig{1, kOneService};
    rig.link().encoder.pcr_interval = 100ms;
    rig.run(10s);
    const Seen& video = rig.viewer().on(kVideo);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_TRUE(within(video.pcr_interval_ms, 0, 40));
    EXPECT_NEAR(static_cast<double>(video.pcr_only_packets), 196, 2);
    EXPECT_LT(rig.viewer().worst_pcr_error_ns(kVideo).value(), 50);
    EXPECT_TRUE(on_time(video, 1));
}

TEST(Clocks, DropWhatComesFarFasterThanRealTimeAndRecover) {
    Rig rig{2, kTwoServices};
    rig.run(1s);
    rig.link().delay = -15s;
    rig.run(3s);
    EXPECT_THAT(rig.alarms(), Contains("input_overrun: input a"));
    EXPECT_TRUE(on_time(rig.viewer().on(kOtherVideo), 30));
    rig.run(5s);
    rig.viewer().forget();
    rig.run(2s);
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
}

TEST(Clocks, FlagTheTimeThatAnOutputSleptThrough) {
    Rig rig{1, kOneService};
    rig.run(2s);
    rig.engine().outputs()[0]->skip_to(rig.now() + 2s);
    rig.run(4s);
    EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 1U);
    EXPECT_TRUE(within(rig.viewer().on(kVideo).margin_ms, 299, 300.1));
    EXPECT_THAT(rig.viewer().faults(), testing::Not(HasSubstr("Continuity")));
    EXPECT_THAT(rig.alarms(), ElementsAre("output_stalled: output out"));
}

}  // namespace
}  // namespace headroom::test
