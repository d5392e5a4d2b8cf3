#include "mpeg/pes.hpp"
#include "support/expect.hpp"
#include "support/multiplex_rig.hpp"

namespace headroom::test {
namespace {

using Inputs = MultiplexRig::Inputs;

class EachAudioCoding : public testing::TestWithParam<std::size_t> {
protected:
    static const AudioCoding& coding() { return audio_codings().at(GetParam()); }
};
INSTANTIATE_TEST_SUITE_P(Of, EachAudioCoding, testing::Range<std::size_t>(0, 5),
                         [](const auto& each) { return std::string{audio_codings().at(each.param).name}; });

TEST_P(EachAudioCoding, IsLeftInPlaceIfItKeepsTheRules) {
    MultiplexRig rig{"bitrate: 10M", {""}};
    rig.encoder().audio = coding();
    rig.run(4s);
    EXPECT_TRUE(within(rig.audio().frame_margin_ms, 36, 42 + to_seconds(coding().frame_duration) * 1e3));
    EXPECT_TRUE(within(rig.video().frame_margin_ms, 499, 540.1));
    EXPECT_THAT(rig.service().retimed, IsEmpty());
    EXPECT_EQ(rig.service().latency, 200ms);
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST_P(EachAudioCoding, IsHeldUntilTheDecoderHasRoom) {
    for (const std::string bitrate : {"bitrate: 10M", ""}) {
        MultiplexRig rig{bitrate, {""}};
        rig.encoder().audio = coding();
        rig.encoder().audio_margin = 700ms;
        rig.run(2s);
        rig.viewer().forget();  // An empty buffer takes its first frames at once.
        rig.run(3s);
        EXPECT_TRUE(decodable(rig.audio(), coding().buffer_time()));
        EXPECT_GT(rig.audio().frame_margin_ms.least, to_seconds(coding().buffer_time()) * 500);
        EXPECT_THAT(rig.service().retimed, ElementsAre("audio_early"));
        EXPECT_EQ(rig.viewer().faults(), "");
        EXPECT_GT(rig.status().inputs[0].faults.value()[monitor::Check::buffer], 100U);
    }
}

TEST(Retiming, GivesAc3TheSmallerBufferOfAtsc) {
    MultiplexRig rig{"bitrate: 10M, standard: atsc", {""}};
    rig.encoder().audio = audio_codings().at(3);
    rig.encoder().audio_margin = 150ms;
    rig.run(2s);
    rig.viewer().forget();
    rig.run(2s);
    EXPECT_TRUE(decodable(rig.audio(), 128ms)) << "2,592 bytes hold less than four frames of 32 ms";
}

TEST(Retiming, HoldsVideoThatComesOverASecondEarly) {
    MultiplexRig rig{"bitrate: 10M", {""}};
    rig.encoder().video_margin = 1400ms;
    rig.run(4s);
    EXPECT_TRUE(decodable(rig.video(), 1s));
    EXPECT_THAT(rig.service().retimed, ElementsAre("video_early"));
    EXPECT_EQ(rig.viewer().faults(), "");
}

class EachKindOfInput : public testing::TestWithParam<Inputs> {};
INSTANTIATE_TEST_SUITE_P(From, EachKindOfInput, testing::Values(Inputs::network, Inputs::files),
                         [](const auto& each) { return each.param == Inputs::files ? "Files" : "Network"; });

TEST_P(EachKindOfInput, SetsTheClockOfLateFramesBackBeforeTheyGoOnAir) {
    MultiplexRig rig{"bitrate: 10M", {"", "", ""}, GetParam()};
    rig.encoder(0).video_margin = -100ms;
    rig.encoder(1).audio_margin = -300ms;
    rig.run(5s);
    for (const std::size_t at : {0, 1, 2}) {
        EXPECT_TRUE(decodable(rig.video(at))) << at;
        EXPECT_TRUE(decodable(rig.audio(at), rig.encoder(at).audio.buffer_time() + 100ms)) << at;
        EXPECT_EQ(rig.video(at).discontinuities, 0U) << at;
        EXPECT_LT(rig.video(at).first_time, Instant{at == 1 ? 800ms : 210ms}) << at;
    }
    EXPECT_THAT(rig.service(0).retimed, ElementsAre("video_late"));
    EXPECT_THAT(rig.service(1).retimed, ElementsAre("audio_late"));
    EXPECT_EQ(rig.service(2).latency, 200ms);
    EXPECT_EQ(rig.status().outputs[0].late_frames, 0U);
    EXPECT_EQ(rig.viewer().faults(), "");
}

TEST_P(EachKindOfInput, FlagsOneDiscontinuityWhenFramesBecomeLate) {
    MultiplexRig rig{"bitrate: 10M", {""}, GetParam()};
    rig.run(2s);
    for (int step = 0; step < 60; ++step) {
        rig.encoder().video_margin -= 10ms;
        rig.run(40ms);
    }
    rig.run(3s);
    EXPECT_EQ(rig.video().discontinuities, 1U);
    EXPECT_TRUE(decodable(rig.video()));
    EXPECT_TRUE(decodable(rig.audio()));
    EXPECT_THAT(rig.service().retimed, ElementsAre("video_late"));
}

TEST_P(EachKindOfInput, MakesAClockFromTheDtsWhereThePcrsAreOfNoUse) {
    const std::map<std::string_view, std::function<void(Packet&)>> faults{
        {"pcr_missing", [](Packet& packet) { packet.bytes[5] = 0; }},
        {"pcr_unrelated", [](Packet& packet) { packet.set_pcr(packet.pcr() + 1h); }},
        {"pcr_erratic", [count = 0](Packet& packet) mutable { packet.set_pcr(packet.pcr() + ++count % 2 * 120ms); }}};
    for (auto [reason, damage] : faults) {
        MultiplexRig rig{"bitrate: 10M", {""}, GetParam()};
        rig.link().tamper = [&damage = damage](Packet& packet) { packet.has_pcr() ? damage(packet) : void(); };
        rig.run(GetParam() == Inputs::files ? 0s : 1s);  // A live source shows its fault only in time.
        rig.viewer().forget();
        rig.run(5s);
        EXPECT_THAT(rig.service().retimed, Contains(reason));
        EXPECT_TRUE(decodable(rig.video())) << reason;
        EXPECT_TRUE(decodable(rig.audio())) << reason;
        EXPECT_EQ(rig.video().discontinuities, 0U) << reason;
        EXPECT_TRUE(within(rig.video().pcr_interval_ms, 0, 40)) << reason;
        const double seconds = to_seconds(rig.video().last_time - rig.video().first_time);
        EXPECT_GT(seconds, 4);
        EXPECT_NEAR(static_cast<double>(rig.video().payloads) / seconds, 27 * 25, 5) << reason;
    }
}

TEST_P(EachKindOfInput, TakesOneWrongTimeStampForNoReasonToSetTheClockBack) {
    for (const Pid pid : {kVideo, kAudio}) {
        MultiplexRig rig{"bitrate: 10M", {""}, GetParam()};
        rig.link().tamper = [pid, count = 0](Packet& packet) mutable {
            if (const auto header = read_pes_header(packet); header && packet.pid() == pid && ++count == 20) {
                shift_time_stamps(packet, *header, -2500ms);
            }
        };
        rig.run(4s);
        EXPECT_EQ(rig.service().latency, 200ms);
        EXPECT_EQ(rig.video().discontinuities, 0U);
        EXPECT_TRUE(decodable(rig.video()));
        EXPECT_TRUE(decodable(rig.audio()));
    }
}

TEST(Retiming, EndsWhenTheEncoderIsRestartedWithBetterSettings) {
    MultiplexRig rig{"bitrate: 10M", {""}};
    rig.encoder().video_margin = -100ms;
    rig.run(3s);
    EXPECT_GT(rig.service().latency, 500ms);
    rig.link().frames.emplace();
    rig.link().delay = 4s;
    rig.run(3s);
    EXPECT_EQ(rig.service().latency, 200ms);
    EXPECT_THAT(rig.service().retimed, IsEmpty());
}

TEST(Retiming, LeavesPayloadsAndTimeStampsAlone) {
    MultiplexRig rig{"bitrate: 10M", {""}, Inputs::files};
    rig.viewer().keeps_packets = true;
    rig.encoder().video_margin = -100ms;
    rig.encoder().audio_margin = 700ms;
    rig.link().file = rig.encoder().record(3s);
    rig.run(5s);
    const auto bytes_on = [](const std::vector<Packet>& packets, Pid pid) {
        Bytes bytes;
        for (const Packet& packet : packets) {
            std::ranges::copy(packet.pid() == pid ? packet.payload() : ByteView{}, std::back_inserter(bytes));
        }
        return bytes;
    };
    EXPECT_TRUE(bytes_on(rig.viewer().packets, Pid{0x201}) == bytes_on(rig.link().file, kVideo));
    EXPECT_TRUE(bytes_on(rig.viewer().packets, Pid{0x202}) == bytes_on(rig.link().file, kAudio));
    EXPECT_TRUE(rig.engine().finished());
}

TEST(Retiming, LeavesAPassthroughAsItIsAndSaysThatItsFramesAreLate) {
    Rig rig{
        "inputs: {a: 'udp://239.1.1.1:5000'}\noutputs:\n  relay: {url: r.ts, passthrough: a}\n"
        "  mux: {url: m.ts, services: [{input: a}]}",
        {},
        {.monitored = true}};
    rig.viewer().keeps_packets = true;
    rig.link().frames.emplace().video_margin = -100ms;
    std::vector<Packet> sent = FrameEncoder{rig.link().frames.value()}.record(3s);
    rig.run(3s);
    ASSERT_GT(rig.viewer().packets.size(), 2000U);
    sent.resize(rig.viewer().packets.size());
    EXPECT_TRUE(rig.viewer().packets == sent);
    EXPECT_THAT(rig.alarms(), ElementsAre("frames_late: output relay"));
    EXPECT_NEAR(static_cast<double>(rig.status().outputs[0].late_frames), 2.8 * 25, 4);
    EXPECT_TRUE(decodable(rig.viewer(1).on(kVideo)));
}

}  // namespace
}  // namespace headroom::test
