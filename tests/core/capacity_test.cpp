#include "support/expect.hpp"

namespace headroom::test {
namespace {

TEST(Reserve, LeavesEvenlySpreadNullsAtAPeakOnTopOfTheTables) {
    Rig rig{1, "bitrate: 5M, reserve: 300k, max_delay: 2s, services: [{input: a}]"};
    rig.link().encoder.programs[0].components[0].stream_type = 0x10;  // MPEG-4 video, whose deadlines are not read.
    rig.link().encoder.bitrate = [](Duration) { return 5.2e6; };
    rig.run(1s);
    rig.viewer().keeps_packets = true;
    rig.run(4s);
    Range gaps_ms;
    std::vector<Instant> nulls;
    for (std::size_t at = 0; at < rig.viewer().packets.size(); ++at) {
        if (rig.viewer().packets[at].pid() == kNullPid) {
            gaps_ms.add(nulls.empty() ? 5 : to_seconds(rig.viewer().times[at] - nulls.back()) * 1e3);
            nulls.push_back(rig.viewer().times[at]);
        }
    }
    EXPECT_GT(rig.status().outputs[0].delay, 100ms) << "the output is full";
    EXPECT_NEAR(static_cast<double>(nulls.size() * kPacketBits) / 4, 310e3, 10e3);
    EXPECT_TRUE(within(gaps_ms, 3, 25));
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST(TransportBuffer, IsRespectedWhenAudioComesInBursts) {
    Rig rig{1, "bitrate: qam256-b, services: [{input: a}]"};
    rig.link().encoder.bitrate = [](Duration) { return 12e6; };
    rig.link().encoder.audio_burst = 16;
    rig.run(3s);
    EXPECT_LE(rig.viewer().on(kAudio).fullest_buffer, 512);
    EXPECT_TRUE(on_time(rig.viewer().on(kAudio), 12));
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 0.5)) << "video does not wait behind it";
}

TEST(VariableRate, SendsEachPacketAtItsOwnTimeAndNoNulls) {
    Rig rig{1, "reserve: 300k, services: [{input: a}]"};
    rig.viewer().keeps_packets = true;
    rig.link().encoder.pcr_interval = 100ms;
    rig.link().encoder.bitrate = [](Duration time) { return time % 2s < 1s ? 1e6 : 8e6; };
    rig.run(12s);
    EXPECT_EQ(std::ranges::count(rig.viewer().packets, kNullPid, &Packet::pid), 0);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 0.2));
    EXPECT_TRUE(within(rig.viewer().on(kVideo).pcr_interval_ms, 0, 40));
}

}  // namespace
}  // namespace headroom::test
