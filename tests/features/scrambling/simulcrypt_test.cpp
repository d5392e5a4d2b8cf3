#include <gmock/gmock.h>

#include "features/scrambling/scrambling_rig.hpp"
#include "features/scrambling/simulcrypt/emmg_session.hpp"

namespace headroom::scrambling {
namespace {

/// The type of each message, and its error_status.
using Replies = std::vector<std::pair<int, int>>;

Replies replies_in(const Bytes& bytes) {
    Replies replies;
    for (const WireMessage& message : WireMessage::decode(bytes)) {
        replies.emplace_back(message.type, message.at(0x7000));
    }
    return replies;
}

/// A channel with one stream, which has one provision outstanding.
class EcmgProtocol : public testing::Test {
protected:
    EcmgProtocol() { open(); }

    void open() {
        channel_.open(now_);
        mailbox_->place({.period = 0x10010, .key_size = 8});
        exchange();
        exchange();
    }
    void exchange() {
        ecmg_.take(channel_.take_output(), now_);
        for (const auto& [time, bytes] : std::exchange(ecmg_.answers, {})) {
            for (const std::uint8_t byte : bytes) {
                channel_.receive({&byte, 1}, now_);
            }
        }
        channel_.serve({mailbox_}, now_);
    }
    Replies answer_to(const Bytes& bytes) {
        channel_.take_output();
        channel_.receive(bytes, now_);
        return replies_in(channel_.take_output());
    }
    static WireMessage for_stream(std::uint16_t type, int stream = 1) {
        return WireMessage{type}.with(0x0E, 1).with(0x0F, stream);
    }

    Instant now_;
    MockEcmg ecmg_;
    EcmgChannel channel_{0x4AE10000, 3};
    std::shared_ptr<EcmMailbox> mailbox_ = std::make_shared<EcmMailbox>(EcmId{7}, 10s);
};

TEST_F(EcmgProtocol, TestsAreAnsweredUnknownThingsIgnoredAndWrongAddressesRefused) {
    EXPECT_EQ(answer_to(WireMessage{2}.with(0x0E, 1).with(0x8123, 5).encode()), (Replies{{3, 0}}));
    EXPECT_EQ(answer_to(for_stream(0x102).encode()), (Replies{{0x103, 0}}));
    EXPECT_EQ(answer_to(for_stream(0x8001).encode()), Replies{});
    EXPECT_EQ(answer_to(WireMessage{2}.with(0x0E, 9).encode()), (Replies{{5, 0x06}}));
    EXPECT_EQ(answer_to(for_stream(0x102, 9).encode()), (Replies{{0x106, 0x07}}));
    EXPECT_EQ(answer_to(for_stream(0x106, 9).with(0x7000, 1).encode()), Replies{});
    EXPECT_EQ(answer_to(WireMessage{2}.encode()), (Replies{{5, 0x10}}));
    EXPECT_EQ(answer_to(WireMessage{2}.with(0x0E, 1, 1).encode()), (Replies{{5, 0x0F}}));
    EXPECT_EQ(answer_to({3, 0, 2, 0, 5, 0, 0x0E, 0, 9, 1}), (Replies{{5, 0x01}}));
    EXPECT_TRUE(channel_.is_up());
}

TEST_F(EcmgProtocol, AnEcmThatCannotBeUsedGetsItsErrorAndEndsOnlyItsStream) {
    const std::vector<std::pair<WireMessage, int>> cases{
        {for_stream(0x202).with(0x12, 0x10), 0x10},
        {for_stream(0x202).with(0x12, 0x11).with_bytes(0x15, {0x80, 0x70, 0}), 0x11},
        {for_stream(0x202).with(0x12, 0x10).with_bytes(0x15, {0x80, 0x70, 9}), 0x11},
        {for_stream(0x202).with(0x12, 0x10, 1).with_bytes(0x15, {0x80, 0x70, 0}), 0x0F}};
    for (int stream = 1; auto [message, error] : cases) {
        message.parameters.erase(0x0F);
        EXPECT_EQ(answer_to(message.with(0x0F, stream++).encode()), (Replies{{0x106, error}, {0x104, 0}}));
        EXPECT_TRUE(channel_.is_up());
        EXPECT_EQ(mailbox_->take_ecm(), nullptr);
        now_ += 1s;
        exchange();
        exchange();
    }
}

TEST_F(EcmgProtocol, TheTextOfAnErrorIsNeverShown) {
    answer_to(WireMessage{5}.with(0x0E, 1).with(0x7000, 5).with_bytes(0x7001, copy_of(bytes_of("CW 0011"))).encode());
    EXPECT_EQ(channel_.fault(), "it answers with error 0x0005, unknown Super_CAS_id");
}

TEST_F(EcmgProtocol, IdsThatAreInUseAreReplaced) {
    channel_.fail("gone");
    channel_.open(now_);
    answer_to(WireMessage{5}.with(0x7000, 0x13).encode());
    EXPECT_TRUE(channel_.is_negotiating());
    channel_.open(now_);
    exchange();
    answer_to(WireMessage{0x106}.with(0x0E, 2).with(0x0F, 2).with(0x7000, 0x15).encode());
    now_ += 100ms;
    for (int turn = 0; turn < 3; ++turn) {
        exchange();
    }
    const WireMessage& set_up = ecmg_.received.at(ecmg_.received.size() - 2);
    EXPECT_EQ(set_up.type, 0x101);
    EXPECT_EQ(set_up.at(0x0E), 2);
    EXPECT_NE(set_up.at(0x19), 7);
    EXPECT_NE(mailbox_->take_ecm(), nullptr);
}

TEST_F(EcmgProtocol, AFixedEcmIdIsKeptAlthoughItIsInUse) {
    channel_.fail("gone");
    mailbox_ = std::make_shared<EcmMailbox>(EcmId{9, true}, 10s);
    channel_.open(now_);
    exchange();
    answer_to(for_stream(0x106, 2).with(0x7000, 0x15).encode());
    EXPECT_THAT(mailbox_->fault(), testing::HasSubstr("in use"));
    now_ += 1s;
    exchange();
    exchange();
    EXPECT_EQ(ecmg_.received.back().at(0x19), 9);
}

TEST_F(EcmgProtocol, AnEcmgThatIsGivenOnlyTheNextWordIsFirstGivenThePeriodBefore) {
    ecmg_ = {.words = 1};
    channel_.fail("gone");
    open();
    exchange();
    EXPECT_EQ(mailbox_->take_ecm(), nullptr);
    exchange();
    EXPECT_NE(mailbox_->take_ecm(), nullptr);
    ASSERT_EQ(ecmg_.received.size(), 4U);
    EXPECT_EQ(std::pair(ecmg_.received[2].at(0x12), ecmg_.received[2].at(0x14)),
              std::pair(std::uint16_t{0x0F}, std::uint16_t{0x10}));
    EXPECT_EQ(std::pair(ecmg_.received[3].at(0x12), ecmg_.received[3].at(0x14)),
              std::pair(std::uint16_t{0x10}, std::uint16_t{0x11}));
}

TEST_F(EcmgProtocol, AnIdleEcmgThatFallsSilentIsNoticed) {
    exchange();
    ecmg_.is_silent = true;
    for (; channel_.is_open() && now_ < Instant{60s}; now_ += 100ms) {
        exchange();
    }
    EXPECT_LT(now_, Instant{7s});
    EXPECT_THAT(channel_.fault(), testing::HasSubstr("has not answered"));
}

class EmmgProtocol : public testing::Test {
protected:
    static constexpr std::uint32_t kClient = 0x4AE10000;

    EmmgProtocol() { accounts_.try_emplace(kClient, now_).first->second.configure({kClient, Pid{0x300}, 100'000}); }

    static WireMessage message(std::uint16_t type, int stream = 1) {
        WireMessage made = WireMessage{type}.with(1, kClient, 4).with(3, 1);
        return type > 0x100 ? made.with(4, stream) : made;
    }
    static WireMessage stream_set_up(int stream, int data_id) {
        return message(0x111, stream).with(8, data_id).with(7, 0, 1);
    }
    static Bytes section(std::size_t size, std::uint32_t serial) {
        Bytes body;
        Writer{body}.u32(serial).bytes(Bytes(size - 7));
        Bytes bytes;
        Writer{bytes}.u8(0x82).sized12(body, 7);
        return bytes;
    }
    Bytes say(const WireMessage& sent) {
        session_.receive(sent.encode(), now_);
        return session_.take_output();
    }
    void set_up() {
        EXPECT_EQ(replies_in(say(message(0x11).with(2, 0, 1))), (Replies{{0x13, 0}}));
        EXPECT_EQ(replies_in(say(stream_set_up(1, 5))), (Replies{{0x113, 0}}));
    }

    Instant now_;
    EmmAccounts accounts_;
    EmmgSession session_{accounts_, now_};
};

TEST_F(EmmgProtocol, EachFaultGetsTheErrorOfTheStandard) {
    EXPECT_EQ(replies_in(say(stream_set_up(1, 5))), (Replies{{0x15, 0x06}}));
    EXPECT_EQ(replies_in(say(message(0x11))), (Replies{{0x15, 0x0C}}));
    EXPECT_EQ(replies_in(say(message(0x11).with(2, 0, 2))), (Replies{{0x15, 0x0B}}));
    EXPECT_EQ(replies_in(say(message(0x11).with(2, 7, 1))), (Replies{{0x15, 0x0D}}));
    set_up();
    EXPECT_EQ(replies_in(say(message(0x11).with(2, 0, 1))), (Replies{{0x15, 0x11}}));
    EXPECT_EQ(replies_in(say(stream_set_up(1, 6))), (Replies{{0x116, 0x12}}));
    EXPECT_EQ(replies_in(say(stream_set_up(2, 5))), (Replies{{0x116, 0x13}}));
    EXPECT_EQ(replies_in(say(message(0x112, 9))), (Replies{{0x116, 0x05}}));
    EXPECT_EQ(replies_in(say(message(0x211).with(8, 6).with_bytes(5, section(20, 0)))), (Replies{{0x116, 0x10}}));
    EXPECT_EQ(replies_in(say(message(0x211).with(8, 5).with_bytes(5, {0x82, 0x70, 9}))), (Replies{{0x116, 0x0D}}));
    EXPECT_EQ(replies_in(say(message(0x8000))), Replies{});
    EXPECT_EQ(accounts_.at(kClient).queue()->end(), 0U);
    EXPECT_EQ(replies_in(say(message(0x114))), (Replies{{0x115, 0}}));
    EXPECT_FALSE(session_.has_ended());
    EXPECT_EQ(replies_in(say({0x12, {}, 9})), (Replies{{0x15, 0x02}}));
    EXPECT_TRUE(session_.has_ended());
}

TEST_F(EmmgProtocol, AClientThatTheLineupDoesNotNameIsRefusedInItsOwnVersion) {
    const Bytes reply = say(WireMessage{0x11, {}, 2}.with(1, kClient + 1, 4).with(3, 1).with(2, 0, 1));
    EXPECT_EQ(replies_in(reply), (Replies{{0x15, 0x0E}}));
    EXPECT_EQ(reply.at(0), 2);
    EXPECT_TRUE(session_.has_ended());
}

TEST_F(EmmgProtocol, StreamsShareTheBandwidthOfTheirClient) {
    set_up();
    say(stream_set_up(2, 6));
    const auto granted = [&](const WireMessage& request) { return WireMessage::decode(say(request)).at(0).at(6); };
    EXPECT_EQ(granted(message(0x117)), 100);
    EXPECT_EQ(granted(message(0x117).with(6, 70)), 70);
    EXPECT_EQ(granted(message(0x117, 2).with(6, 70)), 30);
    EXPECT_EQ(granted(message(0x117)), 70);
    say(message(0x114));
    EXPECT_EQ(granted(message(0x117, 2).with(6, 500)), 100);
}

TEST_F(EmmgProtocol, ASilentClientIsTestedAndThenLost) {
    set_up();
    session_.watch(now_ += 11s);
    EXPECT_EQ(replies_in(session_.take_output()), (Replies{{0x12, 0}}));
    say(message(0x13).with(2, 0, 1));
    session_.watch(now_ += 15s);
    EXPECT_EQ(accounts_.at(kClient).status(now_).state, "connected");
    session_.watch(now_ += 6s);
    EXPECT_EQ(accounts_.at(kClient).status(now_ + 11s).fault, "it has not answered a channel_test");
}

TEST_F(EmmgProtocol, EmmsGoOutOnceAndInOrderInAFullMultiplexAndAFloodIsCutToTheBitrate) {
    ScramblingRig headend{ScramblingRig::lineup_with(std::string{"systems: {"} + ScramblingRig::kMainSystem + "}",
                                                     "{input: a, scramble: pay}", "bitrate: 1300k") +
                          "emmg: {listen: '127.0.0.1:9', networks: 127.0.0.1, clients: {client_id: 0x4AE10000, pid: "
                          "0x300, bitrate: 100k, private_data: 'C1'}}"};
    headend.mail.emms[kClient] = accounts_.at(kClient).queue();
    headend.send_mail();
    SectionAssembler assembler;
    std::vector<Bytes> on_air;
    std::uint64_t packet_count = 0;
    headend.witness = [&](std::span<const Packet> packets, std::span<const Instant> /*times*/) {
        for (const Packet& packet : packets) {
            if (packet.pid() == Pid{0x300}) {
                ++packet_count;
                assembler.push(packet, [&](ByteView each) { on_air.push_back(copy_of(each)); });
            }
        }
    };
    set_up();
    headend.run(1s);
    std::vector<Bytes> sent;
    const auto send_for = [&](int steps, std::size_t size) {
        Replies replies;
        for (int step = 0; step < steps; ++step) {
            now_ = headend.rig.now();
            const Bytes first = sent.emplace_back(section(size / 2 - step % 50, sent.size()));
            const Bytes second = sent.emplace_back(section(size - first.size(), sent.size()));
            std::ranges::copy(replies_in(say(message(0x211).with(8, 5).with_bytes(5, first).with_bytes(5, second))),
                              std::back_inserter(replies));
            headend.run(20ms);
        }
        return replies;
    };
    EXPECT_EQ(send_for(3000, 250), Replies{});  // That is its whole bitrate.
    headend.run(1s);
    EXPECT_TRUE(on_air == sent);
    EXPECT_EQ(headend.rig.viewer().tables().cat().descriptors, (Bytes{0x09, 5, 0x4A, 0xE1, 0xE3, 0x00, 0xC1}));

    packet_count = 0;
    EXPECT_THAT(send_for(500, 2500), testing::AllOf(testing::SizeIs(10), testing::Each(std::pair{0x116, 0x0F})));
    EXPECT_NEAR(packet_count * kPacketBits / 10.0, 110e3, 2e3);
    EXPECT_THAT(accounts_.at(kClient).status(now_).fault, testing::HasSubstr("more than its bitrate"));
    EXPECT_EQ(headend.rig.viewer().faults(), "");
    EXPECT_THAT(headend.rig.alarms(), testing::IsEmpty());
}

}  // namespace
}  // namespace headroom::scrambling
