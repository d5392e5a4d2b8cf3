#include "support/expect.hpp"

namespace headroom::test {
namespace {

using testing::Not;

const std::string kDark = "service_dark: output out, service 1";

std::string with_two_addresses(const std::string& keys, const std::string& more = "") {
    return "inputs: {a: \"udp://239.1.1.1:5000\", b: \"udp://239.1.1.2:5000\"}\noutputs: {out: {url: [out.ts, "
           "copy.ts], " +
           keys + "}}\n" + more;
}

class ViewersHave : public testing::Test {
protected:
    void start(const std::string& keys, const std::string& more = "") {
        rig.emplace(with_two_addresses(keys, more), mux::PersistentState{}, engine::Mode{.monitored = true});
        rig->link(0).encoder.programs.push_back({2, kVideo, {}, {{0x02, Pid{0x201}}, {0x03, Pid{0x202}}}});
        rig->run(2s);
    }
    void blank(std::vector<Pid> pids) {
        rig->link(0).tamper = [pids = std::move(pids)](Packet& packet) {
            if (std::ranges::count(pids, packet.pid()) > 0) {
                packet = kNullPacket;
            }
        };
    }
    engine::Condition service(std::size_t at = 0) const { return rig->status().outputs[0].services.at(at).condition; }
    engine::Condition output() const { return rig->status().outputs[0].condition; }

    /// As a live driver would, for two seconds.
    void send(std::uint64_t first_unsent, std::uint64_t second_unsent) {
        for (int step = 0; step < 20; ++step) {
            rig->engine().outputs()[0]->sends().count(0, 100, first_unsent);
            rig->engine().outputs()[0]->sends().count(1, 100, second_unsent);
            rig->run(100ms);
        }
    }

    std::optional<Rig> rig;
};

TEST_F(ViewersHave, AServiceWhoseInputTurnsToNullPacketsIsDarkUntilItReturns) {
    start("bitrate: 10M, services: [{input: a, program: 1}]");
    EXPECT_EQ(service().state, "on_air");
    EXPECT_EQ(service().why, "");
    rig->link(0).tamper = [](Packet& packet) { packet = kNullPacket; };
    rig->run(2s);
    EXPECT_EQ(service().state, "no_signal");
    EXPECT_EQ(service().why, "input a: only NULL packets arrive");
    EXPECT_THAT(rig->alarms(), Contains(kDark));
    rig->link(0).tamper = nullptr;
    rig->run(6s);
    EXPECT_EQ(service().state, "on_air");
    EXPECT_THAT(rig->alarms(), Not(Contains(kDark)));
}

TEST_F(ViewersHave, AComponentThatHasOnlyJustBeenListedIsNotMissed) {
    start("bitrate: 10M, services: [{input: a, program: 1}]");
    rig->run(6s);
    rig->link(0).encoder.programs[0].components[0].pid = Pid{0x555};
    blank({Pid{0x555}});
    rig->run(2s);
    EXPECT_THAT(rig->alarms(), Not(Contains(kDark)));
    rig->run(5s);
    EXPECT_THAT(rig->alarms(), Contains(kDark));
}

TEST_F(ViewersHave, WhatIsDarkFromTheStartIsNotTakenForHealthy) {
    for (const std::string keys : {"passthrough: a", "bitrate: 10M, services: [{input: a, program: 1}]"}) {
        for (const bool has_tables : {true, false}) {
            rig.emplace(with_two_addresses(keys), mux::PersistentState{}, engine::Mode{.monitored = true});
            blank({kVideo, kAudio});
            rig->link(0).down_until = has_tables ? kLongAgo : kNever;
            rig->run(4s);
            EXPECT_EQ(output().state, "no_signal") << keys;
            EXPECT_THAT(rig->alarms(), Contains(testing::StartsWith("service_dark: output out"))) << keys;
        }
    }
}

TEST_F(ViewersHave, OneDeadProgrammeIsDarkAndItsNeighbourIsNot) {
    start("bitrate: 10M, services: [{input: a}]");
    blank({Pid{0x201}, Pid{0x202}});
    rig->run(2s);
    EXPECT_EQ(service(0).state, "on_air");
    EXPECT_EQ(service(1).state, "no_signal");
    EXPECT_THAT(service(1).why, HasSubstr("without this programme's"));
    EXPECT_THAT(rig->alarms(), Contains("service_dark: output out, service 2"));
}

TEST_F(ViewersHave, WithoutPicturesItIsDarkAndWithoutSoundDegraded) {
    start("bitrate: 10M, services: [{input: a}]");
    blank({kAudio, Pid{0x201}});
    rig->run(6s);
    EXPECT_EQ(service(0).state, "degraded");
    EXPECT_THAT(service(0).why, HasSubstr("no sound"));
    EXPECT_EQ(service(1).state, "no_signal");
    EXPECT_THAT(service(1).why, HasSubstr("no pictures"));
}

TEST_F(ViewersHave, APassthroughIsJudgedByItsProgrammes) {
    start("passthrough: a");
    EXPECT_EQ(output().state, "on_air");
    blank({Pid{0x201}, Pid{0x202}});
    rig->run(2s);
    EXPECT_EQ(output().state, "degraded");
    EXPECT_THAT(rig->alarms(), Contains("service_dark: output out, service 2"));
    rig->link(0).down_until = kNever;
    rig->run(2s);
    EXPECT_EQ(output().state, "no_signal");
    EXPECT_EQ(output().why, "input a: nothing arrives");
}

TEST_F(ViewersHave, OneFailedAddressOfTwoDegradesAndBothDarken) {
    start("bitrate: 10M, services: [{input: a, program: 1}]");
    send(100, 0);
    EXPECT_EQ(service().state, "degraded");
    EXPECT_THAT(service().why, HasSubstr("out.ts"));
    EXPECT_NEAR(rig->status().outputs[0].bitrate, 10e6, 1e4);
    EXPECT_THAT(rig->alarms(), Contains("output_failed: output out"));
    EXPECT_THAT(rig->alarms(), Not(Contains(kDark)));
    send(100, 100);
    EXPECT_EQ(service().state, "no_signal");
    EXPECT_EQ(rig->status().outputs[0].bitrate, 0);
    EXPECT_THAT(rig->alarms(), Contains(kDark));
    send(0, 0);
    EXPECT_EQ(service().state, "on_air");
}

TEST_F(ViewersHave, AMutedAlarmIsListedApartAndChangesNoState) {
    start("services: [{input: a, program: 1}]", "alarms: {mute: [{name: Service-Dark, subject: Output out}]}");
    rig->link(0).down_until = kNever;
    rig->run(2s);
    EXPECT_THAT(rig->alarms(), Not(Contains(kDark)));
    EXPECT_THAT(rig->alarms(), Contains("input_lost: input a"));
    EXPECT_EQ(rig->status().muted_alarms.at(0).subject, "output out, service 1");
    EXPECT_EQ(service().state, "no_signal");
}

TEST(Restart, WithAnInputDownKeepsItsNamesAndCountsEachServiceOnce) {
    const std::string lineup =
        with_two_addresses("services: [{input: a, program: 1, backup: b}, {input: a, program: 2}]");
    Rig rig{lineup};
    rig.link(0).encoder.programs.push_back({2, kVideo, {}, {{0x03, Pid{0x202}}}});
    tables::Sdt sdt{.services = {{.id = 1}, {.id = 2}}};
    for (tables::Sdt::Service& each : sdt.services) {
        append_service_description(
            each.descriptors,
            tables::ServiceDescription{.type = 0x19,
                                       .provider = tables::encode_text("1 Ltd", 99),
                                       .name = tables::encode_text(each.id == 1 ? "Süd" : "Talk", 99)});
    }
    rig.link(0).encoder.other_sections = {{tables::kSdtPid, encode(sdt).sections(0)[0]}};
    rig.run(3s);

    Rig again{lineup, {rig.memories()}};
    again.link(0).down_until = kNever;
    again.run(3s);
    const engine::OutputStatus output = again.status().outputs[0];
    ASSERT_EQ(output.services.size(), 1U);
    EXPECT_EQ(output.services[0].name, "Süd");
    EXPECT_EQ(again.viewer().tables().sdt()->find(1)->descriptors, rig.viewer().tables().sdt()->find(1)->descriptors);
    ASSERT_EQ(output.missing.size(), 1U);
    EXPECT_EQ(output.missing[0].name, "Talk");
}

}  // namespace
}  // namespace headroom::test
