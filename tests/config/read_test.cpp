#include "config/read.hpp"

#include "base/net/address_syntax.hpp"
#include "base/text/units.hpp"
#include "support/expect.hpp"

namespace headroom::lineup {
namespace {

using namespace test;

std::string error_of(const std::string& text) {
    const auto result = read(text, "dir/l.yaml");
    return result ? "" : result.error();
}

std::string with_output(const std::string& keys) {
    return "inputs: {sat: in.ts}\noutputs:\n  out:\n    url: out.ts\n    " + keys + "\n";
}

TEST(Units, AreReadAsPeopleTypeThem) {
    for (const char* text :
         {"3750000", "3.75M", "3750k", "3.75 Mb/s", "3.75mbps", "3_750_000", "3.75 Mbit/s", "0x393870"}) {
        EXPECT_EQ(*parse_bitrate(text), 3'750'000) << text;
    }
    EXPECT_EQ(*parse_bitrate("QAM256-B"), 38'810'701);
    for (const char* text : {"", "3,75M", "-1", "1e6", "3.75 MB/s", "fast", "99999999999999999999", "1.2.3M"}) {
        EXPECT_FALSE(parse_bitrate(text)) << text;
    }
    EXPECT_EQ(*parse_duration("1.5 s"), 1500ms);
    EXPECT_EQ(*parse_duration("2H"), 2h);
    EXPECT_FALSE(parse_duration("200"));
    EXPECT_EQ(*parse_number("010"), 10);
}

TEST(Units, GiveOneInstantHoweverItsZoneIsWritten) {
    for (const char* text :
         {"2027-01-01T00:00:00Z", "2027-01-01", "2027-01-01 02:00+0200", "2026-12-31t20:30:00.5-03:30"}) {
        EXPECT_EQ(format_time(*parse_time(text)), "2027-01-01T00:00:00Z") << text;
    }
    EXPECT_FALSE(parse_time("2027-02-30T00:00:00Z"));
    EXPECT_FALSE(parse_time("01/02/2027"));
}

TEST(Addresses, AreReadInEveryForm) {
    const auto input = [](const char* text) { return *parse_address(text, Direction::input, "dir"); };
    EXPECT_TRUE(input("UDP://@239.1.1.1:5000").multicast);
    EXPECT_EQ(input("udp://@:5000").host, "0.0.0.0");
    EXPECT_EQ(input("rtp://[2001:DB8::1]@[ff3e:0::1]:5000?interface=eth1").source, "2001:db8::1");
    EXPECT_EQ(input("udp://localhost:1?ttl=4&dscp=46").dscp, 46);
    EXPECT_EQ(input("asi:/dev/asirx0").path, "/dev/asirx0");
    EXPECT_EQ(input("file:a b.ts?loop=true").path, "dir/a b.ts");
    EXPECT_EQ(input("file:///a.ts").path, "/a.ts");
    EXPECT_EQ(input("what?.ts").path, "dir/what?.ts");
    for (const char* text :
         {"udp://239.1.1.1", "udp://239.1.1:1", "udp://ff02::1:1", "udp://1.1.1.1:65536", "ftp://a/b",
          "udp://1.1.1.1@2.2.2.2:1", "udp://1.1.1.1:1?pkt_size=1316", "file:a?loop=maybe", ""}) {
        EXPECT_FALSE(parse_address(text, Direction::input, "")) << text;
    }
}

TEST(Lineup, MayBeEmpty) {
    EXPECT_EQ(error_of(""), "");
    EXPECT_EQ(error_of("# nothing yet\ninputs:\noutputs:\n"), "");
}

TEST(Lineup, ReadsTheSameHoweverItWasSaved) {
    const auto clean = lineup_of(with_output("max_delay: 50ms\n    services:\n      - {input: sat, program: 5}"));
    EXPECT_TRUE(
        clean ==
        lineup_of("\xEF\xBB\xBF---\r\nInputs: {sat: in.ts}\r\n\r\nOUTPUTS:\r\n  out:\r\n    URL: 'out.ts' \r\n"
                  "    Max-Delay: 50 MS\r\n    services:\r\n      -\r\n      - {input: SAT, program: 0x5}\r\n---\r\n"));
    EXPECT_TRUE(
        clean ==
        lineup_of("inputs: {sat: in.ts}\routputs:\r\u00A0\u00A0out:\r    url: out.ts\r    max_delay:\u00A00.05s\r"
                  "    services: {input: sat, program: '5'}"));
}

TEST(Lineup, NamesTheFileLineAndCauseOfEachFault) {
    EXPECT_EQ(
        error_of(with_output("bitrat: 5M\n    latency: 200")),
        "dir/l.yaml:5: outputs.out: unknown key 'bitrat'; the nearest known key is 'bitrate'\n"
        "dir/l.yaml:6: outputs.out.latency: '200' is not a duration with a unit; write it like 200ms, 5s, 30m or 2h");
    const std::vector<std::pair<std::string, std::string>> faults{
        {"services: [{input: sad}]", "there is no input 'sad'; the nearest is 'sat'"},
        {"services: [{program: 1}]", "'input' is missing"},
        {"services: [{input: sat, program: 0}]", "must be from 1 to 65535"},
        {"services: [{input: sat, program: 1, number: 3}, {input: sat, program: 2, number: 3}]",
         "service number 3 is already taken"},
        {"services: [{input: sat, pids: {0x101: 0x200, 0x102: 0x200}}]", "PID 0x0200 is already taken"},
        {"services: [{input: sat, pids: {0x101: 0x11}}]", "PID 0x0011 is reserved"},
        {"services: [{input: sat, drop: [0x2000]}]", "a PID is at most 0x1FFE"},
        {"services: [{input: sat, drop: [{language: fr}]}]", "three-letter"},
        {"services: [{input: sat, drop: [{}]}]", "give a pid, type"},
        {"services: [{input: sat, program: 1, channel: 7.10}]", "needs `standard: atsc`"},
        {"services: [{input: sat, descriptors: ['05 04 43']}]", "a tag, a length"},
        {"pass: [{input: sat, pid: 0x12}]", "makes the tables on PID 0x0012"},
        {"url: other.ts", "'url' is given twice; it is also on line 4"},
        {"bitrate: 38.8", "must be from 200.0 kb/s"},
        {"bitrate:", "the value is missing"},
        {"standard: isdb", "not one of dvb, atsc, mpeg"},
        {"delivery: {frequency: 219}", "must be from 1M"},
        {"stage: []", "unknown key 'stage'; the nearest known key is 'stages'"},
        {"\tlatency: 1s", "indented with a tab"},
        {"latency: a: b", "not valid YAML"},
    };
    for (const auto& [keys, cause] : faults) {
        EXPECT_THAT(error_of(with_output(keys)),
                    testing::AllOf(testing::StartsWith("dir/l.yaml:5: "), HasSubstr(cause)));
    }
}

TEST(Lineup, RefusesWhatWouldDestroyOrCollide) {
    EXPECT_THAT(error_of("inputs: {a: x.ts}\noutputs: {o: {url: ./x.ts}}"), HasSubstr("would overwrite input 'a'"));
    EXPECT_THAT(error_of("outputs: {o: {url: 'udp://239.1.1.1:1'}, p: {url: 'rtp://239.1.1.1:1'}}"),
                HasSubstr("also where output 'o'"));
    EXPECT_THAT(error_of("inputs: {a: '-', b: '-'}"), HasSubstr("input 'a' reads this already"));
    EXPECT_THAT(error_of(with_output("passthrough: sat\n    bitrate: 5M")),
                HasSubstr("no meaning beside `passthrough`"));
    EXPECT_THAT(error_of("version: 2"), HasSubstr("reads lineups of version 1"));
}

TEST(Lineup, RefusesWhatIsBeyondItsLimits) {
    EXPECT_THAT(error_of("inputs: " + std::string(100'000, '[')), HasSubstr("dir/l.yaml:1: "));
    EXPECT_THAT(error_of(std::string(5 << 20, '#')), HasSubstr("at most 4 MiB"));
    EXPECT_THAT(error_of("inputs: &a {a: *a}"), HasSubstr("unknown key"));
}

TEST(Lineup, NumbersItsMultiplexesAroundThoseThatAreGiven) {
    const auto outputs =
        lineup_of("outputs: {a: {url: a.ts}, b: {url: b.ts, transport_stream_id: 1}, c: {url: c.ts}}").outputs;
    EXPECT_EQ(outputs[0].transport_stream_id, 2);
    EXPECT_EQ(outputs[2].transport_stream_id, 3);
}

TEST(Loopback, IsOnlyWhatCannotLeadElsewhere) {
    for (const char* host :
         {"localhost", "LOCALHOST", "127.0.0.1", "127.9.8.7", "::1", "[::1]", "[::ffff:127.0.0.1]"}) {
        EXPECT_TRUE(is_loopback(host)) << host;
    }
    for (const char* host : {"", "[", "127.0.0.1.example", "localhost.example", "128.0.0.1", "0.0.0.0", "[::]"}) {
        EXPECT_FALSE(is_loopback(host)) << host;
    }
}

TEST(Lineup, RefusesAnOutputThatFeedsItsOwnInput) {
    const auto loop = [](const std::string& in, const std::string& out) {
        return lineup::read("inputs: {a: '" + in + "'}\noutputs: {o: {url: '" + out + "', passthrough: a}}", "l.yaml");
    };
    EXPECT_THAT(loop("udp://239.1.1.1:5000", "rtp://239.1.1.1:5000").error(), HasSubstr("its own input 'a' listens"));
    EXPECT_FALSE(loop("udp://@:5000", "udp://127.0.0.1:5000"));
    EXPECT_TRUE(loop("udp://239.1.1.1:5000?interface=eth0", "udp://239.1.1.1:5000?interface=eth1"));
}

}  // namespace
}  // namespace headroom::lineup
