#include "support/expect.hpp"

namespace headroom::test {
namespace {

/// One input by several ways, into a multiplex and a passthrough.
std::string with_ways(const std::string& keys, const std::string& url = "udp://239.1.1.1:5000") {
    return "inputs:\n  a: {url: \"" + url + "\", " + keys +
           "}\noutputs:\n  out: {url: out.ts, bitrate: 10M, services: [{input: a}]}\n"
           "  relay: {url: relay.ts, passthrough: a}\n";
}

const std::string kOneBackup = "backup: udp://239.2.1.1:5000, failover: {revert: 2s}";

std::size_t way_on_air(const Rig& rig) {
    const auto sources = rig.status().inputs[0].sources;
    return std::ranges::find(sources, true, &engine::SourceStatus::on_air) - sources.begin();
}

void expect_unbroken(Rig& rig) {
    for (const std::size_t output : {0, 1}) {
        Viewer& viewer = rig.viewer(output);
        EXPECT_EQ(viewer.on(kVideo).missing, 0U);
        EXPECT_EQ(viewer.on(kAudio).missing, 0U);
        EXPECT_EQ(viewer.on(kVideo).discontinuities, 0U);
        EXPECT_TRUE(within(viewer.on(kVideo).spacing_ms, 0, 10));
        EXPECT_LT(rig.now() - viewer.on(kVideo).last_time, 10ms);
    }
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
    EXPECT_EQ(rig.viewer().faults(), "");
}

/// By how many milliseconds the backup's way is longer.
class HotBackup : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Skewed, HotBackup, testing::Values(0, 7, 100, -7, -400));

TEST_P(HotBackup, ReplacesAKilledPrimaryWithoutAHoleAndGivesWayAfterTheHoldOff) {
    Rig rig{with_ways(kOneBackup)};
    rig.link(0).delay = 400ms;
    rig.link(1).delay = 400ms + std::chrono::milliseconds{GetParam()};
    rig.run(3013ms);
    EXPECT_THAT(rig.alarms(), IsEmpty());

    rig.link(0).down_until = rig.now() + 1s;
    rig.run(140ms);
    EXPECT_EQ(way_on_air(rig), 0U);
    rig.run(20ms);
    EXPECT_EQ(way_on_air(rig), 1U);
    EXPECT_EQ(rig.status().inputs[0].sources[0].state, "silent");

    rig.run(2700ms);
    EXPECT_THAT(rig.alarms(), ElementsAre("input_on_backup: input a"));
    rig.run(2s);
    EXPECT_EQ(way_on_air(rig), 0U);
    EXPECT_THAT(rig.alarms(), IsEmpty());
    expect_unbroken(rig);
}

TEST(InputFailover, LeavesAPrimaryOfOnlyNullsWithoutAHole) {
    Rig rig{with_ways(kOneBackup)};
    rig.run(2s);
    rig.link(0).tamper = [](Packet& packet) { packet = kNullPacket; };
    rig.run(2s);
    EXPECT_EQ(rig.status().inputs[0].sources[0].state, "only_nulls");
    EXPECT_EQ(rig.status().outputs[1].null_packets, 0U);
    expect_unbroken(rig);
}

TEST(InputFailover, LeavesAPrimaryOfOnlyTablesAndNullsWithoutAHole) {
    Rig rig{with_ways(kOneBackup)};
    rig.run(2s);
    rig.link(0).tamper = [](Packet& packet) { packet = packet.pid() > kPmt ? kNullPacket : packet; };
    rig.run(2s);
    EXPECT_EQ(way_on_air(rig), 1U);
    expect_unbroken(rig);
}

TEST(InputFailover, LeavesNoHoleBesideAnOutputOfLowLatency) {
    Rig rig{with_ways(kOneBackup) + "  monitor: {url: monitor.ts, latency: 50ms, passthrough: a}\n"};
    rig.run(2s);
    rig.link(0).down_until = kNever;
    rig.run(2s);
    expect_unbroken(rig);
}

std::uint64_t switches_between_bursty_ways(const std::string& failover) {
    Rig rig{with_ways("backup: udp://239.2.1.1:5000, failover: {" + failover + "}")};
    rig.link(0).burst = 180ms;
    rig.link(1).burst = 190ms;
    rig.run(1min);
    const std::uint64_t switches = rig.status().inputs[0].switches;
    rig.link(way_on_air(rig)).down_until = kNever;
    rig.run(1500ms);
    EXPECT_EQ(rig.status().inputs[0].switches, switches + 1) << "a real failure is still noticed";
    return switches;
}

TEST(InputFailover, AllowsForBurstsAndStopsFlappingWhereTheLineupDoesNot) {
    EXPECT_EQ(switches_between_bursty_ways(""), 0U);
    EXPECT_LE(switches_between_bursty_ways("after: 150ms"), 4U);
}

TEST(InputFailover, LeavesAPrimaryThatHasLostSyncWithoutAHole) {
    Rig rig{with_ways(kOneBackup)};
    rig.run(2s);
    rig.link(0).tamper = [](Packet& packet) { packet.bytes.fill(0x11); };
    rig.run(2s);
    EXPECT_EQ(rig.status().inputs[0].sources[0].state, "no_sync");
    expect_unbroken(rig);
}

TEST(InputFailover, LeavesSustainedErrorsButNotOneLoss) {
    Rig rig{with_ways(kOneBackup)};
    rig.run(2s);
    rig.link(0).down_until = rig.now() + 100ms;
    rig.run(4s);
    EXPECT_EQ(rig.status().inputs[0].switches, 0U);

    rig.link(0).tamper = [count = 0](Packet& packet) mutable { packet = ++count % 100 == 0 ? kNullPacket : packet; };
    rig.run(1500ms);
    EXPECT_EQ(rig.status().inputs[0].sources[0].state, "damaged");
    EXPECT_EQ(way_on_air(rig), 1U);

    rig.link(1).down_until = kNever;
    rig.run(1s);
    EXPECT_EQ(way_on_air(rig), 0U) << "a damaged stream is better than none";
    EXPECT_THAT(rig.alarms(), Contains("backup_failed: input a"));
}

TEST(InputFailover, ToAnotherPmtOfTheSameVersionChangesOurVersionAndFlagsTheClock) {
    Rig rig{with_ways(kOneBackup)};
    rig.viewer().keeps_packets = true;
    rig.link(1).encoder.programs[0].components[1].stream_type = 0x0F;
    rig.link(1).encoder.first_pcr = Pcr{Ticks{5}};
    rig.run(2s);
    rig.link(0).down_until = rig.now() + 1s;
    rig.run(2s);
    EXPECT_EQ(rig.viewer().pmt(1).components[1].stream_type, 0x0F);
    EXPECT_THAT(rig.alarms(), Contains("pid_layout_changed: input a"));
    rig.run(3s);
    EXPECT_THAT(rig.viewer().versions(kPmt), ElementsAre(0, 1, 2));
    EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 2U);
    EXPECT_TRUE(within(rig.viewer().on(kVideo).spacing_ms, 0, 350))
        << "it waits until the decoder runs out of pictures";
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(InputFailover, KeepsTheBestWayOnAirThroughAThousandCyclesWithoutFlapping) {
    Rig rig{with_ways("backup: udp://239.2.1.1:5000, failover: {revert: 400ms}")};
    rig.link(0).encoder.bitrate = rig.link(1).encoder.bitrate = [](Duration) { return 3e5; };
    rig.link(1).delay = 12ms;
    rig.run(1s);
    std::minstd_rand dice{7};
    const auto a_while = [&](int least) { return std::chrono::milliseconds{least + dice() % 100}; };
    for (std::uint64_t cycle = 0; cycle < 1000; ++cycle) {
        const bool nulls = cycle % 3 == 1;
        if (nulls) {
            rig.link(0).tamper = [](Packet& packet) { packet = kNullPacket; };
        }
        rig.link(0).down_until = nulls ? kLongAgo : kNever;
        if (cycle % 3 == 2) {
            rig.link(1).down_until = rig.now() + 300ms;
            rig.run(300ms);
        }
        rig.run(a_while(200));
        ASSERT_EQ(way_on_air(rig), 1U) << cycle;

        rig.link(0).tamper = nullptr;
        rig.link(0).down_until = kLongAgo;
        rig.run(350ms);
        ASSERT_EQ(way_on_air(rig), 1U) << cycle;
        rig.run(a_while(2500), 20ms);
        ASSERT_EQ(way_on_air(rig), 0U) << cycle;
        ASSERT_EQ(rig.status().inputs[0].switches, 2 * cycle + 2);
        ASSERT_TRUE(cycle % 3 == 2 || rig.viewer().on(kVideo).missing == 0) << cycle;
        rig.viewer().forget();
    }
    EXPECT_LE(rig.engine().inputs()[0]->feed().packets().capacity(), 1024);
}

TEST(InputFailover, ByHandIsHitlessAndOutlivesARestartUntilItIsUndone) {
    Rig rig{with_ways(kOneBackup)};
    rig.link(1).delay = 60ms;
    rig.run(2s);
    EXPECT_FALSE(rig.engine().choose({.input = "a", .source = 1}, rig.now()));
    rig.run(5s);
    EXPECT_EQ(way_on_air(rig), 1U);
    EXPECT_THAT(rig.alarms(), IsEmpty());

    Rig again{with_ways(kOneBackup), {rig.memories()}};
    again.run(3s);
    EXPECT_EQ(way_on_air(again), 1U);

    EXPECT_FALSE(rig.engine().choose({.input = "a"}, rig.now()));
    EXPECT_EQ(way_on_air(rig), 0U);
    EXPECT_THAT(rig.memories().at("input a"), IsEmpty());
    rig.link(1).down_until = kNever;
    rig.run(1s);
    EXPECT_THAT(rig.engine().choose({.input = "a", .source = 1}, rig.now())->message, HasSubstr("silent"));
    expect_unbroken(rig);
}

TEST(InputFailover, WithManualRevertStaysOnTheBackup) {
    Rig rig{with_ways("backup: udp://239.2.1.1:5000, failover: {revert: manual}")};
    rig.run(1s);
    rig.link(0).down_until = rig.now() + 1s;
    rig.run(100s, 50ms);
    EXPECT_EQ(way_on_air(rig), 1U);
}

TEST(InputFailover, ToALoopedFileKeepsTheServiceOnAir) {
    Rig rig{with_ways("backup: \"file:sorry.ts?loop=true\"")};
    rig.link(1).encoder.first_pcr = Pcr{Ticks{5}};
    rig.link(1).file = rig.link(1).encoder.record(900ms);
    rig.run(2s);
    rig.link(0).down_until = kNever;
    rig.run(5s);
    EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 1U);
    EXPECT_TRUE(within(rig.viewer().on(kVideo).spacing_ms, 0, 350))
        << "it waits until the decoder runs out of pictures";
    EXPECT_LT(rig.now() - rig.viewer().on(kVideo).last_time, 10ms);
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(InputFailover, ToAnotherStreamIsNotMadeForAPause) {
    Rig rig{with_ways("backup: \"file:sorry.ts?loop=true\"")};
    rig.link(1).encoder.first_pcr = Pcr{Ticks{5'000'000'000}};
    rig.link(1).file = rig.link(1).encoder.record(900ms);
    rig.run(5s);
    rig.link(0).next_arrival = rig.now() + 200ms;
    rig.run(2s);
    EXPECT_EQ(rig.status().inputs[0].switches, 0U);
    EXPECT_EQ(rig.viewer().on(kVideo).missing, 0U);
}

TEST(InputFailover, WaysMayBeAddedReorderedAndRemovedOnAir) {
    Rig rig{with_ways("")};
    rig.run(2s);
    rig.reload(with_ways("backup: udp://239.1.1.1:5000, failover: {revert: 1s}", "udp://239.2.1.1:5000"));
    rig.run(500ms);
    EXPECT_EQ(way_on_air(rig), 1U);
    rig.run(1s);
    EXPECT_EQ(way_on_air(rig), 0U);
    rig.reload(with_ways(""));
    rig.run(2s);
    expect_unbroken(rig);
}

TEST(InputFailover, OverlooksWrongCountersOnTablesAndHoldsADamagedWayThatIsChosen) {
    Rig rig{with_ways(kOneBackup)};
    rig.link(0).tamper = [](Packet& packet) { packet.set_counter(packet.pid() == kPmt ? 0 : packet.counter()); };
    rig.run(4s);
    EXPECT_EQ(rig.status().inputs[0].switches, 0U);

    rig.link(0).tamper = [count = 0](Packet& packet) mutable { packet = ++count % 100 == 0 ? kNullPacket : packet; };
    rig.run(2s);
    ASSERT_EQ(way_on_air(rig), 1U);
    EXPECT_FALSE(rig.engine().choose({.input = "a", .source = 0}, rig.now()));
    rig.run(5s);
    EXPECT_EQ(way_on_air(rig), 0U);
}

TEST(InputFailover, TakesAPrimaryThatWasOnlyLateToStartEvenWithManualRevert) {
    Rig rig{with_ways("backup: udp://239.2.1.1:5000, failover: {revert: manual}")};
    rig.link(0).down_until = Instant{1500ms};
    rig.run(3s);
    EXPECT_EQ(way_on_air(rig), 1U);
    rig.run(1s);
    EXPECT_EQ(way_on_air(rig), 0U);
}

}  // namespace
}  // namespace headroom::test
