#include "mpeg/tables/descriptor.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

using tables::Component;
using tables::Pmt;

std::string carrying(const std::string& services) {
    return "bitrate: 10M, services: [" + services + "]";
}

std::vector<unsigned> pids_of(const Pmt& pmt) {
    std::vector<unsigned> pids;
    std::ranges::transform(pmt.components, std::back_inserter(pids), [](const Component& c) { return c.pid.value(); });
    return pids;
}

Bytes ca_descriptor(std::uint8_t system, Pid pid) {
    return {0x09,
            4,
            0x05,
            system,
            static_cast<std::uint8_t>(0xE0U | pid.value() >> 8U),
            static_cast<std::uint8_t>(pid.value())};
}

struct ClockCase {
    const char* name;
    Pid pid;
    const char* keys;
};
std::ostream& operator<<(std::ostream& out, const ClockCase& test) {
    return out << test.name;
}

class PcrPid : public testing::TestWithParam<ClockCase> {};
INSTANTIATE_TEST_SUITE_P(On, PcrPid,
                         testing::Values(ClockCase{"ItsOwnPid", Pid{0x1FF}, ""}, ClockCase{"ThePmtsPid", kPmt, ""},
                                         ClockCase{"ADroppedPid", kAudio, "drop: [{type: audio}]"}));

TEST_P(PcrPid, LeavesTheServiceItsClock) {
    Rig rig{1, carrying(std::string{"{input: a, "} + GetParam().keys + "}")};
    rig.link().encoder.clock_pid = rig.link().encoder.programs[0].pcr_pid = GetParam().pid;
    rig.run(6s);
    const Seen& clock = rig.viewer().on(rig.viewer().pmt(1).pcr_pid);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_EQ(clock.payloads, 0U);
    EXPECT_TRUE(within(clock.pcr_interval_ms, 29, 31));
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
}

TEST(Service, WithoutAPcrPidGetsAClockOnItsVideo) {
    Rig rig{1, carrying("{input: a}")};
    rig.link().encoder.clock_pid = rig.link().encoder.programs[0].pcr_pid = kNullPid;
    rig.run(3s);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_EQ(rig.viewer().pmt(1).pcr_pid, kVideo);
    EXPECT_TRUE(within(rig.viewer().on(kVideo).pcr_interval_ms, 0, 40));
    EXPECT_EQ(rig.viewer().on(kVideo).missing, 0U);
    EXPECT_NEAR(rig.viewer().on(kVideo).last_serial, rig.link().encoder.made(kVideo) * 2.8 / 3, 25);
}

TEST(Service, KeepsItsDuplicatesAndItsRealLosses) {
    Rig rig{1, carrying("{input: a}")};
    Packet before{};
    rig.link().tamper = [&](Packet& packet) {
        if (packet.pid() == kAudio && serial_of(packet) == 20) {
            before = packet;
        } else if (packet.pid() == kAudio && serial_of(packet) > 20) {
            const unsigned counter = packet.counter() + (serial_of(packet) < 100 ? 15 : 2);
            packet = serial_of(packet) == 21 ? before : packet;
            packet.set_counter(counter);
        }
    };
    rig.run(1s);
    EXPECT_EQ(rig.viewer().faults(), "");
    rig.run(2s);
    EXPECT_EQ(rig.viewer().faults(), "Continuity_count_error=1");
    EXPECT_EQ(rig.viewer().on(kAudio).payloads, rig.viewer().on(kAudio).last_serial + 1);
}

TEST(Pmt, ThatGrowsIntoASecondPacketWithADataPidIsSound) {
    Rig rig{1, carrying("{input: a}")};
    rig.viewer().keeps_packets = true;
    Pmt& pmt = rig.link().encoder.programs[0];
    tables::append_descriptor(pmt.descriptors, 0xF0, Bytes(155, 7));
    rig.run(1s);
    EXPECT_EQ(rig.viewer().sections(kPmt).back().size(), 183U) << "it fills one packet exactly";
    pmt.components.push_back({0x05, Pid{0x103}});
    rig.run(1s);
    EXPECT_EQ(rig.viewer().pmt(1), pmt);
    EXPECT_EQ(Section::parse(rig.viewer().sections(kPmt).back())->version(), 1);
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(Pmt, ChangesWhenThePacketsAroundItGoOutAndLosesNone) {
    Rig rig{1, carrying("{input: a, program: 1, components: [{match: {type: video}, pid: 0x300}]}")};
    Encoder& encoder = rig.link().encoder;
    encoder.table_interval = 30ms;
    rig.run(990ms);
    encoder.programs[0].components[1].pid = Pid{0x105};
    rig.run(190ms);
    EXPECT_THAT(pids_of(rig.viewer().pmt(1)), ElementsAre(0x300, 0x102)) << "not before the latency has passed";
    rig.run(1s);
    EXPECT_THAT(pids_of(rig.viewer().pmt(1)), ElementsAre(0x300, 0x105));
    EXPECT_EQ(rig.viewer().on(kAudio).payloads, encoder.made(kAudio));
    EXPECT_EQ(rig.viewer().on(Pid{0x105}).first_serial, 0U);
    EXPECT_TRUE(on_time(rig.viewer().on(Pid{0x300}), 1));

    encoder.clock_pid = encoder.programs[0].pcr_pid = encoder.programs[0].components[0].pid = Pid{0x107};
    rig.run(1s);
    rig.viewer().forget();
    rig.run(1s);
    EXPECT_THAT(pids_of(rig.viewer().pmt(1)), ElementsAre(0x300, 0x105)) << "a rule by kind outlives a PID change";
    EXPECT_TRUE(on_time(rig.viewer().on(Pid{0x300}), 1));
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(Pmt, GetsANewVersionForEveryChangeThrough31To0) {
    Rig rig{1, carrying("{input: a}")};
    rig.viewer().keeps_packets = true;
    for (std::uint8_t edit = 0; edit <= 33; ++edit) {
        rig.link().encoder.programs[0].descriptors = {0xF0, 1, edit};  // The input's own version never changes.
        rig.run(400ms);
        EXPECT_EQ(Section::parse(rig.viewer().sections(kPmt).back())->version(), edit % 32);
    }
}

void share_video(Encoder& encoder) {
    encoder.programs.push_back({2, kVideo, {}, {{0x02, kVideo}, {0x03, Pid{0x112}}}});
}

TEST(SharedVideo, GoesWithEitherServiceAlone) {
    for (const std::uint16_t program : {1, 2}) {
        Rig rig{1, carrying("{input: a, program: " + std::to_string(program) + "}")};
        share_video(rig.link().encoder);
        rig.run(2s);
        EXPECT_EQ(rig.viewer().pmt(program), rig.link().encoder.programs[program - 1]);
        EXPECT_EQ(rig.viewer().tables().programs().size(), 1U);
        EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
        EXPECT_EQ(rig.viewer().faults(), "");
    }
}

TEST(SharedVideo, AppearsOnceAndSurvivesTheRemovalOfEitherService) {
    for (const int removed : {0, 1}) {
        Rig rig{1, carrying("{input: a}")};
        auto& programs = rig.link().encoder.programs;
        share_video(rig.link().encoder);
        rig.run(2s);
        EXPECT_EQ(pids_of(rig.viewer().pmt(1))[0], pids_of(rig.viewer().pmt(2))[0]);
        programs.erase(programs.begin() + removed);
        rig.run(2s);
        EXPECT_THAT(rig.viewer().tables().programs(), ElementsAre(programs[0].program));
        const Seen& video = rig.viewer().on(kVideo);
        EXPECT_EQ(video.payloads, video.last_serial + 1);
        EXPECT_GT(video.last_time, rig.now() - 10ms);
        EXPECT_TRUE(on_time(video, 1));
        EXPECT_EQ(rig.viewer().faults(), "");
    }
}

TEST(Pat, ThatListsAbsentProgrammesHoldsUpNoOtherAndRaisesAnAlarm) {
    Rig rig{1, carrying("{input: a}")};
    rig.link().encoder.absent_programs = {5, 6};
    rig.run(3s);
    EXPECT_LT(rig.viewer().on(kVideo).first_time, Instant{210ms});
    EXPECT_THAT(rig.viewer().tables().programs(), ElementsAre(1));
    EXPECT_THAT(rig.alarms(), ElementsAre("service_missing: output out, programme 5 of input a",
                                          "service_missing: output out, programme 6 of input a"));
    rig.link().encoder.absent_programs.clear();
    rig.link().encoder.programs.push_back({5, kVideo, {}, {{0x03, Pid{0x142}}}});
    rig.run(1s);
    EXPECT_THAT(rig.viewer().tables().programs(), ElementsAre(1, 5));
    EXPECT_THAT(rig.alarms(), IsEmpty());
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(Pat, ThatIsEmptyForAMomentInterruptsNothing) {
    Rig rig{1, carrying("{input: a}")};
    const Bytes empty = encode(tables::Pat{}).sections(1)[0];
    const auto empty_the_pat = [&](Packet& packet) {
        unsigned counter = packet.counter();
        packet = packet.pid() == tables::kPatPid ? packets_of(empty, tables::kPatPid, counter)[0] : packet;
    };
    rig.run(1s);
    rig.link().tamper = empty_the_pat;
    rig.run(1s);
    rig.link().tamper = {};
    rig.run(1s);
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
    rig.link().tamper = empty_the_pat;
    rig.run(6s);
    EXPECT_THAT(rig.status().outputs[0].services, IsEmpty());
    EXPECT_THAT(rig.alarms(), ElementsAre("service_missing: output out, any programme of input a"));
}

TEST(Clashes, AreSettledByExplicitValuesThenOrderThenTheNextFreeValue) {
    Rig rig{3, carrying("{input: a}, {input: b}, {input: c, program: 1, number: 1, pids: {0x102: 0x101}}")};
    rig.run(1s);
    EXPECT_THAT(rig.viewer().tables().programs(), ElementsAre(2, 3, 1));
    EXPECT_THAT(pids_of(rig.viewer().pmt(2)), ElementsAre(0x103, 0x102));
    EXPECT_THAT(pids_of(rig.viewer().pmt(3)), ElementsAre(0x104, 0x105));
    EXPECT_THAT(pids_of(rig.viewer().pmt(1)), ElementsAre(0x107, 0x101));
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(Clashes, NeverMoveWhatIsOnAir) {
    Rig rig{2, carrying("{input: a}, {input: b}")};
    rig.link(0).down_until = Instant{2s};
    rig.run(1s);
    const Pmt early = rig.viewer().pmt(1);
    rig.run(2s);
    EXPECT_EQ(rig.viewer().pmt(1), early);
    EXPECT_EQ(rig.status().outputs[0].services[0].number, 2);
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
}

TEST(Drop, TakesComponentsByPidOrByKindAndLanguage) {
    Rig rig{1, carrying("{input: a, drop: [0x102, {type: audio, language: fra}]}")};
    auto& components = rig.link().encoder.programs[0].components;
    components.push_back({0x06, Pid{0x103}, {0x6A, 1, 0, 0x0A, 4, 'F', 'R', 'E', 0}});
    components.push_back({0x06, Pid{0x104}, {0x6A, 1, 0, 0x0A, 4, 'e', 'n', 'g', 0}});
    components.push_back({0x06, Pid{0x105}, {0x59, 8, 'f', 'r', 'a', 0x10, 0, 1, 0, 1}});
    rig.run(2s);
    EXPECT_THAT(pids_of(rig.viewer().pmt(1)), ElementsAre(0x101, 0x104, 0x105));
    EXPECT_EQ(rig.viewer().on(Pid{0x103}).payloads, 0U);
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(ScrambledServices, BringTheirEcmsAndMergeTheirEmms) {
    constexpr Pid kEcm{0x150};
    constexpr Pid kEmm{0x160};
    Rig rig{3, carrying("{input: a}, {input: b}, {input: c}")};
    for (const std::uint8_t at : {0, 1, 2}) {
        Encoder& encoder = rig.link(at).encoder;
        encoder.programs[0].descriptors = at < 2 ? ca_descriptor(at, kEcm) : Bytes{};
        encoder.other_sections = {{tables::kCatPid, encode(tables::Cat{ca_descriptor(at, kEmm)}).sections(0)[0]}};
        encoder.other_pids = {kEcm, kEmm};
    }
    rig.run(3s);
    EXPECT_THAT(rig.viewer().pmt(1).ecm_pids(), ElementsAre(kEcm));
    EXPECT_THAT(rig.viewer().pmt(2).ecm_pids(), ElementsAre(Pid{0x151}));
    EXPECT_THAT(tables::ca_pids(rig.viewer().tables().cat().descriptors), ElementsAre(kEmm, Pid{0x161}))
        << "the clear input's EMMs stay out";
    for (const unsigned pid : {0x150, 0x151, 0x160, 0x161}) {
        EXPECT_GT(rig.viewer().on(Pid{pid}).payloads, 50U);
        EXPECT_EQ(rig.viewer().on(Pid{pid}).missing, 0U);
    }
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(Pass, CarriesAPidThatBelongsToNoService) {
    Rig rig{1, carrying("{input: a}") + ", pass: [{input: a, pid: 0x1FFC}]"};
    rig.link().encoder.other_pids = {Pid{0x1FFC}, Pid{0x1FFD}};
    rig.run(2s);
    EXPECT_GT(rig.viewer().on(Pid{0x1FFC}).payloads, 50U);
    EXPECT_EQ(rig.viewer().on(Pid{0x1FFD}).payloads, 0U);
}

TEST(Multiplex, IsSplitIntoSingleServices) {
    Rig rig{R"(
inputs: {a: "udp://239.1.1.1:5000"}
outputs:
  one: {url: 1.ts, services: [{input: a, program: 1}]}
  two: {url: 2.ts, latency: 2s, services: [{input: a, program: 2}]})"};
    rig.link().encoder.programs.push_back({2, kVideo, {}, {{0x03, Pid{0x112}}}});
    rig.run(6s);
    EXPECT_TRUE(on_time(rig.viewer(0).on(kVideo), 1));
    EXPECT_TRUE(on_time(rig.viewer(1).on(Pid{0x112}), 1));
    EXPECT_EQ(rig.viewer(0).on(Pid{0x112}).payloads + rig.viewer(1).on(kVideo).payloads, 0U);
    EXPECT_EQ(rig.viewer(0).faults() + rig.viewer(1).faults(), "");
}

TEST(DamagedInput, LeavesItsNeighboursUntouchedAndIsPickedUpAgain) {
    for (unsigned seed = 1; seed <= 5; ++seed) {
        Rig rig{2, carrying("{input: a, priority: 1}, {input: b}")};
        std::minstd_rand dice{seed};
        rig.run(1s);
        rig.link(1).tamper = [&](Packet& packet) {
            packet.bytes[dice() % (seed * 12UL)] ^= static_cast<std::uint8_t>(dice());
        };
        rig.run(10s);
        EXPECT_THAT(rig.alarms(), Contains("input_damaged: input b"));
        rig.link(1).tamper = {};
        rig.run(25s);  // Its PCRs are trusted again after ten seconds.
        EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 25)) << seed;
        rig.viewer().forget();
        rig.run(2s);
        EXPECT_TRUE(on_time(rig.viewer().on(rig.viewer().pmt(2).pcr_pid), 1)) << seed;
        EXPECT_THAT(rig.alarms(), IsEmpty()) << seed;
    }
}

}  // namespace
}  // namespace headroom::test
