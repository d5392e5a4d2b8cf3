#include "config/difference.hpp"

#include <fmt/format.h>

#include "config/keys.hpp"
#include "config/read_control.hpp"
#include "config/read_input.hpp"
#include "config/read_output.hpp"
#include "config/read_service.hpp"
#include "config/spelling.hpp"
#include "support/expect.hpp"
#include "support/on_air.hpp"

namespace headroom::test {
namespace {

using lineup::OnAir;
using Lines = std::vector<std::string>;

/// An output `o` with services 1 and 2 of input `a` on air, and a passthrough `p` of input `b`.
struct Parts {
    std::string first;   ///< More keys of the first service.
    std::string output;  ///< More keys of `o`.
    std::string top;
    std::string a = "'udp://239.0.0.1:1'";
    std::string b = "'udp://239.0.0.2:1'";
    std::string url = "o.ts";
    std::string relay = "passthrough: b";
    std::string services = "{input: a, program: 1, FIRST}, {input: a, program: 2}";
    std::vector<OnAir> on_air{{"o", 1, "One", "a", 1, {Pid{0x100}, Pid{0x101}, Pid{0x104}}},
                              {"o", 2, "Two", "a", 2, {Pid{0x200}, Pid{0x201}}}};
    std::size_t address_of_a = 0;
    bool alert = false;

    lineup::Difference change_to(const lineup::Lineup& next) const {
        const mux::Memories memories{{"o", {{"name a/Old Name", "1"}, {"name a/Eins", "1"}}}};
        return lineup::compare(read(), next,
                               with_plans(read(), next, {on_air, {{"a", address_of_a}}, alert}, memories));
    }

    lineup::Lineup read() const {
        std::string list = services;
        if (const auto mark = list.find("FIRST"); mark != std::string::npos) {
            list.replace(mark, 5, first);
        }
        return lineup_of(
            fmt::format("inputs:\n  a: {}\n  b: {}\noutputs:\n  o: {{url: {}, services: [{}], {}}}\n"
                        "  p: {{url: p.ts, {}}}\n{}",
                        a, b, url, list, output, relay, top));
    }
};

Lines items(const Parts& before, const Parts& after) {
    Lines lines;
    for (const auto& item : before.change_to(after.read()).items) {
        lines.push_back(fmt::format("{} {} | {}", item.action, item.subject, item.detail));
    }
    return lines;
}

Lines effects(const Parts& before, const Parts& after) {
    Lines lines;
    for (const auto& service : before.change_to(after.read()).services) {
        lines.push_back(fmt::format("{} {} {}", service.output,
                                    service.service ? std::to_string(*service.service) : "?", service.effect));
    }
    return lines;
}

TEST(Difference, IsEmptyForTheSameLineupHoweverItIsSpelt) {
    const Parts other{.first = "priority: 0", .output = "max_delay: 0.1s, BITRATE: VBR"};
    EXPECT_THAT(items({}, other), IsEmpty());
    EXPECT_THAT(effects({}, other), IsEmpty());
}

TEST(Difference, NamesEachChangedKeyOfAServiceAndItsEffect) {
    const std::vector<std::array<std::string, 3>> cases{
        {"name: Local News", "name: (none) -> Local News", "updated"},
        {"provider: \"A\\nB\"", "provider: (none) -> A?B", "updated"},
        {"type: 2", "type: (none) -> 2", "updated"},
        {"channel: 7", "channel: (none) -> 7", "updated"},
        {"descriptors: [0501aa]", "descriptors: (none) -> 05 01 AA", "updated"},
        {"priority: 3", "priority: 0 -> 3", "updated"},
        {"max_bitrate: 3750k", "max_bitrate: (none) -> 3.75M", "updated"},
        {"backup: [b, {input: a, program: X}]", "backup: (none) -> [{input: b}, {input: a, program: X}]", "updated"},
        {"slate: dir/s.ts", "slate: (none) -> dir/s.ts", "updated"},
        {"failover: {after: 1s, revert: manual}", "failover.after: default -> 1s; failover.revert: 30s -> manual",
         "updated"},
        {"scrambled: no", "scrambled: (none) -> false", "updated"},
        {"number: 9", "number: (none) -> 9", "interrupted"},
        {"pmt_pid: 0x50", "pmt_pid: (none) -> 0x0050", "interrupted"},
        {"pids: {0x101: 0x51}", "pids: (none) -> {0x0101: 0x0051}", "interrupted"},
        {"components: [{match: {type: video}, pid: 0x52}]",
         "components: (none) -> [{match: {type: video}, pid: 0x0052}]", "interrupted"},
        {"drop: [0x104, {language: fra}]", "drop: (none) -> [0x0104, {language: fra}]", "interrupted"},
    };
    for (const auto& [keys, detail, effect] : cases) {
        EXPECT_THAT(items({}, {.first = keys}), ElementsAre("changed output o, service 1 | " + detail));
        EXPECT_THAT(effects({}, {.first = keys}), ElementsAre("o 1 " + effect)) << keys;
    }
}

TEST(Difference, NamesEachChangedKeyOfAnOutputAndItsEffect) {
    const std::vector<std::tuple<std::string, std::string, bool>> cases{
        {"latency: 1.5s", "latency: 200ms or more -> 1500ms", true},
        {"latency: 0.2s", "latency: 200ms or more -> 200ms", false},
        {"transport_stream_id: 9", "transport_stream_id: 1 -> 9", true},
        {"original_network_id: 9", "original_network_id: 1 -> 9", true},
        {"standard: atsc", "standard: dvb -> atsc", true},
        {"bitrate: 38810701", "bitrate: vbr -> qam256-b", false},
        {"bitrate: 38810702", "bitrate: vbr -> 38810702", false},
        {"reserve: 300k", "reserve: 0 -> 300k", false},
        {"pacing: 500us, max_delay: 1s", "max_delay: 100ms -> 1s; pacing: 1ms -> 500us", false},
        {"delivery: {frequency: 306M}", "delivery: (none) -> {frequency: 306M}", false},
        {"pass: {input: b, pid: 0x50}", "pass: (none) -> [{input: b, pid: 0x0050}]", false},
    };
    for (const auto& [keys, detail, interrupts] : cases) {
        EXPECT_THAT(items({}, {.output = keys}), ElementsAre("changed output o | " + detail));
        EXPECT_EQ(effects({}, {.output = keys}), (interrupts ? Lines{"o 1 interrupted", "o 2 interrupted"} : Lines{}))
            << keys;
    }
}

TEST(Difference, CanSpellEveryKeyThatIsRead) {
    const auto missing = []<typename T>(const lineup::Keys<T>& keys) {
        std::vector<std::string_view> lacking = keys.names();
        for (const auto& setting : keys.spell(T{})) {
            std::erase(lacking, setting.key.substr(0, setting.key.find('.')));
        }
        return lacking;
    };
    EXPECT_THAT(missing(lineup::service_keys()), IsEmpty());
    EXPECT_THAT(missing(lineup::input_keys()), IsEmpty());
    EXPECT_THAT(missing(lineup::control_keys()), IsEmpty());
    EXPECT_THAT(missing(lineup::output_keys()),
                testing::UnorderedElementsAre("transport_stream_id", "services", "redundant"));
}

TEST(Difference, InterruptsNothingWhereThePlannerMovesNothing) {
    EXPECT_THAT(effects({}, {.first = "number: 1, pmt_pid: 0x100, drop: {language: fra}"}), ElementsAre("o 1 updated"));
}

TEST(Difference, InterruptsAnOutputThatLosesAnAddressButNotOneThatGainsOne) {
    const Parts two{.url = "[o.ts, q.ts]"};
    EXPECT_THAT(items({}, two), ElementsAre("changed output o | url: o.ts -> [o.ts, q.ts]"));
    EXPECT_THAT(effects({}, two), IsEmpty());
    EXPECT_THAT(effects(two, {}), ElementsAre("o 1 interrupted", "o 2 interrupted"));
}

TEST(Difference, FollowsAnInputToItsServicesAndPassthroughs) {
    EXPECT_THAT(effects({}, {.a = "udp://239.0.0.9:1"}), ElementsAre("o 1 interrupted", "o 2 interrupted"));
    EXPECT_THAT(effects({}, {.b = "udp://239.0.0.9:1"}), ElementsAre("p ? interrupted"));
    const Parts demoted{.a = "{url: 'udp://239.0.0.9:1', backup: 'udp://239.0.0.1:1'}"};
    EXPECT_THAT(items({}, demoted), ElementsAre("changed input a | url: udp://239.0.0.1:1 -> udp://239.0.0.9:1; "
                                                "backup: (none) -> [udp://239.0.0.1:1]"));
    EXPECT_THAT(effects({}, demoted), IsEmpty());
    const Parts latin{.a = "{url: 'udp://239.0.0.1:1', charset: latin9}",
                      .b = "{url: 'udp://239.0.0.2:1', charset: utf8}"};
    EXPECT_THAT(items({}, latin), ElementsAre("changed input a | charset: iso-6937 -> iso-8859-15",
                                              "changed input b | charset: iso-6937 -> utf-8"));
    EXPECT_THAT(effects({}, latin), ElementsAre("o 1 updated", "o 2 updated"));
    EXPECT_THAT(effects({.first = "backup: b"}, {.first = "backup: b", .b = "b.ts"}), ElementsAre("p ? interrupted"));
}

TEST(Difference, InterruptsAFileThatGainsItsFirstBackupOrLosesItsLast) {
    const Parts none{.b = "b.ts"};
    const Parts one{.b = "{url: b.ts, backup: c.ts}"};
    EXPECT_THAT(effects(none, one), ElementsAre("p ? interrupted"));
    EXPECT_THAT(effects(one, none), ElementsAre("p ? interrupted"));
    EXPECT_THAT(effects(one, {.b = "{url: b.ts, backup: [c.ts, d.ts], failover: {after: 1s}}"}), IsEmpty());
}

TEST(Difference, FollowsTheBackupOrSlateThatAServiceIsOn) {
    const std::string both = "backup: [{input: a, program: 9}, b], slate: s.ts";
    const Lines relay{"p ? interrupted"};
    Parts before{.first = both};
    before.on_air[0].stand_in = "b";
    EXPECT_THAT(effects(before, before), IsEmpty());
    EXPECT_THAT(effects(before, {.first = both, .b = "b.ts"}), ElementsAre("o 1 interrupted", "p ? interrupted"));
    EXPECT_THAT(effects(before, {.first = "slate: s.ts"}), ElementsAre("o 1 interrupted"));
    EXPECT_THAT(effects(before, {.first = "backup: b"}), ElementsAre("o 1 updated"));
    const Parts overtaken{.first = "backup: [{input: a, program: 8}, b]"};
    EXPECT_THAT(effects(before, overtaken), ElementsAre("o 1 interrupted"));
    before.on_air[0].chosen = true;
    EXPECT_THAT(effects(before, overtaken), ElementsAre("o 1 updated"));
    before.on_air[0].stand_in = "slate/s.ts";
    EXPECT_EQ(effects(before, {.first = both, .b = "b.ts"}), relay);
    EXPECT_THAT(effects(before, {.first = "slate: t.ts"}), ElementsAre("o 1 interrupted"));
}

TEST(Difference, FollowsTheAddressThatAnInputIsOn) {
    Parts before{.a = "{url: 'udp://239.0.0.1:1', backup: 'udp://239.0.0.8:1'}"};
    EXPECT_THAT(effects(before, {}), IsEmpty());
    before.address_of_a = 1;
    EXPECT_THAT(effects(before, {}), ElementsAre("o 1 interrupted", "o 2 interrupted"));
}

TEST(Difference, FollowsAnAlertWhileItIsActive) {
    const std::string alert = "alert: {input: b, except: 2}";
    Parts before{.top = alert, .alert = true};
    before.on_air[0].shows_alert = true;
    EXPECT_THAT(effects(before, {.top = "alert: {input: b, except: 2, timeout: 1h}"}), IsEmpty());
    EXPECT_THAT(effects(before, {}), ElementsAre("o 1 interrupted"));
    EXPECT_THAT(effects(before, {.top = "alert: {input: b}"}), ElementsAre("o 2 interrupted"));
    EXPECT_THAT(effects(before, {.top = "alert: {input: b, except: [1, 2]}"}), ElementsAre("o 1 interrupted"));
    EXPECT_THAT(effects(before, {.top = "alert: {input: a, except: 2}"}), ElementsAre("o 1 interrupted"));
    EXPECT_THAT(effects(before, {.top = alert, .b = "b.ts"}), ElementsAre("o 1 interrupted", "p ? interrupted"));
    EXPECT_THAT(effects({.top = alert}, {.top = "alert: {input: a}"}), IsEmpty());
}

TEST(Difference, ListsWhatIsAddedAndRemoved) {
    const Parts other{.services =
                          "{input: a, program: 2}, {input: b, program: 5, name: Five}, "
                          "{input: b, program: 6, number: 60}"};
    EXPECT_THAT(items({}, other), ElementsAre("added output o, programme 5 of b | input: b; program: 5; name: Five",
                                              "added output o, service 60 | input: b; program: 6; number: 60",
                                              "removed output o, service 1 | input: a; program: 1"));
    EXPECT_THAT(effects({}, other), ElementsAre("o ? added", "o 60 added", "o 1 removed"));
    const auto gone = Parts{}.change_to({});
    ASSERT_EQ(gone.items.size(), 4U);
    EXPECT_EQ(gone.items[0].action + " " + gone.items[0].subject, "removed input a");
    ASSERT_EQ(gone.services.size(), 3U);
    EXPECT_EQ(gone.services[1].name + " " + gone.services[1].effect, "Two removed");
    EXPECT_EQ(lineup::compare({}, Parts{}.read(), {}).services.at(2).effect, "added");
}

TEST(Difference, TellsAPassthroughThatChangesFromOneThatEnds) {
    EXPECT_THAT(effects({}, {.relay = "passthrough: a"}), ElementsAre("p ? interrupted"));
    EXPECT_THAT(effects({}, {.relay = "passthrough: b, pacing: 2ms"}), IsEmpty());
    EXPECT_THAT(effects({}, {.relay = "services: {input: b, program: 1, number: 4}"}),
                ElementsAre("p ? removed", "p 4 added"));
}

TEST(Difference, SeesANewOrderButNoEffectInIt) {
    const Parts swapped{.services = "{input: a, program: 2}, {input: a, program: 1}"};
    EXPECT_THAT(items({}, swapped),
                ElementsAre("changed output o | services: [service 1, service 2] -> [service 2, service 1]"));
    EXPECT_THAT(effects({}, swapped), IsEmpty());
}

TEST(Difference, MatchesCopiesOfAProgrammeByNumber) {
    const Parts both{.services = "{input: a, program: 1, number: 8}, {input: a, program: 1}",
                     .on_air = {{"o", 8, "One", "a", 1}, {"o", 1, "One", "a", 1}}};
    EXPECT_THAT(effects(both, {.services = "{input: a, program: 1}"}), ElementsAre("o 8 removed"));
    EXPECT_THAT(effects(both, {.services = "{input: a, program: 1, number: 8}"}), ElementsAre("o 1 removed"));
}

TEST(Difference, KnowsTheServicesOfAnEntryThatTakesEveryProgramme) {
    const Parts whole{.services = "{input: a}"};
    EXPECT_THAT(effects(whole, {.services = "{input: a, provider: X}"}), ElementsAre("o 1 updated", "o 2 updated"));
    EXPECT_THAT(effects(whole, {.services = "{input: a}, {input: a, program: 2, name: X}"}),
                ElementsAre("o 2 updated"));
    EXPECT_THAT(effects(whole, {.services = "{input: a, program: 2}"}), ElementsAre("o 1 removed"));
    EXPECT_THAT(effects({}, whole), IsEmpty()) << "the input has no other programme";
    EXPECT_THAT(effects({}, {.services = "{input: a}, {input: b}"}), ElementsAre("o ? added"));
    EXPECT_THAT(effects({.services = "{input: a}", .on_air = {}}, {.services = ""}), ElementsAre("o ? removed"));
}

TEST(Difference, KnowsAProgrammeThatIsPickedByName) {
    for (const char* entry : {"program: ONE", "program: Old Name", "program: Eins, name: One"}) {
        const Parts named{.services = fmt::format("{{input: a, {}}}, {{input: a, program: 2}}", entry)};
        EXPECT_THAT(effects(named, {.services = "{input: a, program: 2}"}), ElementsAre("o 1 removed")) << entry;
    }
    EXPECT_THAT(effects({}, {.services = "{input: a, program: one}, {input: a, program: 2}"}), IsEmpty());
}

TEST(Difference, InterruptsAServiceWhoseNumberOrPidIsTaken) {
    EXPECT_THAT(effects({}, {.first = "number: 2"}), ElementsAre("o 1 interrupted", "o 2 interrupted"));
    EXPECT_THAT(effects({}, {.first = "pmt_pid: 0x201"}), ElementsAre("o 1 interrupted", "o 2 interrupted"));
    EXPECT_THAT(effects({}, {.output = "pass: {input: b, pid: 0x200}"}), ElementsAre("o 2 interrupted"));
    const Parts asked{.first = "number: 1, pmt_pid: 0x100"};
    EXPECT_THAT(effects(asked, asked), IsEmpty());
}

TEST(Difference, LeavesAnUnnamedTransportStreamIdUnlessItIsTaken) {
    const Parts nine{.output = "transport_stream_id: 9"};
    EXPECT_THAT(items(nine, {}), IsEmpty());
    EXPECT_THAT(items({}, {.output = "transport_stream_id: 1"}), IsEmpty());
    const Parts taken{.relay = "transport_stream_id: 9"};
    EXPECT_THAT(items(nine, taken), Contains("changed output o | transport_stream_id: 9 -> (next free)"));
    EXPECT_THAT(effects(nine, taken), Contains("o 1 interrupted"));
}

TEST(Difference, CoversTheDaemonsOwnSettings) {
    const Parts managed{.top = "control: {}\nstate_dir: s\nnetwork: {name: N}\nalert: {input: b, except: 2}"};
    EXPECT_THAT(items({}, managed),
                ElementsAre("added control | listen: 127.0.0.1:8480; folders: [.]",
                            "changed state_dir | state_dir: (none) -> s", "changed network | name: Headroom -> N",
                            "added alert | input: b; except: [2]"));
    EXPECT_THAT(effects({}, managed), IsEmpty());
    const std::string multiplex = "bitrate: vbr";
    EXPECT_THAT(items({.top = "alert: {input: b}", .relay = multiplex},
                      {.top = "alert: {input: b, timeout: 1h, outputs: p}", .relay = multiplex}),
                ElementsAre("changed alert | timeout: 10m -> 1h; outputs: [o, p] -> [p]"));
}

TEST(Difference, KeepsAWebhooksSecrets) {
    const auto with = [](const std::string& url) { return Parts{.top = "alarms: {webhook: '" + url + "'}"}; };
    EXPECT_THAT(items(with("http://u:secret@noc:9/a"), with("https://noc/secret?key=secret")),
                ElementsAre("changed alarms | webhook: http://...@noc:9/... -> https://noc/..."));
    EXPECT_THAT(items({}, with("http://u:sec/ret@noc")), ElementsAre("changed alarms | webhook: (none) -> http://..."));
    EXPECT_EQ(items(with("http://u:a@noc"), with("http://u:b@noc")).size(), 1U);
}

}  // namespace
}  // namespace headroom::test
