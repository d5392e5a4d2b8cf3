#include "base/bytes/wire.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/eit.hpp"
#include "mpeg/tables/time_tables.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

using namespace tables;

Bytes sdt_naming(std::uint16_t program, const Bytes& name) {
    Sdt sdt{99, 98, {{.id = program, .eit_now_next = true}}};
    append_service_description(sdt.services[0].descriptors, {0x19, {'P'}, name});
    return encode(sdt).sections(0)[0];
}

Bytes eit_section(std::uint8_t table_id, std::uint16_t program, std::uint8_t number, const Bytes& title = {'T'}) {
    Bytes event{'e', 'n', 'g'};
    Writer{event}.sized8(title).u8(0);
    Bytes loop;
    append_descriptor(loop, 0x4D, event);
    Bytes body;
    Writer{body}.u16(99).u16(98).u8(1).u8(table_id).u16(number).u32(0xEFDE1200).u32(0x00010000).sized12(loop, 8);
    return make_section({table_id, program, 9, number, 1}, body);
}

void add_si(Encoder& encoder, const Bytes& name = {'N', 'e', 'w', 's'}) {
    encoder.other_sections = {{kSdtPid, sdt_naming(1, name)},           {kEitPid, eit_section(0x4E, 1, 0, name)},
                              {kEitPid, eit_section(0x4E, 1, 1, name)}, {kEitPid, eit_section(0x50, 1, 0, name)},
                              {kEitPid, eit_section(0x4E, 2, 0)},       {kEitPid, eit_section(0x4F, 1, 0)}};
}

TEST(Tables, AgreeWhenAServiceAndItsMultiplexAreRenumbered) {
    Rig rig{1,
            "bitrate: 10M, transport_stream_id: 23, original_network_id: 0x1234, "
            "services: [{input: a, program: news, number: 7, channel: 107}]"};
    rig.viewer().keeps_packets = true;
    add_si(rig.link().encoder);
    rig.run(35s);
    Viewer& viewer = rig.viewer();
    EXPECT_EQ(viewer.faults(), "");
    EXPECT_EQ(viewer.tables().pat(), (Pat{23, kNitPid, {{7, kPmt}}}));
    EXPECT_EQ(viewer.pmt(7).program, 7);
    const Sdt& sdt = viewer.tables().sdt().value();
    EXPECT_EQ(std::pair(sdt.transport_stream_id, sdt.original_network_id),
              (std::pair<std::uint16_t, std::uint16_t>(23, 0x1234)));
    EXPECT_EQ(viewer.tables().name_of(7, {}), "News");
    EXPECT_TRUE(sdt.find(7)->eit_now_next);

    const Bytes nit = viewer.sections(kNitPid).back();
    EXPECT_THAT(copy_of(Section::parse(nit)->body().subspan(14)),
                ElementsAre(0, 23, 0x12, 0x34, 0xF0, 17,  // The multiplex
                            0x41, 3, 0, 7, 0x19,          // Service list
                            0x5F, 4, 0, 0, 0, 0x28,       // EACEM
                            0x83, 4, 0, 7, 0xFC, 107));   // Logical channel
    std::set<int> table_ids;
    for (const Bytes& bytes : viewer.sections(kEitPid)) {
        const Section eit = Section::parse(bytes).value();
        table_ids.insert(eit.table_id());
        EXPECT_EQ(eit.extension(), 7);
        EXPECT_THAT(copy_of(eit.body().first(4)), ElementsAre(0, 23, 0x12, 0x34));
    }
    EXPECT_THAT(table_ids, ElementsAre(0x4E, 0x50));
}

TEST(Tables, KeepNowAndNextOnTimeFor20ServicesWithAHeavySchedule) {
    Rig rig{1, "bitrate: qam256-b, services: [{input: a}]"};
    Encoder& encoder = rig.link().encoder;
    encoder.bitrate = [](Duration) { return 5e6; };
    encoder.table_interval = 400ms;
    encoder.programs.clear();
    for (std::uint16_t program = 1; program <= 20; ++program) {
        encoder.programs.push_back({program, kVideo, {}, {{0x02, kVideo}}});
        for (const std::uint8_t table_id : {0x4E, 0x50, 0x51}) {
            for (const std::uint8_t number : {0, 1}) {
                encoder.other_sections.emplace_back(kEitPid, eit_section(table_id, program, number, Bytes(200, 'x')));
            }
        }
    }
    rig.viewer().keeps_packets = true;
    rig.run(20s);
    EXPECT_EQ(rig.viewer().faults(), "");
    EXPECT_GT(rig.viewer().sections(kEitPid).size(), 20U * 2 * 18);
}

TEST(Tables, LabelTheTextOfAnInputThatHasACharset) {
    Rig rig{
        "inputs: {a: {url: in.ts, charset: iso-8859-15}}\n"
        "outputs: {out: {url: out.ts, services: [{input: a, program: 5\u00A0€ télé}]}}"};
    rig.viewer().keeps_packets = true;
    const Bytes latin9{'5', ' ', 0xA4, ' ', 'T', 0xE9, 'l', 0xE9};
    add_si(rig.link().encoder, latin9);
    rig.run(3s);
    EXPECT_EQ(rig.viewer().tables().name_of(1, {}), "5 € Télé");
    const Bytes eit = rig.viewer().sections(kEitPid).at(0);
    Reader event{find_descriptor(Section::parse(eit)->body().subspan(18), 0x4D).value().subspan(3)};
    EXPECT_EQ(decode_text(event.sized8()), "5 € Télé");
}

TEST(Names, PickAProgrammeBeforeAnyWildcardAndKeepItWhenItIsRenamed) {
    Rig rig{1, "services: [{input: a}, {input: a, program: News, number: 7}]"};
    rig.run(1s);
    EXPECT_THAT(rig.viewer().tables().programs(), IsEmpty());
    add_si(rig.link().encoder);
    rig.run(1s);
    add_si(rig.link().encoder, {'N', '2', '4'});
    rig.run(2s);
    EXPECT_THAT(rig.viewer().tables().programs(), ElementsAre(7));
    EXPECT_EQ(rig.viewer().tables().name_of(7, {}), "N24");
    EXPECT_TRUE(on_time(rig.viewer().on(kVideo), 1));
}

TEST(Tables, TellTheTimeWithTheInputsOffsets) {
    const Bytes offsets{0x58, 13, 'D', 'E', 'U', 0x02, 1, 0, 0xF0, 0x34, 1, 0, 0, 2, 0};
    Rig rig{1, "services: [{input: a}]"};
    rig.viewer().keeps_packets = true;
    rig.link().encoder.other_sections = {{kTimePid, encode_tot({}, offsets)}};
    rig.run(12s);
    const auto sections = rig.viewer().sections(kTimePid);
    ASSERT_EQ(sections.size(), 6U);
    EXPECT_THAT(sections[4], ElementsAre(0x70, 0x70, 5, 0xEF, 0xDE, 0, 0, 0x10)) << "MJD 61406 is 2027-01-01";
    EXPECT_EQ(copy_of(decode_tot_descriptors(sections[5]).value()), offsets);
}

TEST(Tables, AreThoseOfTheStandardAndOnTime) {
    Rig rig{R"(
inputs: {a: "udp://239.1.1.1:5000"}
outputs:
  first: {url: 1.ts, standard: atsc, bitrate: 5M, services: [{input: a, program: 1, name: Local News, channel: "7.10"}]}
  second: {url: 2.ts, standard: atsc, services: [{input: a, program: 1, number: 4, name: Four, channel: 1104}]}
  plain: {url: 3.ts, standard: mpeg, services: [{input: a}]})"};
    add_si(rig.link().encoder);
    rig.viewer().keeps_packets = true;
    rig.run(5s);
    for (const std::size_t at : {0, 1, 2}) {
        EXPECT_EQ(rig.viewer(at).faults(), "");
        EXPECT_EQ(rig.viewer(at).on(kSdtPid).payloads + rig.viewer(at).on(kEitPid).payloads, 0U);
    }
    EXPECT_EQ(rig.viewer(2).on(kPsipPid).payloads, 0U);
    EXPECT_TRUE(within(rig.viewer().on(kPatPid).spacing_ms, 0, 100));
    EXPECT_EQ(rig.viewer(0).tables().channel(1)->name, "Local N");
    EXPECT_EQ(rig.viewer(0).tables().channel(1)->number, (ChannelNumber{7, 10}));
    EXPECT_EQ(rig.viewer(1).tables().channel(4)->number, ChannelNumber{1104});
    std::map<int, int> counts;
    for (const Bytes& section : rig.viewer().sections(kPsipPid)) {
        ++counts[section[0]];
    }
    EXPECT_GE(counts[kMgtId], 5000 / 150);
    EXPECT_GE(counts[kCvctId], 5000 / 400);
    EXPECT_GE(counts[kSttId], 5);
}

TEST(Tables, OfOneOutputDescribeThoseOfAnotherThread) {
    Rig here{1, "transport_stream_id: 1, services: [{input: a}]"};
    Rig there{"inputs: {b: in.ts}\noutputs: {far: {url: far.ts, transport_stream_id: 0x4242, services: [{input: b}]}}"};
    here.viewer().keeps_packets = true;
    there.run(100ms);
    here.run(1s);
    here.engine().learn_service_list(there.engine().take_events().service_list);
    here.run(100ms);
    const Bytes nit = here.viewer().sections(kNitPid).back();
    const Bytes far{0x42, 0x42, 0, 1};
    EXPECT_TRUE(std::search(nit.begin(), nit.end(), far.begin(), far.end()) != nit.end());
    EXPECT_THAT(there.engine().take_events().service_list, IsEmpty());
}

}  // namespace
}  // namespace headroom::test
