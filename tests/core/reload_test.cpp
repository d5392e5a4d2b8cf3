#include "support/expect.hpp"

namespace headroom::test {
namespace {

std::string editing(const std::string& services, const std::string& keys = "bitrate: 10M",
                    const std::string& more_inputs = "") {
    return "inputs:\n  a: udp://239.1.1.1:5000\n  b: udp://239.1.1.1:5001\n" + more_inputs +
           "outputs:\n  out: {url: out.ts, " + keys + ", services: [" + services + "]}\n";
}

std::string named(int name) {
    return editing("{input: a, program: 1, name: N" + std::to_string(name) + "}");
}

void expect_untouched(Rig& rig, Pid video = kVideo) {
    EXPECT_TRUE(on_time(rig.viewer().on(video), 3));
    EXPECT_EQ(rig.viewer().on(video).discontinuities, 0U);
    EXPECT_LT(rig.now() - rig.viewer().on(video).last_time, 20ms);
}

TEST(Reload, AThousandChangesCostAnUntouchedServiceNothing) {
    Rig rig{editing("{input: a}"), {}, {.monitored = true}};
    rig.run(1s);
    std::minstd_rand dice{3};
    for (int change = 0; change < 1000; ++change) {
        std::string services =
            dice() % 2 == 0 ? "{input: b, program: 1, name: B" + std::to_string(dice() % 3) + "}, " : "";
        services += "{input: a}";
        const bool has_third = dice() % 2 == 0;
        services += has_third ? ", {input: c, program: 1, number: " + std::to_string(10 + dice() % 2) + "}" : "";
        const std::string third = "  c: udp://239.1.1.1:" + std::to_string(5002 + dice() % 2) + "\n";
        rig.reload(editing(services, "bitrate: 10M", has_third ? third : ""));
        rig.run(std::chrono::milliseconds{1 + dice() % 400});
    }
    expect_untouched(rig);
    EXPECT_EQ(rig.viewer().pmt(1).pcr_pid, kVideo);
    EXPECT_LT(rig.viewer().worst_pcr_error_ns(kVideo).value(), 50);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_THAT(rig.alarms(), IsEmpty());
}

TEST(Reload, ChangesAVersionEveryTimeThrough31To0AndOnlyThen) {
    Rig rig{named(0)};
    rig.viewer().keeps_packets = true;
    std::vector<unsigned> expected;
    for (int edit = 0; edit <= 33; ++edit) {
        rig.reload(named(edit));
        rig.run(300ms);
        rig.reload(named(edit));
        expected.push_back(edit % 32);
    }
    EXPECT_EQ(rig.viewer().versions(tables::kSdtPid), expected);
    EXPECT_THAT(rig.viewer().versions(kPmt), ElementsAre(0));
    expect_untouched(rig);
}

TEST(Restart, KeepsAVersionWithItsContentAndChangesItWithIt) {
    Rig rig{named(0)};
    rig.run(300ms);
    rig.reload(named(1));
    rig.run(300ms);
    const auto version_after = [&](int name, bool after_crash) {
        Rig again{named(name), {rig.memories(), after_crash}};
        again.viewer().keeps_packets = true;
        again.run(1s);
        return again.viewer().versions(tables::kSdtPid);
    };
    EXPECT_THAT(version_after(1, false), ElementsAre(1));
    EXPECT_THAT(version_after(1, true), ElementsAre(1));
    EXPECT_THAT(version_after(2, false), ElementsAre(2));
    EXPECT_THAT(version_after(2, true), ElementsAre(9)) << "version 2 may have been on air, unrecorded";
}

TEST(Restart, KeepsNumbersAndPidsWhateverTheOrder) {
    Rig rig{editing("{input: a}, {input: b}")};
    rig.run(1s);
    Rig again{editing("{input: b}, {input: a}"), {rig.memories()}};
    again.link(0).down_until = Instant{1s};
    again.run(2s);
    const auto before = rig.status().outputs[0].services[1];
    const auto after = again.status().outputs[0].services[0];
    EXPECT_EQ(after.number, 2);
    EXPECT_EQ(after.pmt_pid, before.pmt_pid);
    EXPECT_EQ(after.pcr_pid, before.pcr_pid);
}

/// These keys are stored, so every later release must read them.
TEST(Restart, ReadsTheMemoryOfStoreVersion1) {
    const mux::Memory memory{{"number a/1", "40"}, {"pid pmt a/1", "64"},  {"pid stream a/257", "65"},
                             {"name a/Gone", "1"}, {"copies a/1", "1:0 "}, {"version 2/40", "6 12345"}};
    Rig rig{editing("{input: a, program: Gone}"), {{{"output out", memory}}}};
    rig.viewer().keeps_packets = true;
    rig.run(1s);
    EXPECT_EQ(rig.viewer().pmt(40).pcr_pid, Pid{65});
    EXPECT_THAT(rig.viewer().versions(Pid{64}), ElementsAre(7));
}

TEST(Reload, RemovingOneOfTwoServicesLeavesTheirSharedVideo) {
    for (const std::string kept : {"{input: a, program: 1}", "{input: a, program: 2}"}) {
        Rig rig{editing("{input: a}")};
        rig.link().encoder.programs.push_back({2, kVideo, {}, {{0x02, kVideo}, {0x03, Pid{0x112}}}});
        rig.run(2s);
        rig.reload(editing(kept));
        rig.run(2s);
        EXPECT_EQ(rig.viewer().tables().pat()->programs.size(), 1U);
        EXPECT_EQ(rig.viewer().faults(), "");
        expect_untouched(rig);
    }
}

TEST(Reload, RemovingOneCopyOfAProgrammeLeavesTheOtherItsPmtPid) {
    Rig rig{editing("{input: a, program: 1, number: 5}, {input: a, program: 1, number: 6}")};
    rig.run(1s);
    const Pid pmt_pid = rig.status().outputs[0].services[1].pmt_pid;
    rig.reload(editing("{input: a, program: 1, number: 6}"));
    rig.run(1s);
    EXPECT_EQ(rig.status().outputs[0].services[0].pmt_pid, pmt_pid);
    expect_untouched(rig);
}

TEST(Reload, OfTheBitrateOrTheStandardLosesNoPacket) {
    Rig rig{editing("{input: a}"), {}, {.monitored = true}};
    for (const char* keys :
         {"bitrate: 10M", "bitrate: 3M", "bitrate: vbr", "bitrate: 20M, reserve: 1M", "bitrate: 20M, standard: atsc"}) {
        rig.reload(editing("{input: a}", keys));
        rig.run(2s);
    }
    rig.run(2s);
    EXPECT_NEAR(rig.status().outputs[0].bitrate, 20e6, 2000);
    EXPECT_TRUE(within(rig.viewer().on(kVideo).pcr_rate_ppm, -3, 3));
    EXPECT_THAT(rig.alarms(), IsEmpty());
    expect_untouched(rig);
}

TEST(Reload, OfTheLatencyIsFlaggedAndKeepsCounters) {
    Rig rig{editing("{input: a}")};
    for (const char* latency : {"200ms", "400ms", "100ms"}) {
        rig.reload(editing("{input: a}", std::string{"bitrate: 10M, latency: "} + latency));
        rig.run(2s);
    }
    EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 2U);
    EXPECT_TRUE(within(rig.viewer().on(kVideo).margin_ms, 290, 301));
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(Reload, ClearsTheAlarmsOfWhatItRemoves) {
    Rig rig{editing("{input: a}", "bitrate: 10M", "  c: udp://239.1.1.1:5002\n")};
    rig.link(2).down_until = kNever;
    rig.run(2s);
    EXPECT_THAT(rig.alarms(), ElementsAre("input_lost: input c"));
    rig.reload(editing("{input: a}"));
    const auto changes = rig.engine().take_events().alarms;
    ASSERT_EQ(changes.size(), 1U);
    EXPECT_TRUE(changes[0].cleared);
}

}  // namespace
}  // namespace headroom::test
