#include "base/bytes/wire.hpp"
#include "mpeg/pes.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

std::string file_lineup(const std::string& url, const std::string& keys = "bitrate: 10M, services: [{input: a}]") {
    return "inputs: {a: '" + url + "'}\noutputs: {out: {url: out.ts, " + keys + "}}";
}

TEST(File, LosesNothingBeforeItsFirstTablesOrAfterItsLastPcr) {
    Rig rig{file_lineup("in.ts")};
    Encoder& encoder = rig.link().encoder;
    encoder.pcr_interval = 500ms;
    encoder.table_interval = 4s;
    rig.link().file = encoder.record(5s);
    rig.link().file[1] = rig.link().file[2] = kNullPacket;
    rig.run(6s);
    EXPECT_TRUE(rig.engine().finished());
    const auto on_video = std::ranges::count(rig.link().file, kVideo, &Packet::pid);
    EXPECT_EQ(rig.viewer().on(kVideo).payloads, static_cast<std::uint64_t>(on_video));
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
}

TEST(File, WithoutPcrsIsPacedByItsTimeStamps) {
    Rig rig{file_lineup("in.ts")};
    rig.link().encoder.clock_pid = rig.link().encoder.programs[0].pcr_pid = kNullPid;
    rig.link().encoder.bitrate = [](Duration) { return 3e6; };
    rig.link().file = rig.link().encoder.record(4s);
    rig.run(5s);
    const Seen& video = rig.viewer().on(kVideo);
    EXPECT_EQ(video.missing, 0U);
    EXPECT_NEAR(to_seconds(video.last_time - video.first_time), 4, 0.05);
}

TEST(File, KeepsItsPaceWhereItsPcrsStopOrFreezeForSeconds) {
    for (const bool frozen : {false, true}) {
        Rig rig{file_lineup("in.ts", "bitrate: 2M, services: [{input: a}]")};
        auto& file = rig.link().file = rig.link().encoder.record(8s);
        for (Packet& packet : std::span{file}.subspan(1000, 2000)) {
            if (packet.has_pcr()) {
                packet.set_pcr(file[980].pcr());
                packet.bytes[5] = frozen ? packet.bytes[5] : 0;
            }
        }
        rig.run(9s);
        EXPECT_EQ(rig.viewer().faults(), "");
        EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 5));
    }
}

TEST(BadClock, OfOneProgrammeLeavesTheOthersOfItsInputAlone) {
    const std::vector<std::function<Duration(Duration)>> faults{
        [](Duration time) { return time; },                                    // Twice as fast
        [](Duration time) { return -time / 2; },                               // Half as fast
        [](Duration time) { return time / 5s * Duration{1500ms}; },            // Jumps
        [](Duration time) { return time % 5s < 30ms ? 1500ms : Duration{}; },  // Glitches
    };
    for (const auto& fault : faults) {
        for (const std::string url : {"in.ts", "udp://239.1.1.1:5000"}) {
            constexpr Pid kOtherClock{0x1FF};
            Rig rig{file_lineup(url)};
            Link& link = rig.link();
            link.encoder.other_pids = {kOtherClock};
            link.tamper = [&](Packet& packet) {
                const Duration time = link.encoder.next_time();
                packet = packet.pid() == kOtherClock
                             ? Packet::pcr_only(kOtherClock, Pcr{std::chrono::round<Ticks>(time + fault(time))})
                             : packet;
            };
            rig.run(30s);
            EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1)) << url;
            EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 0U) << url;
        }
    }
}

TEST(LoopedFile, HasUnbrokenCountersAndRisingTimeStamps) {
    Rig rig{file_lineup("file:in.ts?loop=true")};
    rig.viewer().keeps_packets = true;
    rig.link().encoder.first_pcr = Pcr{-3s};
    rig.link().file = rig.link().encoder.record(750ms);
    rig.run(10s);
    EXPECT_GE(rig.status().inputs[0].loops, 12U);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 0U);
    std::map<Pid, Pcr> last;
    for (const Packet& packet : rig.viewer().packets) {
        if (const auto header = read_pes_header(packet)) {
            const auto [entry, first] = last.try_emplace(packet.pid(), *header->pts);
            EXPECT_TRUE(first || *header->pts - std::exchange(entry->second, *header->pts) > Ticks{});
        }
    }
    EXPECT_EQ(last.size(), 2U);
    EXPECT_THAT(rig.alarms(), IsEmpty());
}

TEST(LoopedFile, ShiftsSpliceTimesAsMuchAsItsClock) {
    constexpr Pid kCues{0x1F4};
    Bytes cue{0xFC, 0x31, 0x2C};  // 300 bytes follow, so its CRC is in a second packet.
    cue.resize(299);
    append_crc(cue);
    Rig rig{file_lineup("file:in.ts?loop=true", "passthrough: a")};
    rig.viewer().keeps_packets = true;
    rig.link().encoder.other_sections = {{kCues, cue}};
    rig.link().encoder.table_interval = 1h;
    rig.link().file = rig.link().encoder.record(900ms);
    rig.run(3500ms);

    const auto cues = rig.viewer().sections(kCues);
    ASSERT_EQ(cues.size(), 4U);
    for (std::size_t pass = 0; pass < cues.size(); ++pass) {
        const Ticks shift = rig.viewer().packets[pass * rig.link().file.size()].pcr() - rig.link().encoder.first_pcr;
        EXPECT_EQ(crc32(cues[pass]), 0U);
        EXPECT_EQ(Reader{ByteView{cues[pass]}.subspan(5)}.u32(), shift.count() / 300);
        EXPECT_GE(shift, pass * 900ms);
    }
}

TEST(LoopedFile, ThatIsScrambledSignalsADiscontinuityInstead) {
    Rig rig{file_lineup("file:in.ts?loop=true")};
    rig.link().encoder.scrambled = true;
    rig.link().file = rig.link().encoder.record(900ms);
    rig.run(5s);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 5U);
    EXPECT_TRUE(within(rig.viewer().on(kVideo).spacing_ms, 1, 8)) << "neither a burst nor a hole at the seam";
}

TEST(Passthrough, KeepsEveryPacketAndRemovesTheJitter) {
    Rig rig{1, "passthrough: a"};
    rig.link().jitter = 50ms;
    rig.viewer().keeps_packets = true;
    rig.run(5s);
    const auto& packets = rig.viewer().packets;
    auto sent = Encoder{}.record(5s);
    ASSERT_GT(packets.size(), 3000U);
    sent.resize(packets.size());
    EXPECT_TRUE(packets == sent);
    Range spacing_ms;
    for (std::size_t at = 1; at < packets.size(); ++at) {
        spacing_ms.add(to_seconds(rig.viewer().times[at] - rig.viewer().times[at - 1]) * 1e3);
    }
    EXPECT_TRUE(within(spacing_ms, 1.499, 1.501));
}

TEST(Passthrough, FlagsAJumpThatItsInputDidNot) {
    Rig rig{1, "passthrough: a"};
    rig.run(1s);
    rig.link().encoder.first_pcr = Pcr{};
    rig.run(1s);
    EXPECT_EQ(rig.viewer().on(kVideo).discontinuities, 1U);
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(LoopedFile, ThatIsReplacedJumpsOnceAndThenLoopsAtItsNewLength) {
    Rig rig{file_lineup("file:in.ts?loop=true")};
    rig.link().file = Encoder{}.record(750ms);
    rig.run(4s);
    rig.link().file = Encoder{}.record(6s);
    rig.run(40s);
    EXPECT_LE(rig.status().inputs[0].feed.relocks, 1U);
}

}  // namespace
}  // namespace headroom::test
