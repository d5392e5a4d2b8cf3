#include <rapidcheck.h>

#include "base/bytes/wire.hpp"
#include "mpeg/continuity.hpp"
#include "mpeg/framer.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

Packet blank_video() {
    return Packet::blank(kVideo);
}

/// `n` is a packet without payload, and `f` one with discontinuity_indicator.
int continuity_errors(const std::vector<std::pair<unsigned, char>>& packets) {
    ContinuityCheck check;
    int errors = 0;
    for (const auto& [counter, kind] : packets) {
        Packet packet = kind == ' ' ? Packet::blank(kVideo) : Packet::pcr_only(kVideo, {});
        if (kind == 'f') {
            packet.bytes[3] = 0x30;
            packet.bytes[4] = 7;
            packet.set_discontinuity();
        }
        packet.set_counter(counter);
        errors += check.accept(packet, blank_video) ? 0 : 1;
    }
    return errors;
}

TEST(Continuity, AllowsOneDuplicateAndAFlaggedJump) {
    EXPECT_EQ(continuity_errors({{5, ' '}, {5, 'n'}, {6, ' '}, {6, ' '}, {7, ' '}}), 0);
    EXPECT_EQ(continuity_errors({{5, ' '}, {6, ' '}, {6, ' '}, {6, ' '}, {7, ' '}}), 1);
    EXPECT_EQ(continuity_errors({{5, ' '}, {9, 'f'}, {10, ' '}}), 0);
    EXPECT_EQ(continuity_errors({{5, ' '}, {9, ' '}, {10, ' '}}), 1);
    EXPECT_EQ(continuity_errors({{15, ' '}, {0, ' '}, {1, 'n'}}), 1);
}

TEST(Continuity, TakesARepeatedCounterOnOtherBytesForALoss) {
    for (std::size_t at = 4; at < kPacketSize; ++at) {
        ContinuityCheck check;
        Packet packet = Packet::blank(kVideo);
        check.accept(packet, blank_video);
        packet.bytes[at] = 0;
        EXPECT_FALSE(check.accept(packet, blank_video)) << at;
    }
}

TEST(Pcr, IsSubtractedTheShortWayRound) {
    EXPECT_EQ(Pcr{1s} - Pcr{-1s}, 2s);
    EXPECT_EQ(Pcr{-1s} - Pcr{1s}, -2s);
}

TEST(Packet, HoldsAPcrAsBaseAndExtension) {
    const Packet packet = Packet::pcr_only(Pid{0x1234}, Pcr{Ticks{-1}});
    EXPECT_THAT(copy_of(ByteView{packet.bytes}.first(12)),
                ElementsAre(0x47, 0x12, 0x34, 0x20, 183, 0x10, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x2B));
    EXPECT_EQ(packet.pcr().ticks(), Pcr::kWrap - Ticks{1});
    EXPECT_EQ(packet.adaptation_stuffing(), 176U);
}

TEST(Packet, WithAnOverlongAdaptationFieldHasNoPayloadAndNoPcr) {
    Packet packet = Packet::pcr_only(kVideo, {});
    packet.bytes[3] = 0x30;
    packet.bytes[4] = 200;
    EXPECT_TRUE(packet.payload().empty());
    EXPECT_FALSE(packet.has_pcr());
    EXPECT_EQ(packet.adaptation_stuffing(), std::nullopt);
}

TEST(Crc, GivesTheCheckValueOfCrc32Mpeg2) {
    EXPECT_EQ(crc32(Bytes{'1', '2', '3', '4', '5', '6', '7', '8', '9'}), 0x0376E6E7U);
}

std::vector<Bytes> assemble(const std::vector<Packet>& packets) {
    std::vector<Bytes> sections;
    SectionAssembler assembler;
    for (const Packet& packet : packets) {
        assembler.push(packet, [&](ByteView section) { sections.push_back(copy_of(section)); });
    }
    return sections;
}

TEST(Sections, OfAnySizeComeBackWhole) {
    for (std::size_t size = 0; size <= 4084; ++size) {
        const Bytes section = make_section({.table_id = 0x80}, Bytes(size, static_cast<std::uint8_t>(size)));
        unsigned counter = 14;
        const auto packets = packets_of(section, kPmt, counter);
        ASSERT_EQ(packets.size(), packets_for(section.size()));
        ASSERT_EQ(assemble(packets), std::vector<Bytes>{section});
        ASSERT_EQ(Section::parse(section).value().body().size(), size);
    }
}

TEST(Sections, SurviveADuplicatePacketButNotALostOne) {
    const Bytes section = make_section({}, Bytes(500));
    unsigned counter = 0;
    const auto packets = packets_of(section, kPmt, counter);
    EXPECT_EQ(assemble({packets[0], packets[1], packets[1], packets[2]}), std::vector<Bytes>{section});
    EXPECT_THAT(assemble({packets[0], packets[2], packets[1]}), IsEmpty());
}

TEST(Sections, MayShareAPacketAndHaveTheirHeaderSplit) {
    const Bytes first = make_section({}, Bytes(170));
    const Bytes second = make_section({.table_id = 2}, Bytes(10));
    Bytes both = first;
    Writer{both}.bytes(second);
    unsigned counter = 0;
    EXPECT_THAT(assemble(packets_of(both, kPmt, counter)), ElementsAre(first, second));
}

struct Framed {
    std::vector<Packet> packets;
    FramingCounters counters;
};

Framed frame(ByteView bytes, std::size_t slice) {
    Framer framer;
    std::vector<Packet> packets;
    const auto keep = [&](std::span<const Packet> some) { packets.insert(packets.end(), some.begin(), some.end()); };
    for (; !bytes.empty(); bytes = bytes.subspan(std::min(slice, bytes.size()))) {
        framer.push(bytes.first(std::min(slice, bytes.size())), keep);
    }
    framer.finish(keep);
    return {packets, framer.counters()};
}

Bytes with_stride(const std::vector<Packet>& packets, std::size_t stride) {
    Bytes bytes;
    for (const Packet& packet : packets) {
        // An M2TS time stamp may well begin with what looks like a sync byte.
        Writer{bytes}.bytes(stride == 192 ? Bytes{0x47, 1, 2, 3} : Bytes{}).bytes(packet.bytes);
        bytes.resize(bytes.size() + (stride > 192 ? stride - kPacketSize : 0));
    }
    return bytes;
}

TEST(Framer, FindsTheSamePacketsInAnyFramingHoweverTheBytesAreCut) {
    const auto packets = Encoder{}.record(100ms);
    for (const std::size_t stride : {188, 192, 204, 208}) {
        for (const std::size_t slice : {std::size_t{1}, stride, 7 * stride, std::size_t{1472}, std::size_t{65536}}) {
            const Framed framed = frame(with_stride(packets, stride), slice);
            EXPECT_TRUE(framed.packets == packets) << stride << " in slices of " << slice;
            EXPECT_EQ(framed.counters.packet_size, stride);
            EXPECT_EQ(framed.counters.skipped_bytes + framed.counters.sync_byte_errors, 0U);
        }
    }
}

TEST(Framer, TakesAStreamOfFewerThanFivePackets) {
    EXPECT_EQ(frame(with_stride({kNullPacket}, 188), 1000).packets.size(), 1U);
    EXPECT_EQ(frame(with_stride({kNullPacket, kNullPacket}, 204), 1000).packets.size(), 2U);
}

TEST(Framer, LosesOnlyThePacketWithABadSyncByte) {
    auto packets = Encoder{}.record(100ms);
    packets[20].bytes[0] = 0;
    const Framed framed = frame(bytes_of(packets), 1316);
    EXPECT_EQ(framed.packets.size(), packets.size() - 1);
    EXPECT_EQ(framed.counters.sync_byte_errors, 1U);
    EXPECT_EQ(framed.counters.sync_losses, 0U);
}

TEST(Framer, CountsAStrayByteAndLosesAtMostThePacketThatItFellInto) {
    const auto packets = Encoder{}.record(100ms);
    EXPECT_TRUE(rc::check([&] {
        Bytes bytes = copy_of(bytes_of(packets));
        bytes.insert(bytes.begin() + *rc::gen::inRange(2000, 9000), *rc::gen::distinctFrom(kSyncByte));
        const Framed framed = frame(bytes, *rc::gen::inRange<std::size_t>(1, 2000));
        const auto is_sound = [&](const Packet& packet) { return std::ranges::count(packets, packet) > 0; };
        RC_ASSERT(std::ranges::count_if(framed.packets, is_sound) + 1 >= std::ssize(packets));
        RC_ASSERT(framed.counters.sync_losses == 1U);
    }));
}

TEST(Framer, FindsNothingInNoise) {
    std::minstd_rand dice{1};
    Bytes noise(1 << 20);
    std::ranges::generate(noise, [&] { return static_cast<std::uint8_t>(dice() >> 8U); });
    const Framed framed = frame(noise, 1316);
    EXPECT_THAT(framed.packets, IsEmpty());
    EXPECT_EQ(framed.counters.skipped_bytes, noise.size());
}

}  // namespace
}  // namespace headroom::test
