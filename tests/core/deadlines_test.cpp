#include <cstring>
#include <queue>

#include "support/expect.hpp"
#include "support/multiplex_rig.hpp"

namespace headroom::test {
namespace {

/// When a packet may go, and when it must have gone.
using SendWindow = std::pair<Duration, Duration>;

/// No packet may go before its time. A picture is due 20 ms before its DTS, and audio within 5 ms.
void add_windows(FrameEncoder encoder, Duration length, std::vector<SendWindow>& windows) {
    while (encoder.next_time() < length) {
        const auto [packet, time] = encoder.next();
        if (packet.pid() == kVideo || packet.pid() == kAudio) {
            windows.emplace_back(time, packet.pid() == kVideo ? encoder.decoding_time(packet) - 20ms : time + 5ms);
        }
    }
}

/// Earliest deadline first, which is optimal for packets of one size.
bool fit_by_deadline(const std::vector<SendWindow>& sorted, std::int64_t bitrate) {
    std::priority_queue<Duration, std::vector<Duration>, std::greater<>> waiting;
    const Duration slot = packet_time(bitrate);
    Duration now{};
    for (auto next = sorted.begin(); next != sorted.end() || !waiting.empty(); waiting.pop()) {
        now = waiting.empty() ? std::max(now, next->first) : now;
        for (; next != sorted.end() && next->first <= now; ++next) {
            waiting.push(next->second);
        }
        now += slot;
        if (now > waiting.top()) {
            return false;
        }
    }
    return true;
}

std::int64_t reference_limit(const std::vector<FrameEncoder>& encoders, Duration length) {
    std::vector<SendWindow> windows;
    for (const FrameEncoder& encoder : encoders) {
        add_windows(encoder, length, windows);
    }
    std::ranges::sort(windows);
    std::int64_t low = 100'000;
    std::int64_t high = 80'000'000;
    while (high - low > high / 400) {
        const std::int64_t middle = (low + high) / 2;
        (fit_by_deadline(windows, middle) ? high : low) = middle;
    }
    return high;
}

/// Whole numbers from a seed, with both bounds included.
struct Picker {
    std::mt19937 dice;

    int operator()(int least, int most) { return std::uniform_int_distribution{least, most}(dice); }
};

FrameEncoder random_peaky_service(Picker& pick) {
    FrameEncoder encoder;
    encoder.video_type = std::array<std::uint8_t, 3>{0x02, 0x1B, 0x24}.at(pick(0, 2));
    encoder.audio = audio_codings().at(pick(0, 4));
    encoder.video_margin = pick(150, 900) * 1ms;
    encoder.audio_margin = pick(15, 70) * 1ms;
    encoder.video_bitrate = [calm = pick(1000, 2000) * 1e3, peak = pick(3000, 8000) * 1e3,
                             period = pick(900, 2500) * 1ms, length = pick(100, 800) * 1ms,
                             phase = pick(0, 2500) * 1ms](Duration time) {
        return (time + phase) % period < length ? peak : calm;
    };
    return encoder;
}

class RandomMix : public testing::TestWithParam<unsigned> {};
INSTANTIATE_TEST_SUITE_P(Seeds, RandomMix, testing::Values(2, 4, 6));

TEST_P(RandomMix, OfPeakyServicesFitsWithNoLateFrameAtThreePercentAboveTheLimit) {
    constexpr Duration kLength = 5s;
    Picker pick{std::mt19937{GetParam()}};
    for (int mix = 0; mix < 6; ++mix) {
        std::vector<FrameEncoder> encoders(pick(2, 7));
        std::ranges::generate(encoders, [&] { return random_peaky_service(pick); });
        const std::vector<std::string> keys(encoders.size());
        MultiplexRig roomy{"bitrate: 40M", keys};
        roomy.run(500ms);
        const std::int64_t tables = roomy.status().outputs[0].reserved;
        const std::int64_t bitrate = reference_limit(encoders, kLength) * 103 / 100 + tables;
        SCOPED_TRACE(fmt::format("mix {} of {} services at {} b/s", mix, encoders.size(), bitrate));

        MultiplexRig rig{fmt::format("bitrate: {}", bitrate), keys, MultiplexRig::Inputs::files};
        for (std::size_t at = 0; at < encoders.size(); ++at) {
            rig.link(at).file = encoders[at].record(kLength);
        }
        rig.run(kLength + 2s);
        ASSERT_EQ(rig.status().outputs[0].sheddings, 0U);
        EXPECT_EQ(rig.status().outputs[0].late_frames, 0U);
        EXPECT_GT(rig.status().outputs[0].longest_delay, 100ms) << "the multiplex was full";
        for (std::size_t at = 0; at < encoders.size(); ++at) {
            const auto in_file = [&](Pid pid) { return std::ranges::count(rig.link(at).file, pid, &Packet::pid); };
            EXPECT_EQ(static_cast<std::int64_t>(rig.video(at).payloads), in_file(kVideo));
            EXPECT_EQ(static_cast<std::int64_t>(rig.audio(at).payloads), in_file(kAudio));
            EXPECT_TRUE(decodable(rig.video(at)));
            EXPECT_TRUE(decodable(rig.audio(at), encoders[at].audio.buffer_time()));
        }
    }
}

TEST(Ecms, NeverOvertakeTheScrambledPacketsOfTheirService) {
    constexpr Pid kEcm{0x150};
    Range held_back_ms;
    for (unsigned seed = 1; seed <= 20; ++seed) {
        Picker pick{std::mt19937{seed}};
        Rig rig{2, fmt::format("bitrate: 6M, max_delay: {}ms, services: [{{input: a}}, {{input: b}}]", pick(150, 600))};
        rig.viewer().keeps_packets = true;
        Encoder& encoder = rig.link().encoder;
        encoder.programs[0].descriptors = {0x09, 4, 0x05, 0, 0xE1, 0x50};
        encoder.other_pids = {kEcm};
        encoder.scrambled = true;
        encoder.audio_burst = pick(1, 12);
        for (const std::size_t at : {0, 1}) {
            rig.link(at).encoder.bitrate = [peak = pick(3000, 4500) * 1e3, period = pick(500, 900) * 1ms](
                                               Duration time) { return time % period < 200ms ? peak : 1.5e6; };
        }
        std::uint32_t place = 0;  // In the source, over all of its PIDs.
        rig.link().tamper = [&](Packet& packet) {
            if (packet.scrambled()) {
                packet.bytes[3] &= packet.pid() == kEcm ? 0x3FU : 0xFFU;
                std::memcpy(&packet.bytes[kPacketSize - 8], &++place, sizeof place);
            }
        };
        rig.run(4s);

        std::uint32_t last_ecm = 0;
        for (const Packet& packet : rig.viewer().packets) {
            std::memcpy(&place, &packet.bytes[kPacketSize - 8], sizeof place);
            last_ecm = packet.pid() == kEcm ? place : last_ecm;
            ASSERT_TRUE(!packet.scrambled() || place > last_ecm) << "seed " << seed << ", packet " << place;
        }
        EXPECT_GT(rig.viewer().on(kEcm).payloads, 300U);
        EXPECT_EQ(rig.status().outputs[0].sheddings, 0U) << seed;
        held_back_ms.add(to_seconds(rig.status().outputs[0].longest_delay) * 1e3);
    }
    EXPECT_GT(held_back_ms.most, 50) << "video waited long enough for ECMs to have overtaken it";
}

TEST(FullMultiplex, MakesVideoWaitAndAudioNot) {
    MultiplexRig rig{"bitrate: 6M", {"", ""}};
    for (const std::size_t at : {0, 1}) {
        rig.link(at).jitter = 50ms;
        rig.encoder(at).audio_margin = 12ms;
        rig.encoder(at).video_bitrate = [](Duration time) { return time % 2s < 500ms ? 4.5e6 : 1e6; };
    }
    rig.run(10s);
    for (const std::size_t at : {0, 1}) {
        EXPECT_TRUE(decodable(rig.video(at)));
        EXPECT_LT(rig.video(at).frame_margin_ms.least, 250) << "it waited for more than max_delay";
        EXPECT_TRUE(decodable(rig.audio(at), 50ms));
        EXPECT_THAT(rig.service(at).retimed, IsEmpty());
    }
    EXPECT_THAT(rig.status().alarm_counts, IsEmpty());
}

TEST(FullMultiplex, SendsTheAudioAfterALossAFrameSooner) {
    MultiplexRig rig{"bitrate: 6M", {""}};
    rig.encoder().audio_margin = 12ms;
    rig.link().tamper = [](Packet& packet) {
        packet = packet.pid() == kAudio && serial_of(packet) == 181 ? kNullPacket : packet;
    };
    rig.run(2s);
    EXPECT_LT(rig.audio().frame_margin_ms.most, 40);
    rig.viewer().forget();
    rig.run(1s);
    EXPECT_EQ(rig.audio().missing, 1U);
    EXPECT_GT(rig.audio().frame_margin_ms.most, 48) << "a decoder that has skipped a frame still has the rest in time";
    EXPECT_EQ(rig.video().discontinuities, 0U);
    EXPECT_THAT(rig.service().retimed, IsEmpty());
}

TEST(VariableRate, SendsAPcrBetweenTightAudioAndItsDecoding) {
    MultiplexRig rig{"", {""}};
    rig.viewer().keeps_packets = true;
    rig.encoder().audio_margin = 5ms;
    rig.run(3s);
    std::optional<TimeStamp> first_decoding;
    Range margin_ms;
    for (const Packet& packet : rig.viewer().packets) {
        if (packet.has_pcr() && first_decoding) {
            margin_ms.add(to_seconds(*std::exchange(first_decoding, {}) - TimeStamp{packet.pcr()}) * 1e3);
        } else if (packet.pid() == Pid{0x202} && !first_decoding) {
            first_decoding = stamp_in(packet);
        }
    }
    EXPECT_TRUE(within(margin_ms, 0, 40));
}

}  // namespace
}  // namespace headroom::test
