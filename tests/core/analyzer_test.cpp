#include "mpeg/tables/time_tables.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

/// The faults of eight seconds of a clean stream in which `damage` is applied to each packet of the second second.
std::string faults_with(const std::function<void(Packet&)>& damage, Encoder encoder = {}, Duration until = 2s) {
    mux::Batch batch;
    while (encoder.next_time() < 8s) {
        auto [packet, time] = encoder.next();
        if (time >= 1s && time < until) {
            damage(packet);
        }
        batch.packets.push_back(packet);
        batch.times.emplace_back(time);
    }
    Viewer viewer;
    viewer.watch(batch);
    return viewer.faults();
}

std::function<void(Packet&)> once_on(Pid pid, const std::function<void(Packet&)>& damage) {
    return [pid, damage, done = false](Packet& packet) mutable {
        if (packet.pid() == pid && (pid != kVideo || packet.has_pcr()) && !std::exchange(done, true)) {
            damage(packet);
        }
    };
}

std::function<void(Packet&)> silence(Pid pid) {
    return [pid](Packet& packet) { packet = packet.pid() == pid ? kNullPacket : packet; };
}

void leave(Packet& /*packet*/) {}

TEST(Analyzer, FindsNothingInACleanStream) {
    EXPECT_EQ(faults_with(leave), "");
}

TEST(Analyzer, FindsEachPriorityOneFault) {
    EXPECT_EQ(faults_with(silence(tables::kPatPid)), "PAT_error=1 Continuity_count_error=1");
    EXPECT_EQ(faults_with(silence(kPmt), {}, 1h), "PMT_error=1");
    EXPECT_EQ(faults_with(silence(kAudio), {}, 1h), "PID_error=1");
    EXPECT_EQ(faults_with(once_on(kAudio, silence(kAudio))), "Continuity_count_error=1");
    EXPECT_THAT(faults_with(once_on(tables::kPatPid, [](Packet& p) { p.bytes[3] |= 0x80U; })),
                HasSubstr("PAT_error=1"));
}

TEST(Analyzer, FindsEachPriorityTwoFault) {
    EXPECT_THAT(faults_with(once_on(kAudio, [](Packet& p) { p.bytes[1] |= 0x80U; })), HasSubstr("Transport_error=1"));
    EXPECT_EQ(faults_with(once_on(kPmt, [](Packet& p) { ++p.bytes[15]; })), "CRC_error=1");
    EXPECT_EQ(faults_with([](Packet& p) { p.bytes[5] &= p.has_pcr() ? 0U : 0xFFU; }),
              "PCR_repetition_error=1 PCR_discontinuity_indicator_error=1");
    EXPECT_EQ(faults_with(once_on(kVideo, [](Packet& p) { p.set_pcr(p.pcr() + 1h); })),
              "PCR_discontinuity_indicator_error=2 Buffer_error=2")
        << "two pictures are late by that clock";
    EXPECT_EQ(faults_with(once_on(kVideo, [](Packet& p) { p.set_pcr(p.pcr() + Ticks{20}); })), "PCR_accuracy_error=1");
    EXPECT_EQ(faults_with(once_on(kVideo, [](Packet& p) { p.set_pcr(p.pcr() + Ticks{10}); })), "");
    EXPECT_EQ(faults_with([](Packet& p) { p.bytes[1] &= p.pid() == kAudio ? 0x1FU : 0xFFU; }), "PTS_error=1");
    EXPECT_EQ(faults_with(once_on(kAudio, [](Packet& p) { p.bytes[3] |= 0x80U; })), "CAT_error=1");
}

TEST(Analyzer, FindsTheTableFaultsOfPriorityThree) {
    const auto with = [](const std::vector<std::pair<Pid, Bytes>>& sections) {
        Encoder encoder;
        encoder.other_sections = sections;
        return faults_with(leave, encoder);
    };
    const Bytes sdt = encode(tables::Sdt{}).sections(0)[0];
    const Bytes now = make_section({tables::kEitNowNextId, 1, 0, 0, 1}, Bytes(6));
    EXPECT_EQ(with({{tables::kSdtPid, sdt}}), "");
    EXPECT_EQ(with({{tables::kTimePid, tables::encode_tdt({})}}), "SDT_error=1");
    EXPECT_EQ(with({{tables::kSdtPid, sdt}, {tables::kEitPid, now}}), "EIT_error=1") << "now without next";
    EXPECT_THAT(with({{tables::kSdtPid, sdt}, {tables::kSdtPid, sdt}}), HasSubstr("SDT_error")) << "within 25 ms";
    EXPECT_THAT(with({{tables::kNitPid, sdt}}), HasSubstr("NIT_error"));
    EXPECT_THAT(with({{tables::kRstPid, sdt}}), HasSubstr("RST_error"));
    EXPECT_THAT(with({{tables::kTimePid, sdt}}), HasSubstr("TDT_error"));
    EXPECT_EQ(with({{Pid{0x500}, sdt}}), "Unreferenced_PID=1");
}

/// What an analyser makes of four seconds of a stream.
Viewer viewer_of(FrameEncoder encoder, const std::function<void(Packet&)>& damage = leave) {
    mux::Batch batch;
    while (encoder.next_time() < 4s) {
        auto [packet, time] = encoder.next();
        damage(packet);
        batch.packets.push_back(packet);
        batch.times.emplace_back(time);
    }
    Viewer viewer;
    viewer.watch(batch);
    return viewer;
}

TEST(Analyzer, FindsEachFaultOfTheDecoderModel) {
    const auto with_margins = [](Duration video, Duration audio) {
        FrameEncoder encoder;
        encoder.video_margin = video;
        encoder.audio_margin = audio;
        return viewer_of(encoder).faults();
    };
    EXPECT_EQ(with_margins(10ms, 10ms), "");
    EXPECT_EQ(with_margins(950ms, 180ms), "");
    EXPECT_EQ(with_margins(-10ms, 40ms), "Buffer_error=98") << "every picture from the PMT on, but the last";
    EXPECT_EQ(with_margins(1s, 40ms), "Data_delay_error=99");
    EXPECT_EQ(with_margins(500ms, -30ms), "Buffer_error=162") << "every audio frame from the PMT on";
    EXPECT_THAT(with_margins(500ms, 240ms), testing::MatchesRegex("Buffer_error=[0-9]{3}")) << "it overflows";
}

TEST(Analyzer, FindsAPcrPidWithoutPcrs) {
    EXPECT_EQ(viewer_of({}, [](Packet& p) { p.bytes[5] &= p.has_pcr() ? 0U : 0xFFU; }).faults(),
              "PCR_repetition_error=1");
}

TEST(Analyzer, FindsAnOverflowOfATransportBuffer) {
    Encoder encoder;
    encoder.bitrate = [](Duration) { return 20e6; };
    encoder.other_sections.assign(4, {kPmt, encode(encoder.programs[0]).sections(0)[0]});
    EXPECT_THAT(faults_with(leave, encoder), testing::StartsWith("Buffer_error"));
}

}  // namespace
}  // namespace headroom::test
