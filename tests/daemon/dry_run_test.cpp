#include <fmt/format.h>

#include "config/read.hpp"
#include "daemon/reload/on_air.hpp"
#include "daemon/reload/warnings.hpp"
#include "features/guide/settings.hpp"
#include "features/guide/stage/guide_content.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

/// Its pages want the PIDs that the rig's encoders use.
const std::string kGuideOnTheSamePids =
    "reserve: 1M, stages: [{guide: {xmltv: x.xml, days: 1, timeslot: 3h, bitrate: 1M, first_video_pid: 0x100}}]";

std::string three_inputs_into(const std::string& services, const std::string& keys) {
    return "inputs: {a: 'udp://239.1.1.1:1', b: 'udp://239.1.1.1:2', c: 'udp://239.1.1.1:3'}\n" +
           fmt::format("outputs: {{o: {{url: o.ts, bitrate: 10M, services: [{}], {}}}}}", services, keys);
}

/// As in the daemon, a guide's pages come a moment after its lineup.
void reload_and_draw_the_guide(Rig& rig, const std::string& text) {
    rig.reload(text);
    rig.run(300ms);
    const lineup::Lineup lineup = lineup_of(text);
    mux::StageData stage_data;
    for (const guide::GuideStageSettings* guide : lineup::stages_of<guide::GuideStageSettings>(lineup.outputs[0])) {
        stage_data.edit<guide::GuideMail>().by_output["o"] =
            std::make_shared<guide::GuideContent>(guide::GuideContent{*guide, 1});
    }
    rig.engine().update_data(std::make_shared<mux::StageData>(stage_data));
    rig.run(700ms);
}

lineup::Broadcast sent_by(const Rig& rig, const std::string& running = "{}", const std::string& next = "{}") {
    return control::broadcast_of(rig.status(), false, lineup_of(running), lineup_of(next));
}

TEST(DryRun, WarnsThatAGuideWaitsForTheServiceThatHasItsPids) {
    const std::string plain = three_inputs_into("{input: a, program: 1}", "");
    const std::string with_guide = three_inputs_into("{input: a, program: 1}", kGuideOnTheSamePids);
    Rig rig{plain};
    rig.run(1s);
    EXPECT_THAT(control::warnings_for(lineup_of(plain), lineup_of(with_guide), sent_by(rig, plain, with_guide)),
                Contains(testing::HasSubstr("its guide stays off while service 1 has PID 0x0100")));
    reload_and_draw_the_guide(rig, with_guide);
    EXPECT_EQ(rig.viewer().pmt(1).pcr_pid, kVideo);
    EXPECT_THAT(rig.status().outputs[0].stages.at(1).obstacle, testing::HasSubstr("a service has on air"));

    reload_and_draw_the_guide(rig, three_inputs_into("", kGuideOnTheSamePids));
    EXPECT_EQ(rig.status().outputs[0].stages.at(1).obstacle, "");
}

std::string random_lineup(std::minstd_rand& dice) {
    const auto one_of = [&](const std::vector<std::string>& choices) {
        return dice() % 3 == 0 ? choices[dice() % choices.size()] : "";
    };
    std::vector<std::string> services;
    for (const char* input : {"a", "b", "c"}) {
        if (dice() % 5 != 0) {
            services.push_back(
                fmt::format("{{input: {}, program: 1, {}}}", input,
                            one_of({"name: N", "priority: 2", "number: 1", "number: 2", "pmt_pid: 0x103",
                                    "pmt_pid: 0x101", "pids: {0x101: 0x104}", "pids: {0x102: 0x100}", "drop: 0x102"})));
        }
    }
    std::ranges::shuffle(services, dice);
    return three_inputs_into(fmt::format("{}", fmt::join(services, ", ")),
                             one_of({kGuideOnTheSamePids, kGuideOnTheSamePids, "reserve: 200k", "standard: mpeg",
                                     "pass: {input: b, pid: 0x105}"}));
}

/// What became of a service that was on air: removed, moved or kept.
std::string outcome_for(const lineup::OnAir& service, const lineup::Broadcast& after) {
    const auto now = std::ranges::find(after.services, service.input, &lineup::OnAir::input);
    return now == after.services.end()                                  ? "removed"
           : now->number == service.number && now->pids == service.pids ? "kept"
                                                                        : "moved";
}

TEST(DryRun, PredictsExactlyWhichServicesARandomChangeMovesOrRemoves) {
    std::minstd_rand dice{18};
    std::string running = three_inputs_into("{input: a, program: 1}", "");
    Rig rig{running};
    rig.run(1s);
    std::map<std::string, int> outcomes;
    for (int change = 0; change < 300; ++change) {
        const std::string next = random_lineup(dice);
        if (!lineup::read(next, "l.yaml")) {
            continue;  // It names a number or a PID twice.
        }
        const lineup::Broadcast before = sent_by(rig, running, next);
        std::map<std::string, std::string> predicted;
        for (const auto& service : lineup::compare(lineup_of(running), lineup_of(next), before).services) {
            predicted[service.input] = service.effect;
        }
        const bool changes_standard = lineup_of(running).outputs[0].standard != lineup_of(next).outputs[0].standard;
        reload_and_draw_the_guide(rig, next);
        for (const lineup::OnAir& service : before.services) {
            const std::string outcome = outcome_for(service, sent_by(rig));
            const std::string& effect = predicted[service.input];
            ++outcomes[outcome];
            ASSERT_TRUE((outcome == "removed") == (effect == "removed") &&
                        (outcome == "moved" ? effect == "interrupted" : effect != "interrupted" || changes_standard))
                << service.input << " was " << outcome << ", and predicted as '" << effect << "'\n"
                << running << "\n"
                << next;
        }
        running = next;
    }
    EXPECT_THAT(outcomes,
                testing::AllOf(testing::SizeIs(3), testing::Each(testing::Pair(testing::_, testing::Gt(30)))));
}

}  // namespace
}  // namespace headroom::test
