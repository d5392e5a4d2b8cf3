#include "headroom/privatestuff.hpp"

#include <hwy/targets.h>

#include <rapidcheck.h>

#include "features/privatestuff/files/records.hpp"
#include "features/privatestuff/stage/private_stage.hpp"
#include "mpeg/tables/pat.hpp"
#include "mpeg/video/scan.hpp"
#include "support/assets.hpp"
#include "support/encoder.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

using Files = std::map<std::string, Bytes>;
using Dice = std::minstd_rand;

Files private_files_in(std::span<const Packet> packets, std::vector<std::string>* order = nullptr) {
    Files files;
    PrivateReceiver receiver;
    for (const Packet& packet : packets) {
        receiver.push(packet, [&](PrivateReceiver::File file) {
            files[file.name] = std::move(file.content);
            if (order != nullptr) {
                order->push_back(file.name);
            }
        });
    }
    return files;
}

/// A stage that has seen the PMT of one video PID.
struct Stuffer {
    explicit Stuffer(const Files& files, std::uint8_t stream_type = 0x02,
                     privatestuff::PrivateStageSettings::Sources from = {true, true}) {
        settings.from = from;
        stage.configure(settings, {});
        supply(files);
        unsigned counter = 0;
        run(packets_of(encode(tables::Pat{1, {}, {{1, kPmt}}}).sections(0)[0], tables::kPatPid, counter));
        announce(stream_type);
    }

    void announce(std::uint8_t stream_type) {
        run(packets_of(encode(tables::Pmt{1, kVideo, {}, {{stream_type, kVideo}}}).sections(0)[0], kPmt, pmt_counter));
    }

    void supply(const Files& files) {
        stage_data.edit<privatestuff::PrivateMail>().rotations[settings.files_key()] =
            std::make_shared<const privatestuff::Records>(*privatestuff::records_of(PrivateKind::file, files));
        stage.update_data(stage_data, {});
    }

    std::vector<Packet> run(std::span<const Packet> packets, Instant time = {}) {
        mux::Batch batch{time, time, {packets.begin(), packets.end()}, std::vector<Instant>(packets.size(), time)};
        stage.process(batch);
        return batch.packets;
    }

    privatestuff::PrivateStageSettings settings{.output = "out", .files = {"files"}};
    mux::StageData stage_data;
    privatestuff::PrivateStage stage;
    unsigned pmt_counter = 0;
};

/// `field` is what follows adaptation_field_length, before any stuffing.
Packet shaped_packet(ByteView payload, ByteView field, unsigned counter) {
    Packet packet = Packet::blank(kVideo);
    packet.bytes[3] = (payload.empty() ? 0 : 0x10) | (payload.size() < 184 ? 0x20 : 0) | counter % 16;
    packet.bytes[4] = 183 - payload.size();
    packet.bytes[5] = 0;
    std::ranges::copy(field, &packet.bytes[5]);
    std::ranges::copy(payload, packet.bytes.end() - payload.size());
    return packet;
}

std::vector<Packet> roomy_packets(std::size_t count, unsigned counter = 0) {
    std::vector<Packet> packets;
    while (packets.size() < count) {
        packets.push_back(shaped_packet(noise(100, packets.size() + 1), {}, counter++));
    }
    return packets;
}

/// The adaptation field without its private data and its stuffing.
Bytes kept_field(const Packet& packet) {
    const std::size_t end = kPacketSize - packet.payload().size() - packet.adaptation_stuffing().value();
    Bytes field{static_cast<std::uint8_t>(packet.adaptation_flags() & ~2U)};
    const std::size_t at = private_data_offset(packet);
    const std::size_t after = at + ((packet.adaptation_flags() & 2U) != 0 ? 1 + packet.bytes[at] : 0);
    for (std::size_t place = 6; place < end; ++place) {
        if (place < at || place >= after) {
            field.push_back(packet.bytes[place]);
        }
    }
    return field;
}

TEST(Privatestuff, KeepsThePayloadAndTheRestOfEveryShapeOfAdaptationField) {
    const std::vector<Bytes> fields{{0},
                                    {0x10, 1, 2, 3, 4, 0x7E, 6},
                                    {0xDD, 1, 2, 3, 4, 0x7E, 6, 7, 8, 9, 10, 0x7E, 12, 0xFF, 3, 0x9F, 0xFF, 0xFF},
                                    {0x02, 3, 0xA0, 1, 9}};
    for (const Bytes& field : fields) {
        for (std::size_t spare = 0; spare + field.size() <= 183; ++spare) {
            for (const unsigned scrambling : {0x00, 0x80}) {
                Stuffer test{{{"a", noise(5000)}}};
                Packet before = shaped_packet(noise(183 - field.size() - spare), field, 1);
                before.bytes[3] |= scrambling;
                const Packet after = test.run({&before, 1})[0];
                ASSERT_EQ(copy_of(after.payload()), copy_of(before.payload()));
                ASSERT_EQ(kept_field(after), kept_field(before));
                ASSERT_TRUE(std::equal(&before.bytes[0], &before.bytes[5], &after.bytes[0]));
                ASSERT_TRUE(spare < 5 || field[0] == 0x02 ? after == before
                                                          : private_data_of(after).size() == spare - 1)
                    << spare;
            }
        }
    }
}

TEST(Privatestuff, LeavesDamagedPacketsAndRepeatsADuplicate) {
    Stuffer test{{{"a", noise(300)}}};
    std::vector<Packet> packets = roomy_packets(8);
    packets[1].bytes[1] |= 0x80U;
    packets[2].bytes[4] = 190;
    packets[4] = shaped_packet(noise(50), Bytes{0x10, 0, 0, 0, 1, 0x7E, 0}, 4);
    packets.insert(packets.begin() + 5, packets[4])->set_pcr(Pcr{Ticks{999}});
    auto after = test.run(packets);
    EXPECT_EQ(after[1], packets[1]);
    EXPECT_EQ(after[2], packets[2]);
    EXPECT_EQ(private_files_in(after).size(), 1U);
    EXPECT_EQ(after[5].pcr(), Pcr{Ticks{999}});
    after[5].set_pcr(after[4].pcr());
    EXPECT_EQ(after[5], after[4]);
    EXPECT_NE(after[4], packets[4]);
}

/// A made-up elementary stream, which knows of each byte what may become of it.
struct Footage {
    struct Byte {
        std::uint8_t value;
        std::uint8_t set = 0;  ///< The bits of vbv_delay.
        bool is_padding = false;
    };

    Footage(std::uint8_t stream_type, Dice& own) : dice{&own} {
        for (int unit = 0; unit < 40; ++unit) {
            is_live = is_live || unit == 4;
            stream_type == 0x02 ? add_mpeg2_unit(unit) : add_nal_unit(unit, stream_type == 0x24);
        }
    }

    unsigned roll(unsigned sides) const { return (*dice)() / 7 % sides; }
    void add(std::initializer_list<std::uint8_t> values) {
        std::ranges::transform(values, std::back_inserter(bytes), [](std::uint8_t value) { return Byte{value}; });
    }
    void add_data() {
        for (unsigned count = roll(150); count > 0; --count) {
            roll(20) == 0 ? add({0, 0, 0x33}) : add({static_cast<std::uint8_t>(roll(3) == 0 ? 0xFF : 1 + roll(255))});
        }
        add({0x80});
    }
    void pad(std::uint8_t value, bool may_go) {
        bytes.insert(bytes.end(), roll(2) == 0 ? roll(8) : roll(500), {value, 0, may_go && is_live});
    }

    void add_mpeg2_unit(int unit) {
        const std::uint8_t code = unit == 4 ? 0xB3 : std::array<std::uint8_t, 4>{0x00, 0xB2, 0x01, 0x0C}[roll(4)];
        bytes.insert(bytes.end(), 2, {0, 0, after_padding});
        add({1, code});
        for (const std::uint8_t bits : code == 0 ? Bytes{0, 0x07, 0xFF, 0xF8} : Bytes{}) {
            bytes.push_back(
                {static_cast<std::uint8_t>(bits == 0x07 ? 0x08 : roll(2) * 0x40), is_live ? bits : std::uint8_t{0}});
        }
        add_data();
        pad(0, code != 0xB2);
        after_padding = is_live && code != 0xB2;
    }

    void add_nal_unit(int unit, bool is_hevc) {
        const bool is_filler = unit != 4 && roll(2) == 0;
        const unsigned type = unit == 4 ? (is_hevc ? 33 : 7) : is_filler ? (is_hevc ? 38 : 12) : 1;
        add({0, 0, 1});
        is_hevc ? add({static_cast<std::uint8_t>(type << 1U), 1}) : add({static_cast<std::uint8_t>(type)});
        pad(0xFF, is_filler);
        is_filler ? add({0x80}) : add_data();
        pad(0, false);
    }

    Dice* dice;
    std::vector<Byte> bytes;
    bool is_live = false;
    bool after_padding = false;
};

/// Footage in PES packets and then in packets, all cut anywhere, with what each packet's payload must come to.
struct Shoot {
    Shoot(std::uint8_t stream_type, Dice& dice) {
        const Footage footage{stream_type, dice};
        for (auto next = footage.bytes.begin(); next != footage.bytes.end();) {
            const auto size =
                std::min<std::ptrdiff_t>(1 + footage.roll(footage.roll(4) == 0 ? 9 : 1500), footage.bytes.end() - next);
            const std::uint8_t more = footage.roll(12);
            Bytes pes{0, 0, 1, 0xE0};
            Writer{pes}.u16(3 + more + size).u16(0x8000).sized8(Bytes(more, 0xFF));
            std::vector<std::optional<std::uint8_t>> least{pes.begin(), pes.end()};
            least[4] = least[5] = 0;
            for (int zeros = 0; const Footage::Byte& byte : std::span{next, next + size}) {
                zeros = byte.value == 0 && byte.is_padding ? zeros + 1 : 0;
                pes.push_back(byte.value);
                least.push_back(byte.is_padding && (byte.value != 0 || zeros > 4)
                                    ? std::nullopt
                                    : std::optional{byte.value | byte.set});
            }
            next += size;
            cut(pes, least, footage);
        }
    }

    void cut(ByteView pes, const std::vector<std::optional<std::uint8_t>>& least, const Footage& footage) {
        for (std::size_t at = 0; at < pes.size();) {
            const std::size_t size = std::min<std::size_t>(
                std::array{184U, 184U, 183U, 1 + footage.roll(4), 1 + footage.roll(184)}[footage.roll(5)],
                pes.size() - at);
            Packet& packet = packets.emplace_back(shaped_packet(pes.subspan(at, size), {}, packets.size()));
            if (at == 0) {
                packet.set_unit_start();
            }
            fates.emplace_back(least.begin() + at, least.begin() + at + size);
            at += size;
        }
    }

    /// The payload with all or none of the bytes that may go.
    Bytes expected(std::size_t at, bool is_cut) const {
        Bytes payload;
        for (std::size_t place = 0; place < fates[at].size(); ++place) {
            if (fates[at][place] || !is_cut) {
                payload.push_back(fates[at][place].value_or(packets[at].payload()[place]));
            }
        }
        return payload.empty() ? Bytes{packets[at].payload()[0]} : payload;
    }

    std::vector<Packet> packets;
    std::vector<std::vector<std::optional<std::uint8_t>>> fates;
};

TEST(Privatestuff, ChangesVideoOnlyByStuffingVbvDelayAndPesLengthHoweverItIsCut) {
    EXPECT_TRUE(rc::check([] {
        Dice dice{*rc::gen::resize(100, rc::gen::inRange(1U, 1U << 30U))};
        const std::uint8_t stream_type = *rc::gen::element(0x02, 0x1B, 0x24);
        const Shoot shoot{stream_type, dice};
        const Files files{{"a", noise(200)}};
        Stuffer test{files, stream_type, {*rc::gen::arbitrary<bool>(), true}};
        std::vector<Packet> after;
        while (after.size() < shoot.packets.size()) {
            const auto rest = std::span{shoot.packets}.subspan(after.size());
            std::ranges::copy(test.run(rest.first(std::min<std::size_t>(1 + dice() % 9, rest.size()))),
                              std::back_inserter(after));
        }
        for (std::size_t at = 0; at < after.size(); ++at) {
            const bool carries = !private_data_of(after[at]).empty();
            RC_ASSERT(copy_of(after[at].payload()) == shoot.expected(at, carries));
            RC_ASSERT(carries || shoot.fates[at].size() - shoot.expected(at, true).size() < 7U);
            RC_ASSERT(after[at].counter() == shoot.packets[at].counter());
            RC_ASSERT(after[at].adaptation_stuffing().has_value());
        }
        RC_ASSERT(test.stage.status({}).packets < 30U || private_files_in(after) == files);
    }));
}

TEST(Privatestuff, StartsAfreshAfterALossOrAnotherCodec) {
    Bytes head{0, 0, 1, 0xE0, 0, 0, 0x80, 0, 0, 0, 0, 1, 0xB3, 9};
    head.resize(184);
    const auto takes = [&](const std::function<void(Stuffer&, Packet&)>& between) {
        Stuffer test{{{"a", noise(5000)}}};
        Packet packet = shaped_packet(head, {}, 0);
        packet.set_unit_start();
        EXPECT_NE(test.run({&packet, 1})[0], packet);
        packet = shaped_packet(Bytes(184), {}, 1);
        between(test, packet);
        return test.run({&packet, 1})[0] != packet;
    };
    EXPECT_TRUE(takes([](Stuffer&, Packet&) {}));
    EXPECT_FALSE(takes([](Stuffer&, Packet& packet) { packet.set_counter(2); }));
    EXPECT_FALSE(takes([](Stuffer&, Packet& packet) { packet.bytes[3] |= 0x80U; }));
    EXPECT_FALSE(takes([](Stuffer& test, Packet&) { test.announce(0x1B); }));
    EXPECT_FALSE(takes([](Stuffer& test, Packet&) { test.announce(0xEA); }));
}

TEST(Privatestuff, SendsAMessageFirstAndChangedFilesFromThenOn) {
    Stuffer test{{{"a", noise(900)}}};
    std::vector<Packet> sent = test.run(roomy_packets(3));
    const auto post = [&](const std::string& name, std::optional<std::uint16_t> service) {
        test.stage_data.edit<privatestuff::PrivateMail>().messages.push_back(
            std::make_shared<const privatestuff::Message>(privatestuff::Message{
                test.stage_data.edit<privatestuff::PrivateMail>().messages.size() + 1,
                {},
                {"out"},
                service,
                *privatestuff::records_of(
                    PrivateKind::message,
                    {{name, noise(1500, test.stage_data.edit<privatestuff::PrivateMail>().messages.size() + 1)}}),
                name}));
    };
    post("for another", 2);
    post("news", std::nullopt);
    post("news", std::nullopt);
    test.stage.update_data(test.stage_data, {});
    std::ranges::copy(test.run(roomy_packets(40, 3)), std::back_inserter(sent));
    test.supply({{"a", noise(800, 2)}, {"empty", {}}});
    std::ranges::copy(test.run(roomy_packets(40, 43)), std::back_inserter(sent));

    std::vector<std::string> order;
    EXPECT_EQ(private_files_in(sent, &order), (Files{{"a", noise(800, 2)}, {"empty", {}}, {"news", noise(1500, 3)}}));
    EXPECT_THAT(order, ElementsAre("news", "a", "empty", "a"));
    test.run({}, Instant{61s});
    EXPECT_EQ(test.stage.status({}).dropped, 1U);
    test.run({&kNullPacket, 1}, Instant{61s});
    EXPECT_TRUE(test.stage.status({}).starved);
}

TEST(PrivateReceiver, CompletesAFileFromLaterRoundsWhateverIsLostOrDamaged) {
    const Files files{{"a/b", noise(9000)}, {"ü", noise(1024, 2)}};
    std::vector<Packet> packets = Stuffer{files}.run(roomy_packets(2000));
    Dice dice{1};
    std::erase_if(packets, [&](Packet& packet) {
        packet.bytes[7 + dice() % 80] ^= dice() % 50 == 0 ? 0x10 : 0;
        return dice() % 50 == 0;
    });
    EXPECT_EQ(private_files_in(packets), files);
}

TEST(PrivateReceiver, TakesNoNameThatLeadsElsewhereAndHoldsLittle) {
    PrivateReceiver receiver{kPrivateTag, 20'000};
    unsigned sequence = 0;
    std::vector<std::string> names;
    const auto send = [&](const std::string& name, std::uint32_t size) {
        Bytes record;
        Writer{record}.u8(0).sized8(bytes_of(name)).u32(size).u32(crc32(bytes_of("x"))).u32(0).sized16(bytes_of("x"));
        append_crc(record);
        Bytes field{0x02};
        Writer{field}.u8(record.size() + 3).u8(kPrivateTag).u8(record.size() + 1).u8(0x80 | sequence++).bytes(record);
        receiver.push(shaped_packet({}, field, 0),
                      [&](const PrivateReceiver::File& file) { names.push_back(file.name); });
    };
    for (const char* name : {"../a", "/a", "a/../../b", "a//b", "a/", ".", "", "a\n", "\xFF", "\xC0\xAF", "a..b"}) {
        send(name, 1);
    }
    EXPECT_THAT(names, ElementsAre("a..b"));
    for (int at = 0; at < 1000; ++at) {
        send(std::to_string(at), 60'000'000);
    }
    EXPECT_LT(receiver.unfinished().size(), 40U);
}

TEST(Scan, AgreesWithThePlainVersionInEveryInstructionSet) {
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        Dice dice{1};
        for (int round = 0; round < 4000; ++round) {
            const std::uint8_t usual = round % 2 == 0 ? 0xFF : 0;
            Bytes bytes(dice() % 190, usual);
            for (std::uint8_t& byte : bytes) {
                byte = dice() % (1 + round % 90) == 0 ? 0xFF - usual : byte;
            }
            ASSERT_EQ(video::find_zeros(bytes), video::plain::find_zeros(bytes)) << hwy::TargetName(target);
            ASSERT_EQ(video::count_leading(bytes, usual), video::plain::count_leading(bytes, usual));
            Packet packet = kNullPacket;
            for (auto at = static_cast<std::size_t>(round % 184 + 4), end = std::min(at + 5, kPacketSize); at < end;
                 ++at) {
                packet.bytes[at] = std::array<std::uint8_t, 8>{0, 0, 0, 1, 1, 0xAF, 0xB0, 0xFF}[dice() % 8];
            }
            for (const bool slices : {false, true}) {
                ASSERT_EQ(video::is_featureless(packet, slices), video::plain::is_featureless(packet, slices));
            }
        }
    }
    hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace headroom::test
