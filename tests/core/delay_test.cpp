#include "support/expect.hpp"
#include "support/multiplex_rig.hpp"

namespace headroom::test {
namespace {

constexpr const char* kBurstyAndSteady = "services: [{input: a}, {input: b, pids: {0x101: 0x201, 0x102: 0x202}}]";

void make_bursty(Link& link) {
    link.encoder.pcr_interval = link.burst = 1s;
    link.delay = 1ms;  // Each burst starts with its PCR.
}

TEST(Latency, GrowsForABurstySourceAlone) {
    Rig rig{2, std::string{"bitrate: 10M, "} + kBurstyAndSteady};
    make_bursty(rig.link());
    rig.run(5s);
    rig.viewer().forget();
    rig.run(20s);
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
    EXPECT_TRUE(within(rig.viewer().on(kVideo).spacing_ms, 1, 8));
    const engine::Status status = rig.status();
    EXPECT_EQ(status.outputs[0].services[0].latency, 1200ms);
    EXPECT_EQ(status.outputs[0].services[1].latency, 200ms);
    EXPECT_EQ(status.inputs[0].losses, 0U);
    EXPECT_THAT(rig.alarms(), IsEmpty());
}

TEST(Latency, NeedNotGrowWhereEachBurstEndsWithItsPcr) {
    Rig rig{2, std::string{"bitrate: 10M, "} + kBurstyAndSteady};
    make_bursty(rig.link());
    rig.link().delay = {};
    rig.run(20s);
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
    EXPECT_EQ(rig.status().outputs[0].services[0].latency, 200ms);
    EXPECT_THAT(rig.alarms(), IsEmpty()) << "the second for which a burst waits is no added delay";
}

TEST(Latency, StaysAsItIsSet) {
    Rig rig{2, std::string{"bitrate: 10M, latency: 200ms, "} + kBurstyAndSteady};
    make_bursty(rig.link());
    rig.run(10s);
    EXPECT_EQ(rig.status().outputs[0].services[0].latency, 200ms);
}

/// Its first input has stalled for five seconds, and has then delivered all that it owed.
struct StalledRig : MultiplexRig {
    StalledRig() : MultiplexRig{"bitrate: 10M", {"", ""}} {
        run(2s);
        link().burst = 7s;
        run(4900ms);
        link().burst = {};
        run(6s);
    }
    Duration added_delay() const { return status().inputs[0].added_delay; }
    /// From the making of the last picture that was sent.
    Duration age() {
        return (link().frames.value().next_time() - FrameEncoder::kPictureTime * video().last_serial / 27);
    }
};

TEST(AddedDelay, IsShownAndRaisesAnAlarm) {
    StalledRig rig;
    rig.run(1min);
    EXPECT_NEAR(to_seconds(rig.added_delay()), 5, 0.1);
    EXPECT_NEAR(to_seconds(rig.age()), 5.2, 0.1);
    EXPECT_THAT(rig.alarms(), ElementsAre("input_delayed: input a"));
    EXPECT_THAT(rig.detail_of("input_delayed"), HasSubstr("headroom ctl resync a"));
    EXPECT_LT(rig.status().inputs[1].added_delay, 10ms);
}

TEST(AddedDelay, IsDroppedByAResync) {
    StalledRig rig;
    const engine::Status before = rig.status();
    ASSERT_FALSE(rig.engine().choose({.input = "a", .resync = true}, rig.now()));
    rig.run(100ms);
    rig.viewer().forget();
    rig.run(15s);
    EXPECT_EQ(rig.video().first_serial % (12 * 27), 0U) << "it goes on at a random access point";
    for (const int priority : {1, 2}) {
        EXPECT_EQ(rig.status().inputs[0].faults.value().of_priority(priority),
                  before.inputs[0].faults.value().of_priority(priority));
    }
    EXPECT_LT(rig.added_delay(), 10ms);
    EXPECT_NEAR(to_seconds(rig.age()), 0.2, 0.05);
    EXPECT_EQ(rig.video().discontinuities, 1U);
    EXPECT_TRUE(within(rig.video().frame_margin_ms, 490, 545));
    EXPECT_TRUE(decodable(rig.video(1)));
    EXPECT_THAT(rig.alarms(), IsEmpty());
}

TEST(AddedDelay, IncludesTheLagOfAClockWhoseFramesAreNoLongerLate) {
    MultiplexRig rig{"bitrate: 10M", {""}};
    rig.encoder().video_margin = -400ms;
    rig.run(2s);
    rig.encoder().video_margin = 300ms;
    rig.run(50s);
    EXPECT_THAT(rig.alarms(), IsEmpty());
    rig.run(15s);
    EXPECT_THAT(rig.alarms(), ElementsAre("input_delayed: input a"));
    ASSERT_FALSE(rig.engine().choose({.input = "a", .resync = true}, rig.now()));
    rig.run(1s);
    EXPECT_EQ(rig.service().latency, 200ms);
    EXPECT_THAT(rig.service().retimed, IsEmpty());
}

TEST(AddedDelay, EndsAtTheNextRelock) {
    StalledRig rig;
    rig.encoder().first_pcr = rig.encoder().first_pcr + 1h;
    rig.run(2s);
    EXPECT_LT(rig.added_delay(), 10ms);
    EXPECT_NEAR(to_seconds(rig.age()), 0.2, 0.05);
}

TEST(Resync, DisturbsNothingWhereNoDelayWasAdded) {
    MultiplexRig rig{"bitrate: 10M", {""}};
    rig.link().jitter = 50ms;
    rig.run(5s);
    ASSERT_FALSE(rig.engine().choose({.input = "a", .resync = true}, rig.now()));
    rig.run(2s);
    EXPECT_TRUE(decodable(rig.video()));
    EXPECT_EQ(rig.video().discontinuities, 0U);
}

TEST(Resync, IsRefusedForAFile) {
    MultiplexRig rig{"bitrate: 10M", {""}, MultiplexRig::Inputs::files};
    EXPECT_EQ(rig.engine().choose({.input = "a", .resync = true}, rig.now()).value().message,
              "it is a file, which gains no delay");
}

}  // namespace
}  // namespace headroom::test
