#include "features/zap/street.hpp"

namespace headroom::test::zapping {
namespace {

class ZapServer : public testing::Test, public Street {
protected:
    ZapServer() { run(4500ms); }

    /// The responses that it gets at once.
    std::vector<unsigned> ask(ByteView datagram, const zap::Peer& peer = kHome) {
        sent.clear();
        server.push(peer, datagram, now);
        return responses();
    }
    std::vector<unsigned> ask(rtp::Message message, const zap::Peer& peer = kHome) {
        return ask(rtp::encode({1, "box " + std::to_string(peer.port), {std::move(message)}}), peer);
    }

    std::vector<unsigned> responses() const {
        std::vector<unsigned> codes;
        for (const Sent& each : sent) {
            for (const rtp::Message& message : rtp::parse_rtcp(each.datagram).messages) {
                if (const auto* information = std::get_if<rtp::Information>(&message)) {
                    codes.push_back(static_cast<unsigned>(information->response));
                }
            }
        }
        return codes;
    }

    static zap::Peer from(const std::string& host, std::uint16_t port) {
        return {host, port, kHome.own_host, kHome.own_port};
    }
};

using testing::ElementsAre;
using testing::IsEmpty;

TEST_F(ZapServer, AnswersWhatItCannotDoWithTheCodesOfTheRfc) {
    const auto cut_short = [](const rtp::Message& message) {
        Bytes datagram = rtp::encode({1, "box", {message}});
        datagram[datagram.size() - 5] = 9;  // The length of the last element.
        return datagram;
    };
    EXPECT_THAT(ask(cut_short(rtp::Request{{77}})), ElementsAre(400));
    EXPECT_THAT(ask(cut_short(rtp::Termination{77, 5})), ElementsAre(404));
    EXPECT_THAT(ask(Bytes{0x86, 205, 0, 3, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 0, 0}), ElementsAre(400))
        << "the SSRCs are mandatory";
    EXPECT_THAT(ask(Bytes{0x86, 205, 0, 9}), IsEmpty());
    EXPECT_THAT(ask(rtp::Information{}), IsEmpty());
    EXPECT_EQ(server.messages().malformed, 5U);
    EXPECT_THAT(ask(rtp::Request{.least_fill_ms = 60'000}), ElementsAre(401));
    EXPECT_THAT(ask(rtp::Request{.least_fill_ms = 200, .most_fill_ms = 100}), ElementsAre(402));
    EXPECT_THAT(ask(rtp::Request{.receive_rate = 3'000'000}), ElementsAre(403));
    EXPECT_THAT(ask(rtp::Request{.most_fill_ms = 100}), ElementsAre(507));
    EXPECT_THAT(ask(rtp::Termination{77}), IsEmpty());
    EXPECT_EQ(server.messages().late, 1U);

    settings.channels.push_back({.name = "dark"});
    server.configure(settings, now);
    EXPECT_THAT(ask(rtp::Request{}), ElementsAre(510));
    EXPECT_THAT(ask(rtp::Request{{5}}), ElementsAre(509));
    EXPECT_THAT(ask(rtp::Request{{server.find("DARK")->alias()}}), ElementsAre(508));
    EXPECT_THAT(ask(rtp::Request{{77}}), ElementsAre(200));
}

TEST_F(ZapServer, TakesARepeatForNoNewBurstAndEndsOneThatNobodyStops) {
    EXPECT_THAT(ask(rtp::Request{}), ElementsAre(200));
    const auto offer = std::get<rtp::Information>(rtp::parse_rtcp(sent[0].datagram).messages.at(0));
    const Instant start = now;
    run(500ms);
    EXPECT_THAT(ask(rtp::Request{}), ElementsAre(200));
    EXPECT_THAT(ask(rtp::encode({1, "box 40000", {rtp::Request{}}}), from(kHome.host, 41000)), ElementsAre(200));
    EXPECT_THAT(ask(rtp::encode({1, "box 40000", {rtp::Termination{77}}}), from("10.0.0.3", 41000)), IsEmpty());
    EXPECT_EQ(server.messages().repeated, 2U);
    EXPECT_EQ(channel().tally.of(zap::Mode::burst).changes, 1U);
    run(10s);
    EXPECT_THAT(responses(), ElementsAre(201));
    EXPECT_EQ(sent.back().peer.port, 41000) << "it follows a receiver to its new port";
    EXPECT_NEAR(to_seconds(sent.back().time - start), offer.duration_ms.value() / 1e3, 0.005);
    EXPECT_EQ(channel().tally.timed_out, 1U);
}

TEST_F(ZapServer, StopsAtOnceWhereNothingReceives) {
    EXPECT_THAT(ask(rtp::Request{}), ElementsAre(200));
    server.note_unreachable(kHome.host, kHome.port);
    sent.clear();
    run(1s);
    EXPECT_THAT(sent, IsEmpty());
}

TEST_F(ZapServer, ServesNoAddressWhoseTransfersKeepEndingWithoutAStopUntilItSendsOne) {
    for (int request = 0; request < 3; ++request) {
        EXPECT_THAT(ask(rtp::Request{}), ElementsAre(200));
        run(10s);
    }
    EXPECT_THAT(ask(rtp::Request{}), ElementsAre(512));
    EXPECT_THAT(ask(rtp::Goodbye{}, from(kHome.host, 9)), IsEmpty());
    EXPECT_THAT(ask(rtp::Request{}, from(kHome.host, 9)), ElementsAre(512));
    EXPECT_THAT(ask(rtp::Request{}, from("10.0.0.3", 9)), ElementsAre(200));
    run(1min);
    for (int request = 0; request < 5; ++request) {
        EXPECT_THAT(ask(rtp::Request{}), ElementsAre(200));
        ask(rtp::Termination{77});
        run(1s);
    }
}

TEST_F(ZapServer, EndsAfterAMinuteABurstThatWouldNeedLonger) {
    settings.channels[0].burst = 1.1;
    server.configure(settings, now);
    studio.gop = 10'000;
    run(10s);
    EXPECT_THAT(ask(rtp::Request{}), ElementsAre(200));
    const Instant start = now;
    run(65s);
    EXPECT_NEAR(to_seconds(sent.back().time - start), 60, 0.005);
    EXPECT_EQ(channel().tally.timed_out, 1U);
}

TEST_F(ZapServer, StartsAnewForAReceiverThatComesBackAtOnce) {
    ask(rtp::Request{});
    ask(rtp::Goodbye{});
    run(50ms);
    ask(rtp::Request{});
    run(200ms);
    EXPECT_EQ(channel().tally.of(zap::Mode::burst).changes, 2U);
    EXPECT_GT(sent.size(), 50U);
}

TEST_F(ZapServer, KeepsBurstsWithinTheTotalWhenTheChannelsRateRises) {
    settings.unicast_bitrate = static_cast<std::int64_t>(channel().cache.bitrate() * 1.5 * 2.5);
    server.configure(settings, now);
    ask(rtp::Request{.least_fill_ms = 2000}, from("10.0.0.3", 1));
    ask(rtp::Request{.least_fill_ms = 2000}, from("10.0.0.4", 1));
    const double granted = server.admission().bitrate();
    studio.packets_a_picture *= 3;
    run(1s);
    sent.clear();
    run(1s);
    double bits = 0;
    for (const Sent& each : sent) {
        bits += 8 * static_cast<double>(each.datagram.size());
    }
    EXPECT_GT(bits, granted);
    EXPECT_LT(bits, server.admission().bitrate());
    EXPECT_LE(server.admission().bitrate(), static_cast<double>(settings.unicast_bitrate) + 1);
}

TEST_F(ZapServer, TakesLateRepairsForNoNewStream) {
    std::vector<Bytes> lost;
    tamper = [&](Bytes& datagram) {
        if (lost.size() < 2) {
            lost.push_back(std::exchange(datagram, {}));
        }
    };
    run(500ms);
    zap::Cache& cache = channel().cache;
    const std::uint64_t epoch = cache.epoch();
    for (const Bytes& datagram : lost) {
        const zap::Position position = cache.locate(rtp::parse(datagram)->header.sequence);
        ASSERT_LT(position, cache.end() - 100);
        cache.push(datagram, now);
        EXPECT_NE(cache.find(position), nullptr);
    }
    EXPECT_EQ(cache.epoch(), epoch);
}

TEST_F(ZapServer, StartsNoBurstAtAnEcmThatHasLongStopped) {
    const auto tables_at_the_last_entry = [&] { return channel().cache.entries().back().tables.size(); };
    studio.names_ecms = studio.sends_ecms = true;
    run(4s);
    EXPECT_EQ(tables_at_the_last_entry(), 3U);
    studio.sends_ecms = false;
    run(10s);
    EXPECT_EQ(tables_at_the_last_entry(), 2U);
    EXPECT_LT(channel().cache.entries().back().picture - channel().cache.entries().back().tables_from, 100);
}

TEST_F(ZapServer, KeepsToItsNetworksAndItsLimits) {
    settings.max_per_client = 2;
    settings.unicast_bitrate = static_cast<std::int64_t>(channel().cache.bitrate() * 1.5 * 3.5);
    server.configure(settings, now);
    ask(rtp::Request{}, from("203.0.113.5", 1));
    EXPECT_THAT(sent, IsEmpty());
    EXPECT_EQ(server.messages().forbidden, 1U);
    EXPECT_THAT(ask(rtp::Request{}, from("10.0.0.2", 1)), ElementsAre(200));
    EXPECT_THAT(ask(rtp::Request{}, from("10.0.0.2", 2)), ElementsAre(200));
    EXPECT_THAT(ask(rtp::Request{}, from("10.0.0.2", 3)), ElementsAre(512));
    EXPECT_THAT(ask(rtp::Request{}, from("10.0.0.3", 1)), ElementsAre(200));
    EXPECT_THAT(ask(rtp::Request{}, from("10.0.0.4", 1)), ElementsAre(501));
    ask(rtp::Goodbye{}, from("10.0.0.2", 1));
    run(2ms);
    EXPECT_THAT(ask(rtp::Request{}, from("10.0.0.4", 1)), ElementsAre(200));
}

TEST_F(ZapServer, LetsOneAddressStartOnlySoManyInASecondHoweverSoonItEndsThem) {
    for (std::uint16_t port = 1; port <= 300; ++port) {
        ask(rtp::encode({1, "", {rtp::Request{{channel().copy_ssrc(), 77}}, rtp::Goodbye{}}}), from(kHome.host, port));
        server.advance(now);
    }
    EXPECT_EQ(channel().tally.of(zap::Mode::two_step).changes, 40U);
    EXPECT_THAT(ask(rtp::Request{}, from("10.0.0.3", 1)), ElementsAre(200));
}

TEST_F(ZapServer, RepairsAnAddressNoFasterThanHalfOfTheChannel) {
    std::size_t datagrams = 0;
    for (std::uint16_t round = 0; round < 100; ++round) {
        rtp::Nack nack{77};
        for (int back = 500; back > 0; --back) {
            nack.sequences.push_back(static_cast<std::uint16_t>(channel().cache.end() - back));
        }
        ask(nack, from(kHome.host, 1 + round));
        datagrams += sent.size();
        run(10ms);
    }
    EXPECT_NEAR(datagrams, 64 + channel().cache.bitrate() / 2 / 8 / 1358, 5);
}

TEST_F(ZapServer, GivesAViewerTablesAndAPictureAtOnceAndDropsOneWhoFallsBehind) {
    const auto viewer = std::move(*server.open_viewer(server.channels()[0], kHome.host, now));
    std::string bytes;
    ASSERT_TRUE(viewer->read(&bytes, now));
    const auto packets = packets_in(bytes_of(bytes));
    ASSERT_GT(packets.size(), 3U);
    EXPECT_EQ(std::tuple(packets[0].pid(), packets[1].pid(), packets[2].pid()),
              std::tuple(tables::kPatPid, kPmt, kVideo));
    EXPECT_TRUE(packets[2].random_access());
    run(2s);
    EXPECT_TRUE(viewer->read(nullptr, now));
    run(3s);
    EXPECT_FALSE(viewer->read(nullptr, now));
    EXPECT_EQ(channel().tally.slow_readers, 1U);
    EXPECT_LT(channel().cache.bytes() * 8.0, channel().cache.bitrate() * 4.2) << "the cache does not wait for it";
}

TEST_F(ZapServer, SurvivesMutatedMessagesAndGoesOnServing) {
    const std::vector<Bytes> sound{
        rtp::encode({1, "a", {rtp::Request{{77}, 0, 5000, 9'000'000}}}),
        rtp::encode({1, "a", {rtp::Termination{77, 9}}}),
        rtp::encode({1, "a", {rtp::Nack{channel().copy_ssrc(), {1, 2, 90}}, rtp::Goodbye{}}}),
        rtp::encode({1, "a", {rtp::Request{{channel().copy_ssrc(), 77}}}})};
    for (int round = 0; round < 4000; ++round) {
        Bytes datagram = sound[dice() % sound.size()];
        datagram[dice() % datagram.size()] = static_cast<std::uint8_t>(dice());
        datagram.resize(round % 5 == 0 ? dice() % 80 : datagram.size());
        ask(datagram, {"10.0.0.9", static_cast<std::uint16_t>(dice() % 4), kHome.own_host,
                       static_cast<std::uint16_t>(8027 + dice() % 8 / 7)});
        if (round % 10 == 0) {
            run(2ms);
        }
    }
    EXPECT_GT(server.messages().malformed, 500U);
    EXPECT_THAT(ask(rtp::Request{}), ElementsAre(200));
}

}  // namespace

}  // namespace headroom::test::zapping
