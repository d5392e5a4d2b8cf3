#include "support/expect.hpp"

namespace headroom::test {
namespace {

constexpr Pid kGuestVideo{0x301};
constexpr Pid kGuestAudio{0x302};

std::string with_guests(const std::string& services, const std::string& more = "",
                        const std::string& second = "udp://239.1.1.1:5001") {
    return "inputs: {a: \"udp://239.1.1.1:5000\", b: \"" + second +
           "\"}\noutputs:\n  out: {url: out.ts, bitrate: 10M, services: [" + services + "]}\n" + more;
}

const std::string kWithBackupAndSlate = with_guests(
    "{input: a, program: 1, number: 7, backup: {input: b, program: 5}, slate: sorry.ts, failover: {revert: 2s}}");

/// Programme 5, on other PIDs, in other codings and on another clock.
void make_guest(Link& link, std::uint8_t video_type) {
    link.encoder.programs = {{5, kGuestVideo, {}, {{video_type, kGuestVideo}, {0x0F, kGuestAudio}}}};
    link.encoder.clock_pid = kGuestVideo;
    link.encoder.first_pcr = Pcr{Ticks{video_type * 1'000'000'000LL}};
}

void make_guests(Rig& rig) {
    make_guest(rig.link(1), 0x1B);
    make_guest(rig.link(2), 0x24);
    rig.link(2).file = rig.link(2).encoder.record(900ms);
}

/// Each component as a stream type and a PID.
std::vector<std::pair<int, int>> layout_of(const tables::Pmt& pmt) {
    std::vector<std::pair<int, int>> layout;
    layout.reserve(pmt.components.size());
    for (const tables::Component& component : pmt.components) {
        layout.emplace_back(component.stream_type, component.pid.value());
    }
    return layout;
}

using testing::Pair;

TEST(StandIn, BackupThenSlateTakeTheServicesNumberAndPidsAndGiveThemBack) {
    Rig rig{kWithBackupAndSlate};
    make_guests(rig);
    rig.viewer().keeps_packets = true;
    rig.run(2s);
    EXPECT_THAT(rig.alarms(), IsEmpty());

    rig.link(0).down_until = kNever;
    rig.run(450ms);
    EXPECT_EQ(rig.status().outputs[0].services[0].showing, "primary") << "the decoder has pictures for 500 ms";
    rig.run(70ms);
    EXPECT_THAT(layout_of(rig.viewer().pmt(7)), ElementsAre(Pair(0x1B, 0x101), Pair(0x0F, 0x102)));
    rig.run(1s);
    EXPECT_THAT(rig.alarms(), Contains("service_on_backup: output out, service 7"));

    rig.link(1).down_until = kNever;
    rig.run(3s);
    EXPECT_THAT(layout_of(rig.viewer().pmt(7)), ElementsAre(Pair(0x24, 0x101), Pair(0x0F, 0x102)));
    EXPECT_THAT(rig.alarms(), Contains("service_on_slate: output out, service 7"));

    rig.link(0).down_until = kLongAgo;
    rig.run(1900ms);
    EXPECT_EQ(rig.status().outputs[0].services[0].showing, "slate");
    std::size_t returned_at = 0;
    while (rig.status().outputs[0].services[0].showing == "slate" && rig.now() < Instant{1min}) {
        returned_at = rig.viewer().packets.size();
        rig.run(5ms);
    }
    rig.run(1s);
    const auto first_picture =
        std::find_if(rig.viewer().packets.begin() + returned_at, rig.viewer().packets.end(),
                     [](const Packet& packet) { return packet.pid() == kVideo && packet.unit_start(); });
    EXPECT_EQ(serial_of(*first_picture) % 700, 0U) << "it returns at a random access point";
    EXPECT_THAT(layout_of(rig.viewer().pmt(7)), ElementsAre(Pair(0x02, 0x101), Pair(0x03, 0x102)));

    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_THAT(rig.viewer().versions(kPmt), ElementsAre(0, 1, 2, 3));
    EXPECT_THAT(rig.viewer().versions(tables::kPatPid), ElementsAre(0));
    EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 3U);
    EXPECT_TRUE(within(rig.viewer().on(kVideo).spacing_ms, 0, 330)) << "no longer than the decoder's margin";
    EXPECT_TRUE(within(rig.viewer().on(kVideo).margin_ms, 290, 301)) << "no time stamp comes before its clock";
}

TEST(StandIn, TakesOverWhenOnlyTheProgrammeStops) {
    Rig rig{kWithBackupAndSlate};
    make_guests(rig);
    rig.run(2s);
    rig.link(0).tamper = [](Packet& packet) { packet = packet.pid() == kVideo ? kNullPacket : packet; };
    rig.run(550ms);
    EXPECT_EQ(rig.status().outputs[0].services[0].showing, "backup");
}

TEST(StandIn, AfterARestartUsesThePidsOfAPrimaryThatIsStillDown) {
    Rig rig{kWithBackupAndSlate};
    make_guests(rig);
    rig.run(1s);

    Rig again{kWithBackupAndSlate, {rig.memories()}};
    make_guests(again);
    again.link(0).down_until = kNever;
    again.run(900ms);
    EXPECT_THAT(layout_of(again.viewer().pmt(7)), ElementsAre(Pair(0x1B, 0x101), Pair(0x0F, 0x102)));
    EXPECT_GT(again.viewer().on(kVideo).payloads, 0U);
}

TEST(StandIn, ForAPrimaryThatNeverCameFollowsTheLineupsRules) {
    for (const std::string program : {"program: 1", "program: News"}) {
        Rig rig{with_guests("{input: a, " + program +
                            ", number: 7, backup: {input: b}, components: {match: {type: video}, pid: 0x200}}")};
        make_guest(rig.link(1), 0x1B);
        rig.link(0).down_until = kNever;
        rig.run(1s);
        EXPECT_THAT(layout_of(rig.viewer().pmt(7)), ElementsAre(Pair(0x1B, 0x200), Pair(0x0F, 0x302)));
    }
}

TEST(StandIn, FillsAWholeInputThatNeverCame) {
    Rig rig{with_guests("{input: a, backup: {input: b}}")};
    make_guest(rig.link(1), 0x1B);
    rig.link(0).down_until = kNever;
    rig.run(1s);
    EXPECT_GT(rig.viewer().on(rig.viewer().pmt(1).components[0].pid).payloads, 0U);
}

TEST(StandIn, ThatIsMuteLeavesRoomForTheSoundOfTheNext) {
    Rig rig{kWithBackupAndSlate};
    make_guest(rig.link(1), 0x1B);
    rig.link(2).encoder.programs[0].components.pop_back();
    rig.link(0).down_until = kNever;
    rig.link(1).down_until = Instant{2s};
    rig.run(1s);
    EXPECT_THAT(layout_of(rig.viewer().pmt(7)), ElementsAre(Pair(0x02, 0x101)));
    rig.run(6s);
    EXPECT_THAT(layout_of(rig.viewer().pmt(7)), ElementsAre(Pair(0x1B, 0x101), Pair(0x0F, 0x302)));
}

TEST(StandIn, ThatIsMuteIsUnfitForRadio) {
    Rig rig{with_guests("{input: a, backup: {input: b}}")};
    rig.link(0).encoder.programs[0].components = {{0x03, kVideo}};
    rig.link(1).encoder.programs[0].components.pop_back();
    rig.run(3s);
    EXPECT_THAT(rig.alarms(), ElementsAre("backup_failed: output out, service 1"));
}

TEST(StandIn, AllowsForOnePictureASecond) {
    Rig rig{with_guests("{input: a, backup: {input: b}}")};
    rig.link(0).encoder.clock_pid = rig.link(0).encoder.programs[0].pcr_pid = kAudio;
    rig.link(0).tamper = [&, counter = 0U](Packet& packet) mutable {
        if (packet.pid() == kVideo) {
            rig.now().time_since_epoch() % 1s < 50ms ? packet.set_counter(counter++) : void(packet = kNullPacket);
        }
    };
    rig.run(30s);
    EXPECT_EQ(rig.status().outputs[0].services[0].switches, 0U);
}

TEST(StandIn, LeavesOnAirASourceWhosePausesViewersWouldNotNotice) {
    Rig rig{kWithBackupAndSlate};
    make_guests(rig);
    for (const Duration pause : {200ms, 200ms, 350ms, 200ms}) {
        rig.run(70s, 20ms);
        rig.link(0).next_arrival = rig.now() + pause;
    }
    rig.run(2s);
    EXPECT_EQ(rig.status().outputs[0].services[0].switches, 0U);
    EXPECT_EQ(rig.viewer().on(kVideo).missing, 0U);
}

TEST(StandIn, GivesWayToASourceThatGoesOnPausing) {
    Rig rig{with_guests("{input: a, program: 1, slate: sorry.ts}")};
    rig.run(5s);
    rig.link(0).down_until = rig.now() + 2s;
    rig.run(3s);
    EXPECT_EQ(rig.status().outputs[0].services[0].showing, "slate");
    for (int pause = 0; pause < 3; ++pause) {
        rig.link(0).next_arrival = rig.now() + 200ms;
        rig.run(11s, 20ms);
    }
    EXPECT_EQ(rig.status().outputs[0].services[0].showing, "primary");
}

TEST(StandIn, GivesWayToASourceThatSendsOnlyEveryThreeSeconds) {
    Rig rig{with_guests("{input: a, program: 1, slate: sorry.ts}")};
    rig.link(0).burst = 3s;
    rig.run(50s, 20ms);
    const auto switches = rig.status().outputs[0].services[0].switches;
    rig.run(10s, 20ms);
    EXPECT_EQ(rig.status().outputs[0].services[0].showing, "primary");
    EXPECT_EQ(rig.status().outputs[0].services[0].switches, switches);
}

TEST(StandIn, IsNotOneThatHasFallenSilentAtTheSameMoment) {
    Rig rig{kWithBackupAndSlate};
    make_guests(rig);
    rig.run(2s);
    rig.link(0).down_until = kNever;
    rig.run(100ms);
    rig.link(1).down_until = kNever;
    rig.run(1s);
    EXPECT_EQ(rig.status().outputs[0].services[0].showing, "slate");
    EXPECT_EQ(rig.status().outputs[0].services[0].switches, 1U);
}

TEST(StandIn, WaitsForItsInputsOwnBackup) {
    Rig rig{R"(
inputs: {a: {url: "udp://239.1.1.1:5000", backup: "udp://239.2.1.1:5000"}}
outputs: {out: {url: out.ts, services: [{input: a, slate: sorry.ts}]}})"};
    rig.run(2s);
    rig.link(0).down_until = kNever;
    rig.run(2s);
    EXPECT_EQ(rig.status().outputs[0].services[0].switches, 0U);
    EXPECT_EQ(rig.viewer().on(kVideo).missing, 0U);
}

TEST(StandIn, ChosenByHandOutlivesARestart) {
    Rig rig{kWithBackupAndSlate};
    make_guests(rig);
    rig.run(1s);
    EXPECT_FALSE(rig.engine().choose({.output = "out", .service = 7, .source = 2}, rig.now()));
    EXPECT_EQ(rig.status().outputs[0].services[0].showing, "slate");
    EXPECT_TRUE(rig.engine().choose({.output = "out", .service = 7, .source = 3}, rig.now()));

    Rig again{kWithBackupAndSlate, {rig.memories()}};
    make_guests(again);
    again.run(5s);
    EXPECT_EQ(again.status().outputs[0].services[0].showing, "slate");
}

/// Television in two languages, radio, and a service that shares the first one's video.
void make_bouquet(Link& link) {
    link.encoder.programs = {{1, kVideo, {}, {{0x02, kVideo}, {0x03, kAudio}, {0x03, Pid{0x103}}}},
                             {2, kVideo, {}, {{0x03, Pid{0x112}}}},
                             {3, kVideo, {}, {{0x02, kVideo}, {0x03, Pid{0x122}}}}};
    link.encoder.bitrate = [](Duration) { return 2e6; };
}

TEST(Alert, ShowsOnEveryServiceUnderItsOwnPidsUntilItsTimeIsUp) {
    Rig rig{with_guests("{input: a}", "alert: {input: b}")};
    make_bouquet(rig.link(0));
    make_guest(rig.link(1), 0x1B);
    rig.run(2s);
    const auto before = layout_of(rig.viewer().pmt(1));
    rig.engine().set_alert(rig.now() + 3s, rig.now());
    rig.run(100ms);
    rig.viewer().forget();
    rig.run(2s);
    EXPECT_THAT(layout_of(rig.viewer().pmt(1)), ElementsAre(Pair(0x1B, 0x101), Pair(0x0F, 0x102), Pair(0x0F, 0x103)));
    EXPECT_THAT(layout_of(rig.viewer().pmt(2)), ElementsAre(Pair(0x0F, 0x112)));
    EXPECT_THAT(layout_of(rig.viewer().pmt(3)), ElementsAre(Pair(0x1B, 0x101), Pair(0x0F, 0x122)));
    for (const unsigned pid : {0x101, 0x102, 0x103, 0x112, 0x122}) {
        EXPECT_TRUE(on_time(rig.viewer().on(Pid{pid}), 2)) << pid;
    }
    rig.run(2s);
    EXPECT_EQ(layout_of(rig.viewer().pmt(1)), before);
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(Alert, SparesAnExceptionEvenWhereItSharesAPid) {
    Rig rig{with_guests("{input: a}", "alert: {input: b, except: [3]}")};
    make_bouquet(rig.link(0));
    make_guest(rig.link(1), 0x1B);
    rig.run(2s);
    rig.engine().set_alert(rig.now() + 2s, rig.now());
    rig.run(1s);
    EXPECT_EQ(rig.viewer().pmt(1).components[0].stream_type, 0x1B);
    EXPECT_GT(rig.viewer().on(rig.viewer().pmt(1).components[0].pid).payloads, 100U);
    rig.run(3s);
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 2));
    EXPECT_TRUE(on_time(rig.viewer().on(Pid{0x122}), 2));
    EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 0U);
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(Alert, ShowsOnAServiceWhoseOwnInputNeverCame) {
    Rig rig{with_guests("{input: a, program: 4}", "alert: {input: b}")};
    rig.link(0).down_until = kNever;
    rig.run(1s);
    rig.engine().set_alert(rig.now() + 5s, rig.now());
    rig.run(1s);
    EXPECT_GT(rig.viewer().on(rig.viewer().pmt(4).pcr_pid).payloads, 100U);
}

TEST(Alert, WithADeadInputBlanksNobody) {
    Rig rig{with_guests("{input: a}", "alert: {input: b}")};
    rig.link(1).down_until = kNever;
    rig.run(2s);
    rig.engine().set_alert(rig.now() + 5s, rig.now());
    rig.run(2s);
    EXPECT_THAT(rig.alarms(), Contains("alert_failed: output out"));
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
}

TEST(Alert, FromAFilePlaysItFromItsStartAndEndsWithIt) {
    Rig rig{with_guests("{input: a}", "alert: {input: b}", "alert.ts")};
    make_guest(rig.link(1), 0x1B);
    rig.link(1).file = rig.link(1).encoder.record(1s);
    rig.run(5s);
    for (int time = 0; time < 2; ++time) {
        rig.link(1).file_position = 0;
        rig.engine().set_alert(rig.now() + 1min, rig.now());
        rig.run(50ms);
        rig.viewer().forget();
        rig.run(1180ms);
        EXPECT_EQ(rig.viewer().on(kVideo).payloads, std::ranges::count(rig.link(1).file, kGuestVideo, &Packet::pid));
        EXPECT_FALSE(rig.engine().take_events().alert_played_out);
        rig.run(200ms);
        EXPECT_EQ(rig.status().outputs[0].services[0].showing, "primary");
        EXPECT_TRUE(rig.engine().take_events().alert_played_out);
    }
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(Alert, ThatIsStartedAgainPlaysItsFileAgain) {
    Rig rig{with_guests("{input: a}", "alert: {input: b}", "message.ts")};
    rig.link(1).file = Encoder{}.record(3s);
    rig.run(5s);
    for (int start = 0; start < 2; ++start) {
        rig.link(1).file_position = 0;
        rig.engine().set_alert(rig.now() + 1min, rig.now());
        rig.run(2500ms);
        EXPECT_EQ(rig.status().outputs[0].services[0].showing, "alert") << start;
    }
    rig.run(1500ms);
    EXPECT_EQ(rig.status().outputs[0].services[0].showing, "primary");
}

}  // namespace
}  // namespace headroom::test
