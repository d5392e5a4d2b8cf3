#include "daemon/reload/warnings.hpp"

#include "support/on_air.hpp"
#include "support/scratch.hpp"

namespace headroom::control {
namespace {

/// Programme 1 of input `a` is on air in output `o`, at 3 Mb/s.
class Warnings : public InScratchFolder {
protected:
    static std::string text(const std::string& keys, const std::string& services = "", const std::string& outputs = "",
                            const std::string& inputs = "") {
        return "inputs: {a: 'udp://239.0.0.1:1', " + inputs + "}\noutputs: {o: {url: 'udp://239.0.0.2:1', " + keys +
               ", services: [{input: a, program: 1}, " + services + "]}, " + outputs + "}\n";
    }

    std::vector<std::string> of(const std::string& after) const {
        const lineup::Lineup before = *lineup::read(text("bitrate: 8M"), path("l.yaml"));
        const lineup::Lineup next = *lineup::read(after, path("l.yaml"));
        const lineup::Broadcast on_air = test::with_plans(
            before, next, {{{.output = "o", .number = 1, .input = "a", .program = 1, .bitrate = 3e6}}});
        return warnings_for(before, next, on_air, {}, budgets_for(before, next, on_air, {}));
    }
};

TEST_F(Warnings, TellOfServicesThatWillNotFit) {
    const auto shed = [](const std::string& output) {
        return ElementsAre(testing::StartsWith("output " + output + ": its services need"));
    };
    EXPECT_THAT(of(text("bitrate: 3.2M")), IsEmpty());
    EXPECT_THAT(of(text("bitrate: vbr")), IsEmpty());
    EXPECT_THAT(of(text("bitrate: 1M")), shed("o"));
    EXPECT_THAT(of(text("bitrate: 3.01M")), shed("o")) << "the tables need room too";
    EXPECT_THAT(of(text("bitrate: 8M, reserve: 6M")), shed("o"));
    EXPECT_THAT(of(text("bitrate: 8M", "{input: a, program: 2, max_bitrate: 4M}")), IsEmpty());
    EXPECT_THAT(of(text("bitrate: 8M", "{input: a, program: 2, max_bitrate: 6M}")), shed("o"));
    EXPECT_THAT(of(text("bitrate: 8M", "", "p: {url: p.ts, bitrate: 2M, services: [{input: a}]}")), shed("p"));
}

TEST_F(Warnings, TellOfWhatIsNotThereAndWhatWouldBeLost) {
    write("there.ts", "G");
    write("old.ts", "G");
    EXPECT_THAT(of(text("bitrate: 8M", "{input: a, program: 2, slate: sorry.ts}",
                        "p: {url: ['udp://239.0.0.3:1?interface=absent1', old.ts, new.ts]}",
                        "b: {url: there.ts, backup: gone.ts}, c: 'udp://239.0.0.4:1?interface=absent0'")),
                ElementsAre(HasSubstr("input b: cannot read " + path("gone.ts").string()),
                            "input c: there is no network interface 'absent0'", HasSubstr("slate: cannot read"),
                            "output p: there is no network interface 'absent1'",
                            "output p: it adds to " + path("old.ts").string() + ", which exists"));
}

TEST_F(Warnings, TellOfAnInputsLeastLatencyFalling) {
    EXPECT_THAT(of(text("bitrate: 8M", "", "p: {url: p.ts, passthrough: a, latency: 20ms}")),
                ElementsAre(HasSubstr("input a: output p lowers its least latency from 200 ms to 20 ms")));
    EXPECT_THAT(of(text("bitrate: 8M", "", "p: {url: p.ts, passthrough: a}")), IsEmpty());
}

TEST_F(Warnings, TellOfProgrammesThatARunningInputLacks) {
    const auto with = [&](const std::string& service) {
        const auto lineup = lineup::read(text("bitrate: 8M", service), path("l.yaml"));
        return warnings_for(*lineup, *lineup, {},
                            {{.name = "a", .url = "udp://239.0.0.1:1", .programs = {{1, {}}, {55, {"News"}}}}});
    };
    EXPECT_THAT(with("{input: a, program: NEWS}"), IsEmpty());
    EXPECT_THAT(with("{input: a, program: 56}"),
                ElementsAre("output o: there is no programme 56 of a just now; that input has 1, 55 'News'"));
    EXPECT_THAT(with("{input: a, program: 55, backup: {input: a, program: Sport}}"), ElementsAre(HasSubstr("'Sport'")));
}

}  // namespace
}  // namespace headroom::control
