#include <set>

#include "features/zap/street.hpp"

namespace headroom::test::zapping {
namespace {

/// It starts within a datagram of a PAT, and reaches to within half a second of the source's end.
void expect_slice_of_source(const Street& street) {
    ASSERT_GT(street.written.size(), 5000U);
    const auto found =
        std::search(street.source.begin(), street.source.end(), street.written.begin(), street.written.end());
    ASSERT_NE(found, street.source.end());
    EXPECT_LT(street.source.end() - found - std::ssize(street.written), 1200);
    EXPECT_EQ(std::count_if(found, found + 7, [](const Packet& packet) { return packet.pid() == tables::kPatPid; }), 1);
}

/// Each picture and each sound comes once, and counters, PCRs and DTSs run on.
void expect_seamless(const Street& street) {
    std::map<Pid, std::multiset<Ticks>> stamps;
    std::map<Pid, unsigned> counters;
    std::map<Pid, int> lengths;
    std::optional<Pcr> clock;
    std::optional<Pcr> decoded;
    for (const Packet& packet : street.written) {
        if (const auto last = counters.find(packet.pid()); last != counters.end() && packet.pid() != kNullPid) {
            ASSERT_EQ(packet.counter(), (last->second + (packet.has_payload() ? 1 : 0)) % 16) << packet.pid().value();
        }
        counters[packet.pid()] = packet.counter();
        if (packet.has_pcr()) {
            ASSERT_TRUE(!clock || (packet.pcr() - *clock > 0ms && packet.pcr() - *clock <= 100ms));
            clock = packet.pcr();
        }
        if (const auto header = read_pes_header(packet)) {
            ASSERT_TRUE(packet.pid() != kAudio || stamps[kAudio].empty() || lengths[kAudio] == 6);
            ASSERT_TRUE(!header->dts || !decoded || *header->dts - *decoded > 0ms);
            decoded = header->dts ? header->dts : decoded;
            stamps[packet.pid()].insert(*header->pts - street.studio.origin);
            lengths[packet.pid()] = 0;
        }
        ++lengths[packet.pid()];
    }
    for (const auto& [pid, step] : {std::pair{kVideo, kFrame}, {kAudio, 3 * kFrame}}) {
        const std::vector<Ticks> times{stamps[pid].begin(), stamps[pid].end()};
        ASSERT_GT(step * times.size(), 5s);
        for (std::size_t at = 1; at + 2 < times.size(); ++at) {
            ASSERT_EQ(times[at] - times[at - 1], step) << "PID " << pid.value() << ", number " << at;
        }
    }
}

TEST(Tuner, SplicesABurstToTheSourcesBytesHoweverLateTheJoinAcrossTheWrapAndUnderLoss) {
    for (const auto delay : {0ms, 200ms, 2000ms, 3600ms}) {
        for (const double loss : {0.0, 0.01}) {
            SCOPED_TRACE(testing::Message{} << delay.count() << " ms late, loss " << loss);
            Street street{static_cast<std::uint16_t>(63'800 - delay.count() / 10)};
            street.join_delay = delay;
            street.loss = loss;
            street.run(5500ms);  // The last key frame is nearly 2 s old.
            street.tune({});
            street.run(11s);
            expect_slice_of_source(street);
            const Tuner::Report& report = street.tuner->report();
            EXPECT_LT(report.first_picture.value(), 300ms);
            EXPECT_EQ(report.splices.size(), 1U);
            EXPECT_EQ(report.lost, 0U);
            EXPECT_EQ(report.repaired > 0, loss > 0 || delay > 3s);
            EXPECT_LT(street.peak(), street.channel().cache.bitrate() * (delay > 3s ? 2 : 1.6));
            EXPECT_EQ(street.server.running(), 0U);
        }
    }
}

TEST(Tuner, StartsAScrambledChannelByItsIndicatorAndKeepsWithinItsLine) {
    Street street;
    street.studio.scrambled = true;
    street.run(4500ms);
    const double line = street.channel().cache.bitrate() * 1.2;
    street.tune({.mode = TuneMode::low_rate, .receive_rate = static_cast<std::uint64_t>(line)});
    street.run(7s);
    expect_slice_of_source(street);
    EXPECT_EQ(street.tuner->report().mode, TuneMode::burst);
    EXPECT_LT(street.peak(), line * 1.04);
}

void expect_change_by_copy(TuneMode mode, int round) {
    SCOPED_TRACE(testing::Message{} << "mode " << static_cast<int>(mode) << ", round " << round);
    Street street;
    street.dice.seed(round);
    street.copy_lag = std::array{200ms, 720ms, -320ms}.at(round % 3);
    street.copy_studio.lead = 600ms - std::array{200ms, 0ms}.at(round / 3 % 2);
    street.studio.reorders = round % 4 != 3;
    street.loss = round % 2 == 0 ? 0 : 0.01;
    street.run(4s + 158ms * round);
    street.tune({.mode = mode});
    street.run(8s);
    expect_seamless(street);
    const Tuner::Report& report = street.tuner->report();
    EXPECT_EQ(report.mode, mode);
    EXPECT_LT(report.first_picture.value(), street.loss > 0 ? 200ms : 50ms);
    EXPECT_EQ(report.splices.size(), mode == TuneMode::low_rate ? 1U : 2U);
    EXPECT_EQ(street.channel().tally.timed_out, 0U);
    EXPECT_EQ(street.server.running(), 0U);
    const double rate = street.channel().cache.bitrate();
    EXPECT_LT(street.peak(), (mode == TuneMode::low_rate ? rate + street.channel().copy_bitrate() : rate * 1.5) * 1.04);
}

TEST(Tuner, GoesFromTheCopyToTheChannelWithoutASeamWhetherTheCopyLagsOrLeads) {
    for (int round = 0; round < 12; ++round) {
        expect_change_by_copy(TuneMode::low_rate, round);
        expect_change_by_copy(TuneMode::two_step, round);
    }
}

TEST(Tuner, GetsABurstWithoutACopyAndReachesTheChannelIfTheCopyStopsOnTheWay) {
    for (const TuneMode mode : {TuneMode::low_rate, TuneMode::two_step}) {
        Street street;
        street.run(4200ms);
        street.tune({.mode = mode});
        street.run(300ms);
        street.has_copy = false;
        street.run(6s);
        EXPECT_GT(street.written.size(), 8000U);
        EXPECT_TRUE(street.tuner->report().splices.at(0).at_picture);

        street.tune({.mode = mode});
        street.run(6s);
        expect_slice_of_source(street);
        EXPECT_EQ(street.tuner->report().mode, TuneMode::burst);
        EXPECT_EQ(street.channel().tally.fell_back, 1U);
    }
}

TEST(Tuner, LosesNothingWhenTheRateTreblesDuringABurst) {
    Street street;
    street.studio.packets_a_picture = 30;
    street.run(5500ms);
    street.tune({});
    street.studio.packets_a_picture = 90;
    street.run(9s);
    expect_slice_of_source(street);
}

TEST(Tuner, KeepsTheCopyThroughAGopFarLongerThanThoseBefore) {
    for (const TuneMode mode : {TuneMode::low_rate, TuneMode::two_step}) {
        Street street;
        street.studio.gop = 24;
        street.run(4500ms);
        street.studio.gop = 360;
        street.tune({.mode = mode});
        street.run(14s);
        expect_seamless(street);
        EXPECT_GT(street.tuner->report().splices.at(0).time, 9s);
    }
}

TEST(Tuner, KeepsTheSoundWhenTheClockStepsBackAroundTheSplice) {
    for (int round = 0; round < 10; ++round) {
        Street street;
        street.run(4500ms);
        street.tune({.mode = round % 2 == 0 ? TuneMode::low_rate : TuneMode::two_step});
        street.run(700ms + 80ms * round);
        street.studio.origin = street.studio.origin + -Ticks{7s};
        street.run(4s);
        street.written.clear();
        street.run(1200ms);
        EXPECT_NEAR(std::ranges::count(street.written, kAudio, &Packet::pid), 62, 4) << round;
        EXPECT_TRUE(street.tuner->report().joined) << round;
    }
}

TEST(Tuner, FollowsASourceThatStartsAnewWithTheSameSsrc) {
    Street street;
    street.tune({.mode = TuneMode::plain});
    street.run(4s);
    street.tamper = [](Bytes& datagram) { datagram[2] -= 4; };
    street.run(1s);
    EXPECT_NEAR(street.written.size(), street.source.size(), 50);
}

TEST(Tuner, JoinsWhenNoServerAnswersAndAtOnceWhenItRefuses) {
    for (const bool answers : {false, true}) {
        Street street;
        street.server_hears = answers;
        street.run(4200ms);
        street.tune({.receive_rate = 1'000'000});
        street.run(3s);
        const Tuner::Report& report = street.tuner->report();
        EXPECT_EQ(report.mode, TuneMode::plain);
        EXPECT_EQ(report.response, answers ? std::optional{403U} : std::nullopt);
        EXPECT_NEAR(to_seconds(report.joined.value()), answers ? 0.012 : 0.2, 0.011);
        EXPECT_GT(report.first_picture.value(), 1s);
    }
}

TEST(ChannelDescription, IsReadAsPeopleSaveItOrNamesTheLineAtFault) {
    std::string fault;
    const auto channel =
        ChannelDescription::parse(
            "\xEF\xBB\xBFv=0\r\n\r\n C=IN IP4 232.1.1.1/255 \rm=video  41000 RTP/AVPF 98\na=source-filter: incl IN IP4 "
            "232.1.1.1 198.51.100.1\n"
            "a=rtcp:43000 IN IP4 192.0.2.1\na=ssrc:123321 cname:x\nm=video 51000 RTP/AVPF 99\nc=IN IP4 192.0.2.9",
            fault)
            .value();
    EXPECT_EQ(std::tie(channel.group, channel.source, channel.port), std::tuple("232.1.1.1", "198.51.100.1", 41000));
    EXPECT_EQ(std::tie(channel.server, channel.server_port, channel.ssrc), std::tuple("192.0.2.1", 43000, 123321U));
    EXPECT_FALSE(ChannelDescription::parse("v=0\r\nm=video 70000 RTP/AVP 33", fault));
    EXPECT_EQ(fault, "line 2: this m= line is malformed");
}

TEST(PictureReader, FindsEntriesHoweverTheHeadersAreCut) {
    using video::Codec;
    const std::vector<std::tuple<Codec, std::vector<Bytes>, bool>> cases{
        {Codec::mpeg2, {{0xB3, 9, 9}, {0xB8, 9}, {0, 9, 0x0F}}, true},
        {Codec::mpeg2, {{0xB3, 9, 9}, {0, 9, 0x17}}, false},
        {Codec::mpeg2, {{0, 9, 0x0F}}, false},
        {Codec::h264, {{9, 0x10}, {0x67, 9}, {0x68, 9}, {0x65, 0x88, 9}}, true},
        {Codec::h264, {{0x67, 9}, {6, 5, 3, 0, 0, 3, 1, 6, 1, 0xC4, 0x80}, {0x41, 0x9A, 9}}, true},
        {Codec::h264, {{0x67, 9}, {6, 5, 1, 6, 0x80}, {0x41, 0x9A, 9}}, false},
        {Codec::h264, {{0x67, 9}, {0x41, 0x88, 9}}, true},
        {Codec::h264, {{0x41, 0x88, 9}}, false},
        {Codec::hevc, {{0x40, 1}, {0x42, 1}, {0x44, 1}, {0x2A, 1, 9}}, true},
        {Codec::hevc, {{0x42, 1}, {0x02, 1, 9}}, false}};
    for (const auto& [codec, units, is_entry] : cases) {
        Bytes stream;
        for (const Bytes& unit : units) {
            Writer{stream}.u32(1).bytes(unit);
        }
        for (std::size_t cut = 0; cut < stream.size(); ++cut) {
            Bytes pes{0, 0, 1, 0xE0, 0, 0, 0x80, 0, static_cast<std::uint8_t>(175 - cut)};
            pes.resize(184 - cut, 0xFF);
            Writer{pes}.bytes(stream);
            std::array packets{Packet::blank(kVideo), Packet::blank(kVideo)};
            packets[0].set_unit_start();
            std::copy_n(pes.begin(), 184, &packets[0].bytes[4]);
            std::copy(pes.begin() + 184, pes.end(), &packets[1].bytes[4]);
            video::PictureReader reader{codec};
            EXPECT_EQ(reader.push(packets[0]), std::nullopt);
            EXPECT_EQ(reader.push(packets[1]), is_entry) << testing::PrintToString(units) << " cut at " << cut;
        }
    }
}

}  // namespace

}  // namespace headroom::test::zapping
