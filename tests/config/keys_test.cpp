#include "config/read.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

using Faulty = std::vector<std::pair<std::string, std::string>>;

/// Each text must fail on its last line, and for that cause alone.
void expect_faults(const std::string& start, const Faulty& faults) {
    for (const auto& [end, cause] : faults) {
        const std::string text = start + end;
        const auto result = lineup::read(text, "l.yaml");
        ASSERT_FALSE(result) << text;
        EXPECT_THAT(result.error(),
                    testing::StartsWith("l.yaml:" + std::to_string(std::ranges::count(text, '\n') + 1)));
        EXPECT_THAT(result.error(), HasSubstr(cause));
        EXPECT_THAT(result.error(), testing::Not(HasSubstr("\n")));
    }
}

constexpr const char* kTwoInputs = "inputs: {a: a.ts, b: b.ts}\n";

TEST(Backups, OfAnInputKeepTheirOrder) {
    const auto input = lineup_of(
                           "inputs:\n  a:\n    url: udp://239.0.0.1:1\n    backup: [asi:/dev/x, b.ts]\n"
                           "    failover: {after: 20ms, revert: Manual}")
                           .inputs.at(0);
    ASSERT_EQ(input.backups.size(), 2U);
    EXPECT_EQ(input.backups[0].path, "/dev/x");
    EXPECT_EQ(input.backups[1].path, "b.ts");
    EXPECT_TRUE(input.failover == (lineup::Failover{20ms, std::nullopt, false}));
    EXPECT_EQ(lineup_of("inputs: {a: {url: 'file:a?port=1', backup: 'file:a?port=2', failover: {revert: 0s}}}")
                  .inputs[0]
                  .failover.revert,
              0s);
}

TEST(Backups, OfAnInputAreChecked) {
    expect_faults("inputs:\n  u: udp://127.0.0.1:1\n  a:\n    url: a.ts\n    ",
                  {{"backup: ['-']", "standard input cannot be a backup"},
                   {"backup: [./a.ts]", "already an address of this input"},
                   {"backup: ['udp://239.0.0.1:1', 'rtp://239.0.0.1:1']", "already an address of this input"},
                   {"backup: ['udp://localhost:1']", "input 'u' reads this already"},
                   {"backup: [1, 2, 3, 4, 5, 6, 7, 8, 9]", "the limit is 8"},
                   {"backup: b.ts\n  c: {url: c.ts, backup: 'asi:x'}\n  d: asi:x", "input 'c' reads this already"},
                   {"backup: b.ts\noutputs: {o: {url: b.ts}}", "would overwrite input 'a'"},
                   {"failover: {after: 19ms}", "must be from 20 ms to 60 s"},
                   {"failover: {revert: 25h}", "must be from 0 ms"},
                   {"failover: {revert: never}", "neither `manual` nor a duration"},
                   {"failover: 1s", "expected keys with values"}});
}

TEST(Backups, OfAServiceNameAProgrammeOrJustAnInput) {
    const auto service = lineup_of(std::string{kTwoInputs} + R"(
outputs:
  o:
    url: o.ts
    services:
      - {input: a, program: 1, backup: [{input: B, program: 5}, {input: a, program: News}, b], scrambled: Any,
         failover: {after: 1s}})")
                             .outputs.at(0)
                             .services.at(0);
    EXPECT_TRUE(service.backups == (std::vector<lineup::StandIn>{{"b", 5}, {"a", {}, "News"}, {"b"}}));
    EXPECT_EQ(service.scrambled, lineup::Scrambled::any);
    EXPECT_TRUE(service.failover == (lineup::Failover{1s, 30s, false}));
}

TEST(Backups, OfAServiceAreChecked) {
    expect_faults(
        std::string{kTwoInputs} + "outputs:\n o:\n  url: o.ts\n  services:\n  - input: a\n    program: 1\n    ",
        {{"backup: [{input: c}]", "there is no input 'c'"},
         {"backup: [{program: 2}]", "'input' is missing"},
         {"backup: [{input: a, program: 1}]", "the service's own programme"},
         {"backup: [b, {input: b}]", "listed twice"},
         {"backup: [b, b, b, b, b, b, b, b, b]", "the limit is 8"},
         {"scrambled: maybe", "not one of true, false, any"},
         {"slate: udp://239.0.0.1:1", "not the path of a file"},
         {"slate: '-'", "not the path of a file"},
         {"slate: s.ts\n  - {input: slate/s.ts}", "there is no input 'slate/s.ts'"},
         {"slate: s.ts\n p: {url: ./s.ts}", "would overwrite the slate 's.ts'"}});
    EXPECT_FALSE(lineup::read(
        "inputs: {a: a.ts}\noutputs: {p: {url: s.ts}, o: {url: o.ts, services: {input: a, slate: s.ts}}}", "l"));
}

TEST(Slates, AreOneLoopingInputForEachFileAfterTheUsersOwn) {
    const auto read = lineup_of(R"(
outputs:
  o: {url: o.ts, services: [{input: a, program: 1, slate: ./s.ts}, {input: a, program: 2, slate: t.ts}]}
  p: {url: p.ts, services: [{input: a, slate: s.ts}]}
inputs: {a: a.ts})");
    ASSERT_EQ(read.inputs.size(), 3U);
    EXPECT_EQ(read.inputs[1].name, "slate/./s.ts");
    EXPECT_TRUE(read.inputs[1].address.loop);
    EXPECT_EQ(read.inputs[2].address.path, "t.ts");
    EXPECT_THAT(read.outputs[1].inputs(), ElementsAre("a", "slate/./s.ts"));
}

const std::string kThreeOutputs =
    std::string{kTwoInputs} + "outputs: {o: {url: o.ts}, p: {url: p.ts, passthrough: a}, q: {url: q.ts}}\n";

TEST(Alert, TakesOverEveryMultiplexOrThoseNamed) {
    const auto all = lineup_of(kThreeOutputs + "alert: {input: b}");
    EXPECT_TRUE(all.alert == (lineup::Alert{"b", 10min, tables::CableAlert{}}));
    EXPECT_TRUE(all.outputs[0].alert && !all.outputs[1].alert && all.outputs[2].alert);
    const auto one =
        lineup_of(kThreeOutputs + "alert: {input: b, program: 3, outputs: Q, except: [9, 7], timeout: 1s}");
    EXPECT_EQ(one.alert->timeout, 1s);
    EXPECT_FALSE(one.outputs[0].alert);
    EXPECT_TRUE(one.outputs[2].alert == (lineup::Override{{"b", 3}, {7, 9}}));
}

TEST(Alert, IsChecked) {
    expect_faults(kThreeOutputs + "alert: ", {{"{outputs: o}", "'input' is missing"},
                                              {"{input: b, outputs: [p]}", "'p' is a passthrough"},
                                              {"{input: b, outputs: [oo]}", "no output 'oo'; the nearest is 'o'"},
                                              {"{input: b, outputs: []}", "at least one output"},
                                              {"{input: b, except: [0]}", "must be from 1 to 65535"},
                                              {"{input: b, timeout: 999ms}", "must be from 1 s"}});
}

TEST(ControlSettings, DefaultToLoopbackAndTheLineupsFolder) {
    EXPECT_FALSE(lineup_of("").control);
    EXPECT_TRUE(lineup::read("control:", "etc/l.yaml")->control ==
                (lineup::Control{.host = "127.0.0.1", .port = 8480, .loopback = true, .folders = {"etc"}}));
    for (const char* listen : {"LocalHost:1", "127.9.9.9:1", "'[0::1]:1'"}) {
        EXPECT_TRUE(lineup_of(std::string{"control:\n  listen: "} + listen).control->loopback) << listen;
    }
}

TEST(ControlSettings, NameFilesThatNeedNotExistYet) {
    const auto read = lineup::read(R"(
control: {listen: "[::]:443", token_file: t, read_token_file: /r, tls: {cert: c, key: ../k}, folders: [m/, /srv]}
state_dir: state/
alarms: {webhook: "HTTPS://u:p@noc/a?b"})",
                                   "/etc/h/l.yaml");
    ASSERT_TRUE(read) << read.error();
    EXPECT_TRUE(read->control ==
                (lineup::Control{"::", 443, false, "/etc/h/t", "/r", "/etc/h/c", "/etc/k", {"/etc/h/m", "/srv"}}));
    EXPECT_EQ(read->state_dir, "/etc/h/state");
    EXPECT_EQ(read->webhook.reveal(), "HTTPS://u:p@noc/a?b");
}

TEST(ControlSettings, AreChecked) {
    expect_faults("", {{"control: {listen: '0.0.0.0:1'}", "needs `token_file`"},
                       {"control: {listen: ':1'}", "needs `token_file`"},
                       {"control: {listen: '127.0.0.1:0'}", "the port must be from 1"},
                       {"control: {listen: 'noc.example:1'}", "not an IPv4 address"},
                       {"control: {listen: '::1:80'}", "IPv6 address in brackets"},
                       {"control: {listen: 8480}", "write it like 127.0.0.1:8480"},
                       {"control: {listen: 'http://127.0.0.1:1'}", "write it like 127.0.0.1:8480"},
                       {"control: {listen: '239.0.0.1:1', token_file: t}", "multicast group"},
                       {"control: {read_token_file: r}", "needs `token_file` too"},
                       {"control: {token_file: t, read_token_file: ./t}", "the same file"},
                       {"control: {token_file: ''}", "the path is empty"},
                       {"control: {tls: {cert: c}}", "'key' is missing"},
                       {"alarms: {webhook: 'file:///etc/passwd'}", "must start with http:// or https://"},
                       {"alarms: {webhook: 'http://u:p@/x'}", "has no host"},
                       {"alarms: {webhook: \"http://a/\\r\\nb\"}", "control character"}});
}

TEST(ControlSettings, KeepTheirFilesFromInputsAndOutputs) {
    expect_faults("control: {token_file: t, read_token_file: r, tls: {cert: c, key: k}}\nstate_dir: s\n",
                  {{"outputs: {o: {url: t}}", "would overwrite the token"},
                   {"outputs: {o: {url: r}}", "would overwrite the read-only token"},
                   {"outputs: {o: {url: c}}", "would overwrite the TLS certificate"},
                   {"outputs: {o: {url: 'file:x/../k'}}", "would overwrite the TLS key"},
                   {"outputs: {o: {url: s/a/b.ts}}", "would write in state_dir"},
                   {"inputs: {a: t}", "would read a token or key"},
                   {"inputs: {a: {url: a.ts, backup: 'asi:k'}}", "would read a token or key"},
                   {"include: r", "would read a token or key"}});
    EXPECT_TRUE(lineup::read("state_dir: s\noutputs: {o: {url: s.ts}}", "l.yaml"));
}

TEST(Defaults, GiveWhatAnEntryWouldHaveSaid) {
    EXPECT_TRUE(lineup_of(R"(
defaults:
  inputs: {charset: utf-8, failover: {after: 50ms, revert: 1m}}
  outputs: {bitrate: 5M, latency: 1s, max_delay: 1s, delivery: {modulation: qam64}}
  services: {input: a, provider: P, slate: s.ts, backup: b, components: {match: 0x50, pid: 0x60}}
inputs: {a: a.ts, b: {url: b.ts, failover: {revert: manual}}}
outputs:
  o: {url: o.ts, bitrate: vbr, delivery: {frequency: 1M}, services: [{program: 1, provider: Q, backup: []}, {input: b}]}
  p: {url: p.ts, passthrough: a}
  q: {url: q.ts})") == lineup_of(R"(
inputs:
  a: {url: a.ts, charset: utf-8, failover: {after: 50ms, revert: 1m}}
  b: {url: b.ts, charset: utf-8, failover: {after: 50ms, revert: manual}}
outputs:
  o:
    url: o.ts
    latency: 1s
    max_delay: 1s
    delivery: {frequency: 1M, modulation: qam64}
    services:
      - {input: a, program: 1, provider: Q, slate: s.ts, components: {match: 0x50, pid: 0x60}}
      - {input: b, provider: P, slate: s.ts}
  p: {url: p.ts, passthrough: a, latency: 1s}
  q: {url: q.ts, bitrate: 5M, latency: 1s, max_delay: 1s})"));
    EXPECT_THAT(lineup_of("defaults: {services: {slate: s.ts}}").inputs, IsEmpty());
}

TEST(Delivery, IsCompletedByEveryNamedQamBitrate) {
    using tables::Modulation;
    for (const auto& [name, modulation, symbol_rate] : {std::tuple{"qam64-a", Modulation::qam64, 6'875'000},
                                                        {"qam256-a", Modulation::qam256, 6'875'000},
                                                        {"qam64-b", Modulation::qam64, 5'056'941},
                                                        {"qam256-b", Modulation::qam256, 5'360'537}}) {
        const auto read =
            lineup_of("outputs: {o: {url: o.ts, delivery: {frequency: 306M}, bitrate: " + std::string{name} + "}}");
        EXPECT_TRUE(read.outputs[0].delivery == (tables::Delivery{306'000'000, modulation, symbol_rate})) << name;
    }
}

TEST(Defaults, AreCheckedOnceWhetherUsedOrNot) {
    const Faulty faults{{"{inputs: {url: x.ts}}", "cannot have a default"},
                        {"{inputs: {failover: {afte: 1s}}}", "the nearest known key is 'after'"},
                        {"{inputs: {charset: x}}", "defaults.inputs.charset: 'x' is not"},
                        {"{outputs: {transport_stream_id: 1}}", "cannot have a default"},
                        {"{outputs: {delivery: {frequency: 1M}}}", "cannot have a default"},
                        {"{outputs: {latency: 5}}", "defaults.outputs.latency: '5' is not a duration"},
                        {"{services: {number: 1}}", "cannot have a default"},
                        {"{services: {input: c}}", "there is no input 'c'"},
                        {"{services: {priority: high}}", "not a whole number"},
                        {"{service: {}}", "the nearest known key is 'services'"}};
    expect_faults("defaults: ", faults);
    expect_faults(std::string{kTwoInputs} +
                      "outputs: {o: {url: o.ts, services: [{input: a}, {input: b}]}, p: {url: p.ts}}\ndefaults: ",
                  faults);
}

TEST(Defaults, NameTheEntryThatTheyDoNotFit) {
    expect_faults("outputs: {o: {url: o.ts, bitrate: 1M}}\ndefaults: ",
                  {{"{outputs: {reserve: 2M}}", "not 2000000 b/s (as a default for outputs.o on line 1)"}});
}

}  // namespace
}  // namespace headroom::test
