#include <gmock/gmock.h>

#include "config/public_view.hpp"
#include "features/carousel/settings.hpp"

namespace headroom::lineup {
namespace {

std::string fault_in(const std::string& text) {
    const auto lineup = read(text, "l.yaml");
    return lineup ? "" : lineup.error();
}

std::string input_at(const std::string& url) {
    return "inputs:\n  a: " + url + "\n";
}

TEST(Secrets, AreQuotedByNoErrorHoweverTheyAreMistyped) {
    for (const std::string& text : {
             input_at("srt://h:1?pasphrase=hush-hush-hush"),
             input_at("srt://h:1?passphrase:hush-hush-hush"),
             input_at("srt://h:1?hush-hush-hush"),
             input_at("srt://h:1?hush=hush-hush"),
             input_at("srt://h:1&passphrase=hush-hush-hush"),
             input_at("srt://h:1 hush-hush-hush"),
             input_at("srt://h:1/hush-hush-hush"),
             input_at("srt://h:1?latency=200;pw=hush-hush-hush"),
             input_at("srt://h:1?mode=caller,hush-hush-hush"),
             input_at("srt://h:1?ttl=4 hush-hush-hush"),
             input_at("srt://user:hush@h:1"),
             input_at("str://h:1?pw=hush-hush-hush"),
             input_at("srt//h:1?passphrase=hush-hush-hush"),
             input_at("{url: 'srt://h:1', passphrase_file: hush-hush-hush}"),
             input_at("srt/h:1?passphrase=hush-hush-hush"),
             input_at("str:/h:1?passphrase=hush-hush-hush"),
             input_at("h.example?passphrase=hush-hush-hush"),
             std::string{"assets: {a: 'http:/user:hush@h/x'}"},
             std::string{"listings: {xmltv: 'user:hush@h/x'}"},
             std::string{"listings: {xmltv: 'h.example/x?key=hush'}"},
             input_at("h:1?passphrase=hush-hush-hush"),
             input_at("ftps://user:hush@h/hush?key=hush"),
             input_at("https://user:hush@h:99999/hush?key=hush"),
             input_at("{url: 'srt://h:1', passphrase hush-hush-hush}"),
             input_at("{url: 'srt://h:1', charset: 'srt://h:1?pw=hush'}"),
             std::string{"alarms: {webhook: 'htp://user:hush@h/hush'}"},
             std::string{"assets: {a: 'ftp://h/?key=hush'}"},
             std::string{"outputs: {o: {url: o.ts, passthrough: 'https://h/hush'}}"},
         }) {
        EXPECT_THAT(fault_in(text),
                    testing::AllOf(testing::HasSubstr("l.yaml:"), testing::Not(testing::HasSubstr("hush"))))
            << text;
    }
}

TEST(Secrets, AreAbsentFromThePublicViewWhichIsStillALineup) {
    const std::string text = R"(# It was hush.
alarms: {webhook: "https://user:hush@noc.example/hush?key=hush"}
listings: {xmltv: ["http://tv.example/?key=hush"]}
assets: {shop: "http://u:hush@origin.example/shop.tar"}
inputs:
  a: "srt://h:1?latency=80&PassPhrase\x3Dhush-hush-hush"
  b: udp://239.1.1.1:5000?interface=eth0
  d: srt://h:3?streamid=a?pasphrase=hush&latency=80
  c: >-
    srt:h:2?passphrase=hush-hush-hush
outputs: {o: {url: o.ts, services: [{input: b, program: 1, name: "Q&A: 1=1?", provider: "007"}]}}
)";
    std::string wide = "\xFF\xFE";
    for (const char letter : text) {
        wide += {letter, '\0'};
    }
    for (const std::string& saved : {text, wide}) {
        const auto loaded = load_all("l.yaml", {.text = saved});
        ASSERT_TRUE(loaded) << loaded.error();
        const std::string view = public_view(*loaded);
        EXPECT_THAT(view, testing::Not(testing::HasSubstr("hush")));
        for (const char* kept : {"srt://h:1?latency=80&PassPhrase=********", "udp://239.1.1.1:5000?interface=eth0",
                                 "https://...@noc.example/...", "Q&A: 1=1?", "007"}) {
            EXPECT_THAT(view, testing::HasSubstr(kept));
        }
    }
}

TEST(Mistakes, ANetworkAddressWithoutItsSchemeIsNoFile) {
    for (const char* url : {"127.0.0.1:5000", "edge:5000", "[::1]:5000", "@239.1.1.1:5000", ":5000", "239.1.1.1",
                            "239.1.1.1 5000", "239.1.1.1.5000", "edge:5000#x", "//edge:5000", "239.1.1.1:5000?ttl=4",
                            "udp//239.1.1.1:5000", "RTP;//239.1.1.1:5000"}) {
        EXPECT_THAT(fault_in(std::string{"outputs: {o: {url: '"} + url + "'}}"),
                    testing::HasSubstr("starts with udp://"))
            << url;
    }
    for (const char* url : {"file:edge:5000", "239.1.1.1.ts", "at 12:30.ts", "udp/one.ts", "./edge:5000"}) {
        EXPECT_EQ(fault_in(std::string{"outputs: {o: {url: '"} + url + "'}}"), "") << url;
    }
}

TEST(Mistakes, AnAddressWithoutAHostCannotShareItsPort) {
    const auto beside_any = [](const std::string& more) { return fault_in(input_at("udp://@:5000") + more); };
    for (const char* more :
         {"  b: udp://239.1.1.1:5000", "  b: udp://127.0.0.1:5000", "  b: srt://127.0.0.1:5000?mode=listener",
          "  b: {url: 'rtp://239.1.1.1:4998', fec: true}", "zap: {listen: '127.0.0.1:5000'}"}) {
        EXPECT_THAT(beside_any(more), testing::HasSubstr("input 'a' listens there")) << more;
    }
    EXPECT_EQ(beside_any("  b: udp://239.1.1.1:5002\n  c: udp://239.1.1.2:5002"), "");
}

TEST(Mistakes, AMutedAlarmMustExist) {
    EXPECT_THAT(fault_in("alarms: {mute: input_lsot}"), testing::HasSubstr("the nearest is 'input_lost'"));
    const std::vector<Mute> mutes = read("alarms: {mute: [{name: input_lost, subject: input a}]}", "l.yaml")->mutes;
    EXPECT_TRUE(is_muted(mutes, "input_lost", "input a"));
    EXPECT_FALSE(is_muted(mutes, "input_lost", "input ab"));
    EXPECT_FALSE(is_muted(mutes, "input_damaged", "input a"));
}

TEST(Hosts, AWildcardMatchesNoLocalAddressAndNoOtherPort) {
    for (const char* host : {"127.0.0.1", "127.9.9.9", "localhost", "0.0.0.0", "169.254.7.7", "[::1]", "[fe80::1]",
                             "[::ffff:127.0.0.1]", "pages.example:8080", "[2001:db8::1]:22"}) {
        EXPECT_FALSE(carousel::allows_host({"*"}, host)) << host;
        EXPECT_TRUE(carousel::allows_host({"*", host}, host)) << host;
    }
    EXPECT_TRUE(carousel::allows_host({"*"}, "[2001:db8::1]"));
    EXPECT_TRUE(carousel::allows_host({"*.example"}, "pages.example"));
    EXPECT_TRUE(carousel::allows_host({"*.example:8080"}, "pages.example:8080"));
    EXPECT_FALSE(carousel::allows_host({"*.example:8080"}, "pages.example"));
}

}  // namespace
}  // namespace headroom::lineup
