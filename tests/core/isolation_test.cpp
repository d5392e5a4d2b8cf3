#include <numeric>

#include "support/expect.hpp"

namespace headroom::test {
namespace {

TEST(Isolation, AnInputThatListsTooManyProgrammesTakesNoOthersPlace) {
    for (const Duration flood_at : {0s, 2s}) {
        Rig rig{2, "bitrate: 20M, services: [{input: a}, {input: b, program: 1, number: 900, pids: {0x101: 0x900}}]"};
        rig.run(flood_at);
        for (std::uint16_t program = 2; program <= 251; ++program) {
            rig.link(0).encoder.absent_programs.push_back(program);
        }
        rig.run(3s);
        const auto services = rig.status().outputs[0].services;
        ASSERT_EQ(services.size(), 2U);
        EXPECT_EQ(services[1].number, 900);
        EXPECT_TRUE(on_time(rig.viewer().on(Pid{0x900}), 2));
        EXPECT_LT(rig.now() - rig.viewer().on(Pid{0x900}).last_time, 20ms);
    }
}

TEST(Isolation, APatThatKeepsSwappingItsProgrammesIsFollowedOnlyNowAndThen) {
    Rig rig{1, "bitrate: 10M, services: [{input: a}]"};
    rig.run(1s);
    const mux::InputTables& tables = rig.engine().inputs()[0]->feed().tables();
    const std::uint64_t before = tables.generation();
    std::vector<std::uint16_t>& listed = rig.link(0).encoder.absent_programs;
    listed.resize(200);
    for (int turn = 0; turn < 20; ++turn) {
        std::iota(listed.begin(), listed.end(), 2 + turn % 2 * 200);
        rig.run(300ms);
    }
    EXPECT_EQ(tables.generation() - before, 1U);
    EXPECT_THAT(rig.alarms(), Contains("tables_unstable: input a"));
}

TEST(Isolation, APmtThatKeepsChangingIsFollowedAFewTimesASecondAndHoldsUpNoOtherTable) {
    Rig rig{1, "bitrate: 10M, services: [{input: a}]"};
    Encoder& encoder = rig.link(0).encoder;
    encoder.programs.push_back({2, kVideo, {}, {{0x03, Pid{0x202}}}});
    rig.run(1s);
    const tables::Pmt steady = encoder.programs[0];
    unsigned counter = 0;
    std::uint8_t turn = 0;
    rig.link(0).tamper = [&](Packet& packet) {
        if (packet.pid() == kAudio || (packet.pid() == kVideo && !packet.has_pcr())) {
            tables::Pmt pmt = steady;
            pmt.descriptors = {0xF0, 1, ++turn};
            packet = packets_of(encode(pmt).sections(turn % 32)[0], kPmt, counter)[0];
        }
    };
    const mux::InputTables& tables = rig.engine().inputs()[0]->feed().tables();
    const std::uint64_t before = tables.generation();
    rig.run(5s);
    EXPECT_LE(tables.generation() - before, 8U + 5 * 4);
    EXPECT_THAT(rig.alarms(), Contains("tables_unstable: input a"));

    encoder.programs[1].components.push_back({0x03, Pid{0x203}});
    rig.run(500ms);
    EXPECT_EQ(rig.viewer().pmt(2).components.size(), 2U);
    rig.link(0).tamper = nullptr;
    rig.run(1s);
    EXPECT_THAT(rig.viewer().pmt(1).descriptors, IsEmpty()) << "the last word holds";
}

}  // namespace
}  // namespace headroom::test
