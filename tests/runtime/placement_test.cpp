#include "runtime/placement.hpp"

#include <fmt/format.h>

#include "runtime/stream_ids.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

/// Multiplexes of five inputs each, which all have the same slate and alert.
lineup::Lineup headend_of(const std::vector<int>& multiplexes) {
    std::string inputs = "inputs:\n  eas: udp://239.0.0.1:5000\n";
    std::string outputs = "outputs:\n";
    for (const int at : multiplexes) {
        outputs += fmt::format("  qam{}:\n    url: udp://239.2.0.{}:5000\n    bitrate: 20M\n    services:\n", at, at);
        for (int place = 1; place <= 5; ++place) {
            inputs += fmt::format("  in{}-{}: udp://239.1.{}.{}:5000\n", at, place, at, place);
            outputs += fmt::format("      - {{input: in{}-{}, program: 1, slate: slate.ts}}\n", at, place);
        }
    }
    return lineup_of(inputs + outputs + "alert: {input: eas}\n");
}

runtime::Placement placed(const lineup::Lineup& lineup, std::size_t workers, const runtime::Placement& before = {},
                          const runtime::Bitrates& measured = {}) {
    return runtime::place(lineup, runtime::loads_of(lineup, measured), before, std::vector<double>(workers));
}

std::vector<std::size_t> outputs_by_worker(const lineup::Lineup& lineup, const runtime::Placement& placement,
                                           std::size_t workers) {
    std::vector<std::size_t> counts(workers);
    for (std::size_t worker = 0; worker < workers; ++worker) {
        counts[worker] = runtime::part_of(lineup, placement, worker).outputs.size();
    }
    return counts;
}

TEST(Placement, SpreadsOutputsThatShareASlateAndTheAlert) {
    const auto lineup = headend_of({1, 2, 3, 4, 5, 6, 7, 8});
    const auto placement = placed(lineup, 4);
    EXPECT_THAT(outputs_by_worker(lineup, placement, 4), ElementsAre(2, 2, 2, 2));
    for (int at = 1; at <= 8; ++at) {
        EXPECT_EQ(placement.at(fmt::format("input in{}-3", at)), placement.at(fmt::format("output qam{}", at)));
    }
    EXPECT_EQ(placed(lineup, 4, placement), placement);
}

TEST(Placement, MovesNoMoreThanAReloadMakesNecessary) {
    const auto before = placed(headend_of({1, 2, 3, 4, 5, 6, 7, 8}), 2);
    std::vector<int> on_first;
    for (int at = 1; at <= 8; ++at) {
        if (before.at(fmt::format("output qam{}", at)) == 0) {
            on_first.push_back(at);
        }
    }
    const auto rest = headend_of(on_first);
    const auto after = placed(rest, 2, before);
    EXPECT_THAT(outputs_by_worker(rest, after, 2), ElementsAre(2, 2));
    EXPECT_EQ(placed(rest, 2, after), after);
}

TEST(Placement, GoesByMeasuredBitratesWhereTheLineupNamesNone) {
    const auto lineup = lineup_of(R"(
        inputs: {a: a.ts, b: b.ts, c: c.ts, d: d.ts}
        outputs: {a: {url: w.ts, passthrough: a}, b: {url: x.ts, passthrough: b},
                  c: {url: y.ts, passthrough: c}, d: {url: z.ts, passthrough: d}})");
    const auto guessed = placed(lineup, 2);
    ASSERT_EQ(guessed.at("output a"), guessed.at("output c"));
    runtime::Bitrates measured;
    for (const auto& [name, bitrate] : {std::pair{"a", 80e6}, {"b", 2e6}, {"c", 80e6}, {"d", 2e6}}) {
        measured[fmt::format("input {}", name)] = measured[fmt::format("output {}", name)] = bitrate;
    }
    const auto known = placed(lineup, 2, guessed, measured);
    EXPECT_NE(known.at("output a"), known.at("output c"));
}

TEST(Placement, GivesOtherWorkersTheInputsOfOneLargeMultiplex) {
    const auto lineup = headend_of({1});
    const auto placement = placed(lineup, 2);
    EXPECT_GE(runtime::part_of(lineup, placement, 1 - placement.at("output qam1")).inputs.size(), 5U);
}

TEST(StreamIds, StayWhenOutputsComeAndGoUnlessTheLineupNamesThem) {
    mux::Memory memory;
    const auto ids_of = [&](const std::string& outputs) {
        auto lineup = lineup_of("outputs: {" + outputs + "}");
        runtime::settle_stream_ids(lineup, memory);
        std::vector<int> ids;
        std::ranges::transform(lineup.outputs, std::back_inserter(ids), &lineup::Output::transport_stream_id);
        return ids;
    };
    EXPECT_THAT(ids_of("x: {url: x.ts}, y: {url: y.ts}"), ElementsAre(1, 2));
    EXPECT_THAT(ids_of("w: {url: w.ts}, x: {url: x.ts}, y: {url: y.ts}"), ElementsAre(3, 1, 2));
    EXPECT_THAT(ids_of("w: {url: w.ts}, y: {url: y.ts}"), ElementsAre(3, 2));
    EXPECT_THAT(ids_of("w: {url: w.ts, transport_stream_id: 2}, y: {url: y.ts}"), ElementsAre(2, 1));
}

}  // namespace
}  // namespace headroom::test
