#include <rapidcheck.h>

#include "base/bytes/encoding.hpp"
#include "base/bytes/wire.hpp"
#include "mpeg/tables/ait.hpp"
#include "mpeg/tables/atsc_text.hpp"
#include "mpeg/tables/eit.hpp"
#include "mpeg/tables/time_tables.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

using namespace tables;

TEST(Text, IsReadInEveryTable) {
    EXPECT_EQ(decode_text(Bytes{'M', 0xC8, 'u', 'n', 0xCF, 'c', ' ', 0xA4}), "Münč €") << "ISO 6937, not Latin-1";
    EXPECT_EQ(decode_text(Bytes{0x01, 0xBC, 0xD8, 0xE0}), "Мир");
    EXPECT_EQ(decode_text(Bytes{0x10, 0, 2, 0xE8}), "č");
    EXPECT_EQ(decode_text(Bytes{0x11, 0x04, 0x1C, 0xE0, 0x8A, 0x20, 0xAC}), "М\n€");
    EXPECT_EQ(decode_text(Bytes{0x15, 0xE6, 0x97, 0xA5}), "日");
    EXPECT_EQ(decode_text(Bytes{0x86, 'A', 0x87, 0x8A, 'B', 0x1B}), "A\nB") << "emphasis and escapes are left out";
    EXPECT_EQ(decode_text(Bytes{0x15, 'a', 0xFF}), "a\uFFFD");
    EXPECT_EQ(decode_text(Bytes{0xA4, 0xBD}, Charset::named("Latin-9").value()), "€œ");
}

TEST(Text, RoundTrips) {
    for (const char* text : {"", "plain", "Grüße", "Česká", "5 €", "Привет", "a\nb", "Ü č € Ж\n日本"}) {
        EXPECT_EQ(decode_text(encode_text(text)), text);
    }
    EXPECT_THAT(encode_text("a\nb"), ElementsAre('a', 0x8A, 'b'));
    EXPECT_THAT(encode_text("é"), ElementsAre(0x05, 0xE9));
}

TEST(Text, IsCutBetweenCharacters) {
    EXPECT_EQ(decode_text(encode_text("日本語", 9)), "日本");
    EXPECT_EQ(decode_text(encode_text("ééé", 3)), "éé");
}

TEST(Time, IsTheExampleOfEn300468) {
    const WallTime time = std::chrono::sys_days{std::chrono::year{1993} / 10 / 13} + 12h + 45min;
    EXPECT_THAT(encode_tdt(time), ElementsAre(0x70, 0x70, 5, 0xC0, 0x79, 0x12, 0x45, 0x00));
}

TEST(Nit, GivesCableDeliveryInBcd) {
    const Table table = encode(Nit{1, "", {{2, 3, Delivery{312'000'000, Modulation::qam64, 6'875'000}}}});
    EXPECT_THAT(copy_of(ByteView{table.bodies[0]}.last(13)),
                ElementsAre(0x44, 11, 0x03, 0x12, 0, 0, 0xFF, 0xF2, 3, 0x00, 0x68, 0x75, 0x0F));
}

TEST(LargeTables, AreSplitIntoSectionsAndGatheredInAnyOrder) {
    Sdt sdt{1, 2};
    Nit nit{1, "City", {{}}};
    for (std::uint16_t id = 1; id <= 250; ++id) {
        sdt.services.push_back({.id = id});
        append_service_description(sdt.services.back().descriptors, {1, Bytes(20, 'p'), Bytes(id % 200, 'n')});
        nit.multiplexes[0].services.push_back({id, 1, id});
    }
    for (const Table& table : {encode(sdt), encode(nit)}) {
        auto sections = table.sections(3);
        std::ranges::reverse(sections);
        TableCollector collector;
        for (const Bytes& section : sections) {
            EXPECT_LE(section.size(), 1024U);
            EXPECT_EQ(collector.push(Section::parse(section).value()), &section == &sections.back());
        }
        EXPECT_GT(sections.size(), 1U);
        EXPECT_TRUE(collector.table() == table);
    }
    EXPECT_TRUE(decode_sdt(encode(sdt)) == sdt);
}

TEST(Decoders, TakeAnyBodyAndGiveWhatTheyCanWriteAgain) {
    EXPECT_TRUE(rc::check([](const Bytes& body) {
        const Bytes bytes = make_section({}, body);
        const Section section = Section::parse(bytes).value();
        const Table table{0, 0, {body}};
        // The inner parentheses keep `||` lazy, which RC_ASSERT would overload.
        const auto pat = decode_pat(table);
        RC_ASSERT((!pat || decode_pat(encode(*pat)) == pat));
        const auto sdt = decode_sdt(table);
        RC_ASSERT((!sdt || decode_sdt(encode(*sdt))->services == sdt->services));
        const auto pmt = decode_pmt(section);
        RC_ASSERT((!pmt || encode(*pmt).bodies[0].size() == body.size()));
        const auto vct = decode_vct(table);
        RC_ASSERT((!vct || decode_vct(encode(*vct)).has_value()));
        const auto eit = readdress_eit(section, {.unlabelled = Charset::named("latin9").value()});
        RC_ASSERT((!eit || Section::parse(*eit).has_value()));
        RC_ASSERT(is_utf8(decode_text(body)));
        RC_ASSERT(is_utf8(read_atsc_string(body).text));
        const ServiceMap same{{}, [](const ServiceAddress& address) { return std::optional{address}; }};
        RC_ASSERT(remap_ait_services(body, same) == body);
        RC_ASSERT(remap_services(body, same).size() <= body.size());
        RC_ASSERT(read_channel_numbers(table).size() <= body.size());
        RC_ASSERT(events_of_dvb_eit(section, true).size() + events_of_atsc_eit(section, true).size() <= body.size());
        RC_ASSERT(merge_aits(table, table).bodies.size() == 2U);
    }));
}

}  // namespace
}  // namespace headroom::test
