#include "base/bytes/wire.hpp"
#include "mpeg/rtp/packer.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

class RtpReceiver : public testing::Test {
protected:
    static Bytes payload(unsigned number) {
        Packet packet = Packet::blank(kVideo);
        packet.bytes[186] = static_cast<std::uint8_t>(number >> 8U);
        packet.bytes[187] = static_cast<std::uint8_t>(number);
        return copy_of(packet.bytes);
    }

    /// Datagram 10 has sequence number zero. Some have CSRCs, an extension or padding.
    void send(std::initializer_list<unsigned> numbers, std::uint32_t ssrc = 7) {
        for (const unsigned number : numbers) {
            const unsigned csrcs = number % 4;
            const bool extended = number % 3 == 1;
            const bool padded = number % 5 == 2;
            Bytes datagram;
            Writer out{datagram};
            out.u8(0x80U | (padded ? 0x20U : 0) | (extended ? 0x10U : 0) | csrcs)
                .u8(33)
                .u16(number - 10)
                .u32(0)
                .u32(ssrc);
            out.bytes(Bytes(std::size_t{csrcs} * 4, 0x47))
                .bytes(extended ? Bytes{0xBE, 0xDE, 0, 1, 0x47, 2, 3, 4} : Bytes{});
            out.bytes(payload(number)).bytes(padded ? Bytes{0, 0, 3} : Bytes{});
            receiver.push(datagram, now += 1ms);
        }
    }
    void wait() { receiver.expire(now += 100ms); }

    Instant now;
    std::vector<unsigned> got;
    rtp::Receiver receiver{50ms, [this](ByteView bytes, Instant) {
                               got.push_back(Reader{bytes.last(2)}.u16());
                               EXPECT_EQ(copy_of(bytes), payload(got.back()));
                           }};
};

TEST_F(RtpReceiver, GivesTheOriginalBytesOfSwappedLateAndDoubledDatagramsAcrossTheWrap) {
    send({2, 1, 3, 4});
    wait();
    send({5, 7, 8, 8, 10, 9, 11, 12, 6, 6, 9, 13});
    EXPECT_THAT(got, ElementsAre(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13));
    EXPECT_EQ(receiver.counters().lost, 0U);
    EXPECT_EQ(receiver.counters().discarded, 3U);
}

TEST_F(RtpReceiver, CarriesAFlowWhoseSequenceNumberNeverMoves) {
    for (unsigned number = 1; number <= 6; ++number) {
        Bytes datagram = copy_of(rtp::encode(rtp::Header{0, 0, 7}));
        Writer{datagram}.bytes(payload(std::min(number, 5U)));
        receiver.push(datagram, now += 1ms);
    }
    EXPECT_THAT(got, ElementsAre(1, 2, 3, 4, 5, 5));
    EXPECT_EQ(receiver.counters().discarded, 0U);
}

TEST(RtpOrBare, ASliceThatLooksLikeRtpIsPassedOnWholeEvenAsTheFirstOrTheLast) {
    Bytes sent;
    Bytes received;
    rtp::Receiver receiver{50ms, [&](ByteView bytes, Instant) { Writer{received}.bytes(bytes); }};
    Bytes lookalike = copy_of(rtp::encode(rtp::Header{9, 9, 9}));
    Writer{lookalike}.bytes(kNullPacket.bytes);
    const Bytes plain = copy_of(Packet::blank(kVideo).bytes);
    Instant now;
    for (const Bytes& datagram : {lookalike, plain, plain, lookalike, lookalike, plain, lookalike}) {
        Writer{sent}.bytes(datagram);
        receiver.push(datagram, now += 1ms);
    }
    receiver.expire(now + 50ms);
    EXPECT_EQ(received, sent);
    EXPECT_EQ(receiver.counters().datagrams, 0U);
}

TEST_F(RtpReceiver, StartsAfterTheDatagramsThatOvertookItsJoining) {
    send({5, 1, 3, 7, 6});
    wait();
    send({8});
    EXPECT_THAT(got, ElementsAre(5, 6, 7, 8));
    EXPECT_EQ(receiver.counters().lost, 0U);
}

TEST_F(RtpReceiver, GivesUpOnAGapInTimeAndDiscardsWhatComesTooLate) {
    send({1, 2, 5});
    wait();
    send({6, 3, 4, 7});
    EXPECT_THAT(got, ElementsAre(1, 2, 5, 6, 7));
    EXPECT_EQ(receiver.counters().lost, 2U);
}

TEST_F(RtpReceiver, GivesUpOnAGapWhenItsWindowIsFull) {
    for (unsigned number = 1; number <= 5000; ++number) {
        now = {};
        number == 600 ? send({}) : send({number});
    }
    EXPECT_EQ(got.size(), 4999U);
    EXPECT_TRUE(std::ranges::is_sorted(got));
    EXPECT_EQ(receiver.counters().lost, 1U);
}

TEST_F(RtpReceiver, FollowsARestartedSenderButNotOneStrayDatagram) {
    send({101, 102});
    send({9000}, 8);
    send({103});
    wait();
    send({30001, 30002}, 9);
    wait();
    send({29991, 29992}, 9);
    EXPECT_THAT(got, ElementsAre(101, 102, 103, 30001, 30002, 29991, 29992));
    EXPECT_EQ(receiver.counters().restarts, 2U);
}

TEST_F(RtpReceiver, PassesBareDatagramsStraightOn) {
    receiver.push(payload(4), now);
    EXPECT_THAT(got, ElementsAre(4));
    EXPECT_EQ(receiver.counters().datagrams, 0U);
}

TEST(Packer, MakesDatagramsOfSevenPacketsStampedWithTheirFirst) {
    rtp::Packer packer{rtp::Header{65535, 1000, 7}};
    const std::vector<Packet> packets(10, kNullPacket);
    std::vector<Instant> times;
    times.reserve(20);
    for (int at = 0; at < 20; ++at) {
        times.emplace_back(at * 1ms);
    }
    const Bytes first = copy_of(packer.pack(packets, times, Instant{10ms}));
    const Bytes second = copy_of(packer.pack(packets, std::span{times}.subspan(10), Instant{20ms}));
    EXPECT_EQ(rtp::parse(first).value().payload.size(), 1316U);
    EXPECT_EQ(rtp::parse(first).value().header.sequence, 65535);
    EXPECT_EQ(rtp::parse(second).value().header.sequence, 0);
    EXPECT_EQ(rtp::parse(second).value().header.timestamp, 1000U + 7 * 90);
    EXPECT_TRUE(packer.pack({}, {}, Instant{70ms}).empty());
    EXPECT_EQ(packer.pack({}, {}, Instant{80ms}).size(), 12 + 6 * kPacketSize) << "a short one is not held for ever";
}

}  // namespace
}  // namespace headroom::test
