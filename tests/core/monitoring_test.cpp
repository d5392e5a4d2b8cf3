#include "support/expect.hpp"

namespace headroom::test {
namespace {

using monitor::Check;

Rig monitored(const std::string& service) {
    return Rig{"inputs: {a: \"udp://239.1.1.1:5000\"}\noutputs:\n  out: {url: out.ts, bitrate: 5M, services: [" +
                   service + "]}\n  relay: {url: relay.ts, passthrough: a}",
               {},
               {.monitored = true}};
}

TEST(Monitoring, FindsNoFaultInJitter) {
    Rig rig = monitored("{input: a}");
    rig.link().jitter = 50ms;
    rig.run(20s);
    EXPECT_THAT(rig.status().alarm_counts, IsEmpty());
}

TEST(Monitoring, FindsNoFaultAtTheSeamOfALoop) {
    Rig rig{"inputs: {a: \"file:a.ts?loop=true\"}\noutputs: {out: {url: out.ts, bitrate: 5M, services: [{input: a}]}}",
            {},
            {.monitored = true}};
    rig.link().file = rig.link().encoder.record(2s);
    rig.link().file.push_back(kNullPacket);
    rig.run(20s);
    EXPECT_THAT(rig.status().alarm_counts, IsEmpty());
}

TEST(Monitoring, CountsALossOnTheInputAndOnEachOutputAndThenClears) {
    Rig rig = monitored("{input: a}");
    rig.run(2s);
    rig.link().tamper = [](Packet& packet) {
        packet = packet.pid() == kAudio && serial_of(packet) == 200 ? kNullPacket : packet;
    };
    rig.run(3s);
    const engine::Status status = rig.status();
    EXPECT_EQ(status.inputs[0].faults.value()[Check::continuity], 1U);
    EXPECT_EQ(status.outputs[0].faults.value()[Check::continuity], 1U);
    EXPECT_EQ(status.outputs[1].faults.value()[Check::continuity], 1U);
    EXPECT_THAT(rig.alarms(), ElementsAre("input_damaged: input a", "tr_101_290_priority_1: input a",
                                          "tr_101_290_priority_1: output out", "tr_101_290_priority_1: output relay"));
    rig.run(10s);
    EXPECT_THAT(rig.alarms(), IsEmpty());
}

TEST(Monitoring, HoldsAnAlarmForAsLongAsAPidIsMissing) {
    Rig rig = monitored("{input: a}");
    rig.run(2s);
    rig.link().tamper = [](Packet& packet) { packet = packet.pid() == kAudio ? kNullPacket : packet; };
    rig.run(1min);
    EXPECT_EQ(rig.status().outputs[0].faults.value()[Check::pid], 1U);
    EXPECT_THAT(rig.alarms(), Contains("tr_101_290_priority_1: output out"));
}

TEST(Monitoring, NoticesAServiceThatIsUnexpectedlyClearOrScrambled) {
    const auto alarms_of = [](const std::string& keys, bool signalled, bool scrambled) {
        Rig rig = monitored("{input: a, " + keys + "}");
        rig.link().encoder.programs[0].descriptors = signalled ? Bytes{0x09, 4, 0x05, 0, 0xE1, 0x50} : Bytes{};
        rig.link().encoder.scrambled = scrambled;
        rig.run(4s);
        auto alarms = rig.alarms();
        std::erase_if(alarms, [](const std::string& alarm) { return !alarm.starts_with("unexpectedly"); });
        return alarms;
    };
    EXPECT_THAT(alarms_of("", true, true), IsEmpty());
    EXPECT_THAT(alarms_of("", true, false), ElementsAre("unexpectedly_clear: output out, service 1"));
    EXPECT_THAT(alarms_of("", false, true), ElementsAre("unexpectedly_scrambled: output out, service 1"));
    EXPECT_THAT(alarms_of("scrambled: false", true, true),
                ElementsAre("unexpectedly_scrambled: output out, service 1"));
    EXPECT_THAT(alarms_of("scrambled: true", false, true), IsEmpty());
    EXPECT_THAT(alarms_of("scrambled: any", true, false), IsEmpty());
}

}  // namespace
}  // namespace headroom::test
