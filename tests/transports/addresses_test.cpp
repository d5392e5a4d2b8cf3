#include "base/net/address_syntax.hpp"
#include "config/channel_list.hpp"
#include "config/passphrases.hpp"
#include "config/read.hpp"
#include "config/read_download.hpp"
#include "support/expect.hpp"
#include "transports/satip/satip_messages.hpp"

namespace headroom::test {
namespace {

Result<Address> as_input(const std::string& text) {
    return parse_address(text, Direction::input, "");
}

TEST(Urls, HaveAHostAndAPortAndShowNoCredentials) {
    for (const auto& [text, shown, port] : std::vector<std::tuple<std::string, std::string, int>>{
             {"HTTPS://Cdn.example/hush/a.m3u8?token=hush", "https://Cdn.example/...", 443},
             {"http://me:hush@[::1]/a", "http://...@[::1]/...", 80},
             {"rtsp://me:hu@sh@192.0.2.20:8554/1", "rtsp://...@192.0.2.20:8554/...", 8554},
             {"rtmp://studio/live/hush", "rtmp://studio/...", 1935},
             {"rist://far:5004?secret=hush&buffer=200", "rist://far:5004?secret=********&buffer=200", 5004}}) {
        const auto address = as_input(text);
        ASSERT_TRUE(address) << address.error();
        EXPECT_EQ(address->text, shown);
        EXPECT_EQ(address->port, port);
    }
    for (const char* text : {"http://me:hush/x@host/a", "http://me:hush@/a", "rtsp://host/a hush",
                             "rist://far:5004?secret=hush&x=1", "satip://me:hush@host/?freq=1"}) {
        EXPECT_THAT(as_input(text).error(), testing::Not(HasSubstr("hush")));
    }
    EXPECT_THAT(parse_address("rtmp://studio/a", Direction::output, "").error(), HasSubstr("only an input"));
}

TEST(Urls, AreMaskedInTheTextOfALineupAndKeepTheirSecretsThroughAnEdit) {
    const std::string text =
        "a: rtsp://me:hush1@camera/1\nb: {url: rtmp://studio/live/hush2, backup: "
        "['https://cdn/a.m3u8?page=2&Token=hush3']}\n"
        "e: [http://a/x,http://u:it's-hush@b/]\n"
        "c: rist://@:5004?secret=hush4&buffer=200 # http://plain/path\nd: srt://far:1?passphrase=hush5hush5";
    const std::string masked = lineup::mask_passphrases(text);
    EXPECT_THAT(masked, testing::AllOf(testing::Not(HasSubstr("hush")), HasSubstr("page=2"), HasSubstr("plain/path")));
    EXPECT_EQ(lineup::unmask_passphrases("# New\n" + masked, text), "# New\n" + text);
    const std::string moved = lineup::unmask_passphrases("rtsp://me:********@thief/1", text);
    EXPECT_THAT(as_input(moved).error(), HasSubstr("type it again"));
}

TEST(HostNames, StandForPeersButNotForMistypedNumbers) {
    EXPECT_TRUE(parse_address("udp://Edge.example:5000", Direction::output, "")->has_names());
    EXPECT_EQ(as_input("udp://encoder@232.1.1.1:5000")->source, "encoder");
    EXPECT_FALSE(parse_address("udp://239.1.1.l:5000", Direction::output, ""));
    EXPECT_FALSE(as_input("udp://edge.example:5000"));
}

TEST(RistAddresses, ListenAfterAnAtSignAndKeepToTheirProfile) {
    EXPECT_TRUE(as_input("rist://@192.0.2.1:5004")->listens);
    EXPECT_FALSE(as_input("rist://192.0.2.1:5004")->listens);
    EXPECT_THAT(as_input("rist://@:5005?profile=simple").error(), HasSubstr("even port"));
    EXPECT_THAT(as_input("rist://@:5004?profile=simple&secret=a").error(), HasSubstr("cannot encrypt"));
}

TEST(SatipAddresses, AreCheckedAndLoseTheirPids) {
    using transports::satip::tuning_of;
    EXPECT_EQ(*tuning_of(*as_input("satip://a/?freq=623.25&pids=0,17&MSYS=DVBC&mtype=256qam&sr=6900")),
              "freq=623.25&msys=dvbc&mtype=256qam&sr=6900");
    EXPECT_TRUE(as_input("satip://a?freq=754&bw=8&msys=dvbt2&plp=0"));
    EXPECT_THAT(as_input("satip://a/?freq=11361&msys=dvbs2&sr=22000").error(), HasSubstr("it needs pol"));
    EXPECT_THAT(as_input("satip://a/?freq=754000000&msys=dvbt").error(), HasSubstr("in MHz"));
    EXPECT_FALSE(as_input("satip://a/?freq=754&msys=dvbt&x=1%0d%0aEvil:1"));
    EXPECT_EQ(transports::satip::change_query(std::set{Pid{0}, Pid{5}}, std::set{Pid{0}, Pid{7}}),
              "addpids=7&delpids=5");
}

TEST(DownloadKeys, NeedAnAddressThatCanUseThem) {
    EXPECT_THAT(lineup::read("inputs: {a: {url: a.ts, languages: [fin]}}", "l.yaml").error(),
                HasSubstr("for an http://"));
    const auto addresses =
        lineup_of("defaults: {inputs: {backlog: 9s}}\ninputs: {a: {url: a.ts, backup: 'rtsp://c/1'}, b: b.ts}")
            .inputs[0]
            .addresses();
    EXPECT_TRUE(!addresses[0].backlog && addresses[1].backlog == 9s);
    EXPECT_EQ(*lineup::parse_headers("# Note\r\n\r\nX-Key :  a: b \rReferer:c"), "X-Key: a: b\nReferer: c\n");
    EXPECT_EQ(lineup::parse_headers("A: 1\n\nBearer hush").error().find("3: a header is written like"), 0U);
}

TEST(ChannelLists, GiveNamesNumbersAndGuideIds) {
    const auto list = lineup::parse_channel_list(
        "#extm3u x-tvg-url=\"http://a/1.xml,http://a/2.xml\"\r#EXTINF:-1 TVG-ID='a.fi' tvg-chno=7 group-title=\"A, B\" "
        "radio=\"true\", S\xF6tt, 2 \r"
        "#EXTVLCOPT:x=1\r\rudp://@239.1.1.1:5000\rb.ts");
    ASSERT_EQ(list->channels.size(), 2U);
    const auto& first = list->channels[0];
    EXPECT_EQ(std::tie(first.line, first.name, first.number, first.xmltv_id),
              std::tuple(5, "S\xC3\xB6tt, 2", "7", "a.fi"));
    EXPECT_TRUE(first.is_radio && list->channels[1].name.empty() && list->xmltv_url == "http://a/1.xml");
    EXPECT_THAT(lineup::parse_channel_list("#EXTM3U\n#EXT-X-TARGETDURATION:2").error(),
                HasSubstr("2: this is a playlist of HLS"));
}

}  // namespace
}  // namespace headroom::test
