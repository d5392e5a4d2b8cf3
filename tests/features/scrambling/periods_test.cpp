#include <regex>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "features/scrambling/handover.hpp"
#include "features/scrambling/scrambling_rig.hpp"

namespace headroom::scrambling {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;
using Headend = ScramblingRig;

const std::string kOneSystem = fmt::format("systems: {{{}}}", Headend::kMainSystem);
const std::string kTwoSystems = fmt::format("systems: {{{}, {}}}", Headend::kMainSystem, Headend::kOtherSystem);
constexpr const char* kPaid = "{input: a, number: 1, scramble: pay}";
constexpr const char* kFree = "{input: a, number: 1}";

double ms(Duration span) {
    return to_seconds(span) * 1e3;
}

/// The first and the last sending of one period's ECM.
std::pair<Instant, Instant> time_on_air(const CardReceiver& receiver, std::uint16_t number) {
    std::pair span{kNever, kLongAgo};
    for (const CardReceiver::Ecm& ecm : receiver.ecms) {
        span = ecm.number == number ? std::pair{std::min(span.first, ecm.time), ecm.time} : span;
    }
    return span;
}

struct Generator {
    int lead;
    int words;
    int delay_ms;

    void set_up(MockEcmg& ecmg) const {
        ecmg.lead = lead;
        ecmg.words = words;
        ecmg.delays = {{3, delay_ms}, {4, delay_ms}};
    }
};

struct LongRun {
    const char* mode;
    Generator main;
    Generator other;
};

std::ostream& operator<<(std::ostream& out, const LongRun& run) {
    return out << run.mode;
}

class ThousandPeriods : public testing::TestWithParam<LongRun> {};

TEST_P(ThousandPeriods, EveryPacketIsDescrambledInAFullMultiplexThroughLostEcmgsAndReloads) {
    const auto lineup = [](const std::string& period, const std::string& third) {
        return Headend::lineup_with(
            fmt::format("mode: {}, crypto_period: {}, {}", GetParam().mode, period, kTwoSystems),
            "{input: a, number: 1, scramble: pay}, {input: b, number: 2, scramble: pay}" + third, "bitrate: 1050k");
    };
    Headend headend{lineup("2s", ", {input: c, number: 3}")};
    GetParam().main.set_up(headend.ecmgs[1]);
    GetParam().main.set_up(headend.ecmgs[2]);
    GetParam().other.set_up(headend.ecmgs[3]);
    headend.ecmgs[3].sends_packets = headend.ecmgs[3].wants_criteria_always = true;
    headend.ecmgs[3].version = 2;
    for (std::size_t link = 0; link < 4; ++link) {
        headend.rig.link(link).encoder.bitrate = [link](Duration) { return link < 3 ? 320e3 : 50e3; };
    }
    for (const std::uint16_t system : {Headend::kMain, Headend::kOther}) {
        headend.tune(1, system);
        headend.tune(2, system);
    }
    headend.run(600s, 40ms);
    headend.ecmgs[1].is_dead = true;  // Its standby takes over.
    headend.run(300s, 40ms);
    headend.ecmgs[2].is_silent = true;
    headend.run(45s, 40ms);
    EXPECT_THAT(headend.rig.alarms(), Contains("ecmg_lost: output out"));
    headend.ecmgs[1].is_dead = false;
    headend.run(300s, 40ms);
    headend.reload(lineup("2100ms", ", {input: c, number: 3, scramble: {with: pay, access_criteria: {other: BB}}}"));
    const CardReceiver& newcomer = headend.tune(3, Headend::kOther);
    headend.run(950s, 40ms);
    const engine::OutputStatus full = headend.rig.status().outputs[0];
    EXPECT_LT(full.null_packets, full.packets / 10) << "little is free but the margin of the tables and ECMs";

    for (const CardReceiver& receiver : headend.receivers) {
        const bool is_newcomer = &receiver == &newcomer;
        // At a start, a card needs the first ECM and its own delay.
        EXPECT_LT(receiver.last_garbled, is_newcomer ? kLongAgo + 1s : Instant{1200ms});
        EXPECT_EQ(receiver.clear > 0, is_newcomer);
        EXPECT_GT(receiver.key_changes.size(), is_newcomer ? 400U : 1000U);
        EXPECT_GT(receiver.descrambled, 150'000U);
    }
    EXPECT_EQ(newcomer.ecms.back().criteria, Bytes{0xBB});
    EXPECT_EQ(headend.rig.viewer().faults(), "");
    EXPECT_THAT(headend.rig.alarms(), IsEmpty());
}

// With lead_CW 0 the key is only in its own period's ECM, so no receiver can work with a positive delay_start.
INSTANTIATE_TEST_SUITE_P(Pairs, ThousandPeriods,
                         testing::Values(LongRun{"csa", {1, 2, 200}, {0, 1, -600}},
                                         LongRun{"cissa", {1, 2, -150}, {1, 1, 200}},
                                         LongRun{"idsa", {1, 1, -150}, {0, 1, -450}}));

TEST(CryptoPeriods, EveryTimeThatTheEcmgStatesIsKeptInOutputTime) {
    const auto lineup = [](const std::string& service) {
        return Headend::lineup_with("crypto_period: 3s, " + kOneSystem, service, "bitrate: 8M, latency: 1s");
    };
    Headend headend{lineup(kFree)};
    MockEcmg& ecmg = headend.ecmgs[1];
    ecmg.delays = {{3, 400}, {4, -300}, {5, -700}, {6, 600}, {0x16, 900}, {0x17, 100}};
    ecmg.repetition_ms = 50;
    ecmg.shortest_period_tenths = 40;
    const CardReceiver& receiver = headend.tune(1);
    headend.run(3s);
    headend.reload(lineup(kPaid));
    headend.run(11s);
    headend.reload(lineup("{input: a, number: 1, scramble: {with: pay, access_criteria: '01 02'}}"));
    headend.run(12s);
    headend.reload(lineup(kFree));
    headend.run(8s);

    const std::vector<Instant>& changes = receiver.key_changes;
    ASSERT_EQ(changes.size(), 6U);
    const auto ecm_of = [&](std::size_t period) { return time_on_air(receiver, receiver.ecms[0].number + period); };
    EXPECT_GE(ms(changes[0] - receiver.signalled_from), 990);
    EXPECT_NEAR(ms(ecm_of(0).first - changes[0]), -700, 10);
    EXPECT_NEAR(ms(changes[1] - changes[0]), 4000, 10);
    EXPECT_NEAR(ms(ecm_of(0).second - changes[1]), -325, 35);
    EXPECT_NEAR(ms(ecm_of(1).first - changes[1]), 400, 10);
    EXPECT_NEAR(ms(receiver.ecms[40].time - receiver.ecms[0].time), 40 * 50, 10);
    // The ECM of the fourth period had been ordered when the criteria changed.
    EXPECT_NEAR(ms(ecm_of(3).second - changes[4]), 75, 35);
    EXPECT_NEAR(ms(ecm_of(4).first - changes[4]), 900, 10);
    EXPECT_EQ(receiver.ecms.back().criteria, (Bytes{1, 2}));
    EXPECT_NEAR(ms(receiver.ecms.back().time - receiver.last_scrambled), 575, 35);
    EXPECT_GT(receiver.signalled_until, receiver.ecms.back().time);
    EXPECT_LT(receiver.signalled_until, receiver.last_scrambled + 1100ms);
    EXPECT_EQ(receiver.garbled, 0U);
    EXPECT_EQ(
        std::ranges::count_if(ecmg.received, [](const WireMessage& each) { return each.parameters.contains(0x0D); }),
        1);
    EXPECT_THAT(ecmg.criteria, IsEmpty()) << "its stream is closed";
    EXPECT_EQ(headend.rig.status().outputs[0].stages.size(), 1U);
    EXPECT_EQ(headend.rig.viewer().faults(), "");
}

TEST(CryptoPeriods, AReloadTurnsScramblingOnAndOffWithoutAGarbledPacketForEachKindOfEcmg) {
    for (const Generator generator : {Generator{1, 2, 200}, {1, 2, -150}, {0, 1, -600}, {1, 1, 200}, {1, 1, -150}}) {
        SCOPED_TRACE(fmt::format("{} {} {}", generator.lead, generator.words, generator.delay_ms));
        const auto lineup = [](const std::string& first) {
            return Headend::lineup_with("crypto_period: 2s, " + kOneSystem, first + ", {input: b, number: 2}",
                                        "bitrate: vbr");
        };
        Headend headend{lineup(kFree)};
        generator.set_up(headend.ecmgs[1]);
        const CardReceiver& receiver = headend.tune(1);
        const CardReceiver& bystander = headend.tune(2);
        headend.run(1s);
        const tables::Pmt before = headend.rig.viewer().pmt(2);
        // The short stays catch it in the midst of starting and ending.
        for (const Duration stay : {6000ms, 5000ms, 700ms, 300ms, 4000ms, 1500ms, 1300ms, 2900ms}) {
            headend.reload(lineup(headend.rig.engine().outputs()[0]->config().conditional_access ? kFree : kPaid));
            headend.run(stay);
        }
        headend.reload(lineup(kPaid));
        const Instant turned_on = headend.rig.now();
        headend.run(6s);
        EXPECT_LT(receiver.last_clear, turned_on + 2500ms);
        EXPECT_GT(receiver.descrambled, 5000U);
        EXPECT_EQ(receiver.garbled, 0U);
        EXPECT_EQ(bystander.descrambled + bystander.garbled, 0U);
        EXPECT_EQ(headend.rig.viewer().pmt(2), before);
        EXPECT_EQ(headend.rig.viewer().on(before.components[0].pid).missing, 0U);
        EXPECT_EQ(headend.rig.viewer().faults(), "");
    }
}

TEST(CryptoPeriods, WithoutAnyEcmgNothingLeavesInTheClearAndTheServiceIsCalledDark) {
    Headend headend{Headend::lineup_with(kOneSystem, kPaid + std::string{", {input: b, number: 2}"})};
    headend.ecmgs[1].is_dead = headend.ecmgs[2].is_dead = true;
    const CardReceiver& receiver = headend.tune(1);
    const CardReceiver& later = headend.tune(2);
    headend.run(5s);
    EXPECT_EQ(headend.condition_of(0).state, "no_signal");
    EXPECT_THAT(headend.condition_of(0).why, HasSubstr("no ECM from CA system main"));
    EXPECT_THAT(headend.rig.alarms(), Contains("ecmg_lost: output out"));
    headend.reload(Headend::lineup_with(kOneSystem, kPaid + std::string{", {input: b, number: 2, scramble: pay}"}));
    headend.run(8s);
    EXPECT_LT(later.last_clear, Instant{10'100ms});
    headend.ecmgs[2].is_dead = false;
    headend.run(15s);
    EXPECT_EQ(receiver.clear, 0U);
    EXPECT_LT(std::max(receiver.last_garbled, later.last_garbled), Instant{13'800ms});
    EXPECT_THAT(headend.rig.alarms(), IsEmpty());
}

TEST(CryptoPeriods, OneLostSystemHoldsUpTheKeysOfTheOtherOnlyForAWhile) {
    Headend headend{
        Headend::lineup_with("mode: cissa, crypto_period: 4s, longest_extension: 20s, " + kTwoSystems, kPaid)};
    const CardReceiver& main = headend.tune(1);
    const CardReceiver& other = headend.tune(1, Headend::kOther);
    headend.run(6s);
    headend.ecmgs[3].is_dead = true;
    headend.run(22s);
    EXPECT_EQ(main.key_changes.size(), 3U);
    EXPECT_LT(other.last_garbled, Instant{1s});
    EXPECT_EQ(headend.status_of(0).state, "extended");
    EXPECT_EQ(headend.condition_of(0).state, "on_air");
    headend.run(21s);
    EXPECT_EQ(main.key_changes.size(), 8U);
    EXPECT_EQ(headend.condition_of(0).state, "degraded");
    EXPECT_THAT(headend.condition_of(0).why, HasSubstr("CA system other"));
    headend.ecmgs[3].is_dead = false;
    headend.run(20s);
    EXPECT_LT(main.last_garbled, Instant{1s});
    EXPECT_LT(other.last_garbled, Instant{50s});
    EXPECT_EQ(headend.status_of(0).state, "scrambled");
}

TEST(CryptoPeriods, CriteriaThatAnEcmgRefusesHoldUpOnlyTheirOwnServiceAndAreNamed) {
    const auto lineup = [](const std::string& criteria) {
        return Headend::lineup_with(
            "crypto_period: 2s, " + kOneSystem,
            fmt::format("{}, {{input: b, number: 2, scramble: {{with: pay, access_criteria: {}}}}}", kPaid, criteria));
    };
    Headend headend{lineup("EE")};
    headend.ecmgs[1].refused_criteria = Bytes{0xEE};
    const CardReceiver& sound = headend.tune(1);
    const CardReceiver& refused = headend.tune(2);
    headend.run(9s);
    EXPECT_EQ(sound.key_changes.size(), 5U);
    EXPECT_THAT(headend.status_of(1).why, HasSubstr("error 0x0011, a parameter has an invalid value"));
    headend.reload(lineup("01"));
    headend.run(6s);
    EXPECT_LT(refused.last_garbled, Instant{11s});
    EXPECT_EQ(refused.clear, 0U);
}

TEST(CryptoPeriods, AReceiverThatStaysTunedThroughARestartHasItsPictureBackAtOnceWhicheverEcmItSawLast) {
    for (const Duration before : {5s, 15s}) {
        CardReceiver receiver{1, Headend::kMain};
        Duration offset{};
        for (const Duration length : {before, Duration{12s}}) {
            Headend headend{Headend::lineup_with(kOneSystem, kPaid)};
            headend.ecmgs[1].shortest_period_tenths = 100;
            headend.witness = [&](std::span<const Packet> packets, std::span<const Instant> times) {
                std::vector<Instant> shifted{times.begin(), times.end()};
                std::ranges::for_each(shifted, [&](Instant& time) { time += offset; });
                receiver.watch(packets, shifted);
            };
            headend.run(length);
            offset += length;
        }
        EXPECT_LT(receiver.last_garbled, Instant{before + 1s});
    }
}

TEST(CryptoPeriods, RenamingAProfileCostsNoPicture) {
    const std::string lineup = Headend::lineup_with("crypto_period: 2s, " + kOneSystem, kPaid);
    Headend headend{lineup};
    const CardReceiver& receiver = headend.tune(1);
    headend.run(3s);
    headend.reload(std::regex_replace(lineup, std::regex{"pay"}, "premium"));
    headend.run(5s);
    EXPECT_EQ(headend.status_of(0).with, "premium");
    EXPECT_LT(receiver.last_garbled, Instant{1s});
}

TEST(CryptoPeriods, AStandbyTakesOverFromAnEcmgThatRefusesEveryStream) {
    Headend headend{Headend::lineup_with(kOneSystem, kPaid)};
    headend.ecmgs[1].refused_criteria = Bytes{};
    const CardReceiver& receiver = headend.tune(1);
    headend.run(1s);
    EXPECT_THAT(headend.sets.begin()->second.status()[0].fault, HasSubstr("no ECM for any service"));
    headend.run(9s);
    EXPECT_LT(receiver.last_garbled, Instant{3s});
    EXPECT_EQ(headend.sets.begin()->second.status()[1].state, "active");
}

TEST(CryptoPeriods, AProvisionThatIsLostIsMadeAgainWhileOtherStreamsAreAnswered) {
    Headend headend{Headend::lineup_with("crypto_period: 2s, " + kOneSystem,
                                         kPaid + std::string{", {input: b, number: 2, scramble: pay}"})};
    headend.ecmgs[1].computation_ms = 1500;
    headend.tune(1);
    headend.tune(2);
    headend.run(10s);
    headend.ecmgs[1].ignored_provisions = 1;
    headend.run(20s);
    for (const CardReceiver& receiver : headend.receivers) {
        EXPECT_GT(receiver.key_changes.back(), Instant{27s});
        EXPECT_LT(receiver.last_garbled, Instant{4s});
    }
}

TEST(CryptoPeriods, EmptyEcmsAreReportedAndRemovedCriteriaAreForgotten) {
    const auto lineup = [](const std::string& scramble) {
        return Headend::lineup_with("crypto_period: 2s, " + kOneSystem,
                                    fmt::format("{{input: b, number: 2, scramble: {}}}, {}", scramble, kPaid));
    };
    Headend headend{lineup("{with: pay, access_criteria: EE}")};
    headend.ecmgs[1].criteria_without_ecm = Bytes{0xEE};
    const CardReceiver& sound = headend.tune(1);
    const CardReceiver& other = headend.tune(2);
    headend.run(9s);
    EXPECT_EQ(headend.status_of(1).state, "no_key");
    headend.reload(lineup("pay"));
    headend.run(9s);
    EXPECT_LT(sound.last_garbled, Instant{1s});
    EXPECT_LT(other.last_garbled, Instant{15s});
    for (const WireMessage& message : headend.ecmgs[1].received) {
        EXPECT_FALSE(message.parameters.contains(0x0D) && message.parameters.find(0x0D)->second.empty());
    }
}

TEST(CryptoPeriods, HugeEcmsAreRepeatedLessOftenAndCrowdOutNoService) {
    Headend headend{Headend::lineup_with(kOneSystem, kPaid + std::string{", {input: b, number: 2}"}, "bitrate: 3M")};
    headend.ecmgs[1].padding = 3000;
    headend.ecmgs[1].repetition_ms = 10;
    const CardReceiver& receiver = headend.tune(1);
    headend.run(20s);
    EXPECT_NEAR(static_cast<double>(receiver.ecms.size()), 20 / 0.17, 5);
    EXPECT_LT(receiver.last_garbled, Instant{1s});
    EXPECT_THAT(headend.rig.alarms(), IsEmpty());
}

TEST(CryptoPeriods, ControlWordsOfCsaAreReducedUnlessTheyAreToBeFull) {
    for (const bool is_full : {false, true}) {
        Headend headend{
            Headend::lineup_with(fmt::format("crypto_period: 2s, full_keys: {}, {}", is_full, kOneSystem), kPaid)};
        headend.run(20s, 100ms);
        std::set<ControlWord> words;
        for (const WireMessage& message : headend.ecmgs[1].received) {
            if (const auto combination = message.parameters.find(0x14); combination != message.parameters.end()) {
                ASSERT_EQ(combination->second.size(), 10U);
                ControlWord word{};
                std::ranges::copy(ByteView{combination->second}.subspan(2), word.begin());
                EXPECT_TRUE(words.insert(word).second);
            }
        }
        EXPECT_GT(words.size(), 8U);
        EXPECT_EQ(std::ranges::all_of(words, [](const ControlWord& word) { return word == reduced(word); }), !is_full);
    }
}

TEST(ScrambledServices, TheirPacketsLeaveWhenTheyWouldInTheClear) {
    std::array<std::vector<Instant>, 2> sent;
    for (const bool is_scrambled : {false, true}) {
        Headend headend{Headend::lineup_with(kOneSystem, is_scrambled ? kPaid : kFree, "bitrate: qam256-b")};
        headend.witness = [&](std::span<const Packet> packets, std::span<const Instant> times) {
            for (std::size_t at = 0; at < packets.size(); ++at) {
                if (packets[at].pid() == test::kVideo && packets[at].has_payload()) {
                    sent.at(is_scrambled ? 1 : 0).push_back(times[at]);
                }
            }
        };
        headend.run(3s, 8ms);
    }
    ASSERT_GT(std::min(sent[0].size(), sent[1].size()), 1000U);
    for (std::size_t at = 0; at < 1000; ++at) {
        ASSERT_NEAR(ms(sent[1][at] - sent[0][at]), 0, 0.2);
    }
}

TEST(ScrambledServices, ThoseThatShareAPidShareTheirKeysAndOthersDoNot) {
    const std::string twin =
        ", {input: a, number: 2, scramble: {with: pay, access_criteria: '02'}}, {input: b, number: 3, scramble: pay}";
    Headend headend{Headend::lineup_with("crypto_period: 2s, " + kOneSystem, kPaid)};
    const CardReceiver& first = headend.tune(1);
    const CardReceiver& second = headend.tune(2);
    headend.run(3s);
    headend.reload(Headend::lineup_with("crypto_period: 2s, " + kOneSystem, kPaid + twin));
    headend.run(10s);
    EXPECT_EQ(headend.rig.viewer().pmt(1).components, headend.rig.viewer().pmt(2).components);
    EXPECT_LT(first.last_garbled, Instant{1s});
    EXPECT_LT(second.last_garbled, Instant{4s});
    EXPECT_EQ(second.ecms.back().criteria, Bytes{2});
    std::map<Bytes, std::set<std::uint16_t>> streams_by_word;
    for (const WireMessage& message : headend.ecmgs[1].received) {
        if (message.type == 0x201) {
            streams_by_word[message.parameters.find(0x14)->second].insert(message.at(0x0F));
        }
    }
    EXPECT_TRUE(std::ranges::all_of(streams_by_word, [](const auto& entry) { return entry.second.size() <= 2; }));
}

TEST(ScrambledServices, OneThatIsTurnedOnOrOffLeavesThePidsThatItSharedToTheOther) {
    const auto lineup = [](const char* first, const char* second) {
        return Headend::lineup_with(
            "crypto_period: 2s, " + kOneSystem,
            fmt::format("{{input: a, number: 1, scramble: {}}}, {{input: a, number: 2, scramble: {}}}", first, second));
    };
    for (const bool is_scrambled : {false, true}) {
        const char* stays = is_scrambled ? "pay" : "false";
        Headend headend{lineup(stays, stays)};
        const CardReceiver& changed = headend.tune(1);
        const CardReceiver& bystander = headend.tune(2);
        headend.run(3s);
        const tables::Pmt before = headend.rig.viewer().pmt(2);
        headend.reload(lineup(is_scrambled ? "false" : "pay", stays));
        headend.run(8s);
        EXPECT_EQ(headend.rig.viewer().pmt(2), before);
        EXPECT_EQ(headend.rig.viewer().on(before.components[0].pid).last_time > Instant{10s}, true);
        EXPECT_EQ(is_scrambled ? bystander.clear : bystander.descrambled + bystander.garbled, 0U);
        EXPECT_LT(std::max(bystander.last_garbled, changed.last_garbled), Instant{1s});
        EXPECT_EQ(changed.last_clear > Instant{10s}, is_scrambled);
        EXPECT_EQ(changed.last_scrambled > Instant{10s}, !is_scrambled);
    }
}

TEST(ScrambledServices, CopiesKeepTheirPidsThroughARestart) {
    const auto lineup = [](const std::string& second) {
        return Headend::lineup_with(kOneSystem,
                                    fmt::format("{}, {{input: a, number: 2, scramble: {}}}", kPaid, second));
    };
    Headend headend{lineup("pay")};
    headend.run(2s);
    headend.reload(lineup("false"));
    headend.run(2s);
    test::Rig restarted{lineup("false"), {headend.rig.memories()}};
    restarted.run(2s);
    for (const std::uint16_t service : {1, 2}) {
        EXPECT_EQ(restarted.viewer().pmt(service), headend.rig.viewer().pmt(service));
    }
}

TEST(ScrambledServices, OneThatTakesThePlaceOfAClearCopyIsNeverClear) {
    for (const int number : {1, 3}) {
        const auto paid = [](int own) {
            return fmt::format("{{input: a, number: {}, scramble: pay, pids: {{0x101: 0x500}}}}", own);
        };
        Headend headend{Headend::lineup_with(kOneSystem, kFree + (", " + paid(2)))};
        std::map<bool, int> packets_by_scrambling;
        headend.witness = [&](std::span<const Packet> packets, std::span<const Instant> /*times*/) {
            for (const Packet& packet : packets) {
                packets_by_scrambling[packet.scrambled()] += packet.pid() == Pid{0x500} && packet.has_payload() ? 1 : 0;
            }
        };
        headend.run(2s);
        headend.reload(Headend::lineup_with(kOneSystem, paid(number)));
        headend.run(3s);
        EXPECT_GT(packets_by_scrambling[true], 2000);
        EXPECT_EQ(packets_by_scrambling[false], 0);
    }
}

TEST(ScrambledServices, SoundThatLooksLikeSubtitlesIsScrambledAndCuesAndSectionsAreNot) {
    Headend headend{Headend::lineup_with(kOneSystem, kPaid)};
    headend.rig.link().encoder.programs[0].components = {
        {0x02, test::kVideo}, {0x82, test::kAudio}, {0x86, Pid{0x103}}, {0x05, Pid{0x104}}};
    headend.rig.link().encoder.other_pids = {Pid{0x103}, Pid{0x104}};
    std::map<unsigned, std::set<bool>> seen;
    headend.witness = [&](std::span<const Packet> packets, std::span<const Instant> /*times*/) {
        for (const Packet& packet : packets) {
            if (packet.has_payload()) {
                seen[packet.pid().value()].insert(packet.scrambled());
            }
        }
    };
    headend.run(2s);
    EXPECT_EQ(seen[0x102], std::set{true});
    EXPECT_EQ(seen[0x103], std::set{false});
    EXPECT_EQ(seen[0x104], std::set{false});
}

TEST(ScrambledServices, ABackupIsScrambledWithTheSameKeysAndOnlyTheOverrideIsClear) {
    Headend headend{
        Headend::lineup_with("crypto_period: 2s, " + kOneSystem, "{input: a, number: 1, scramble: pay, backup: b}")};
    const CardReceiver& receiver = headend.tune(1);
    headend.rig.link(3).tamper = [](Packet& packet) {
        packet.bytes[180] = packet.pid() >= test::kVideo ? 0xA1 : packet.bytes[180];
    };
    std::uint64_t leaked = 0;
    headend.witness = [&](std::span<const Packet> packets, std::span<const Instant> /*times*/) {
        leaked += std::ranges::count_if(packets, [](const Packet& each) {
            return (each.pid() == test::kVideo || each.pid() == test::kAudio) && each.has_payload() &&
                   !each.scrambled() && each.bytes[180] != 0xA1;
        });
    };
    headend.run(3s);
    headend.rig.link(0).down_until = kNever;
    headend.run(5s);
    EXPECT_EQ(headend.rig.status().outputs[0].services[0].showing, "backup");
    EXPECT_EQ(receiver.clear, 0U);
    EXPECT_TRUE(headend.rig.viewer().tables().sdt()->find(1)->scrambled);

    headend.rig.engine().set_alert(Instant{15s}, headend.rig.now());
    headend.run(6s);
    EXPECT_GT(receiver.clear, 2000U);
    EXPECT_LT(receiver.last_garbled, Instant{1s});
    EXPECT_FALSE(headend.rig.viewer().pmt(1).has_conditional_access());
    EXPECT_FALSE(headend.rig.viewer().tables().sdt()->find(1)->scrambled);
    EXPECT_EQ(headend.status_of(0).state, "override");
    headend.run(8s);
    EXPECT_LT(receiver.last_garbled, Instant{16'500ms});
    EXPECT_GT(receiver.last_scrambled, Instant{21s});
    EXPECT_EQ(leaked, 0U);
}

TEST(ScrambledServices, PacketsThatStillWaitWhenTheirComponentIsDroppedStayScrambled) {
    const auto lineup = [](const std::string& services) {
        return Headend::lineup_with(kOneSystem, services, "bitrate: 1500k");
    };
    Headend headend{lineup(kPaid)};
    headend.rig.link(0).encoder.bitrate = [](Duration time) { return time < 2900ms ? 1e6 : 2.5e6; };
    const CardReceiver& receiver = headend.tune(1);
    headend.run(3200ms);
    headend.reload(lineup("{input: a, number: 1, scramble: pay, drop: {type: video}}"));
    std::uint64_t scrambled = 0;
    std::uint64_t clear = 0;
    headend.witness = [&](std::span<const Packet> packets, std::span<const Instant> /*times*/) {
        for (const Packet& packet : packets) {
            (packet.scrambled() ? scrambled : clear) += packet.pid() == test::kVideo && packet.has_payload() ? 1 : 0;
        }
    };
    headend.run(2s);
    EXPECT_GT(scrambled, 10U);
    EXPECT_EQ(clear + receiver.clear, 0U);
}

TEST(ScrambledServices, AnotherNodeGoesOnWithTheSameKeysAtAnyMoment) {
    for (const Duration moment : {5000ms, 5500ms, 5940ms, 6020ms, 6180ms, 12000ms}) {
        const bool has_no_ecmg = moment > 10s;
        const std::string lineup = Headend::lineup_with("mode: cissa, crypto_period: 2s, " + kOneSystem, kPaid);
        Headend giver{lineup};
        Headend taker{lineup};
        for (Headend* each : {&giver, &taker}) {
            each->mail.handovers["out"] = std::make_shared<HandoverMailbox>();
            each->send_mail();
        }
        CardReceiver receiver{1, Headend::kMain};
        giver.witness = [&](auto packets, auto times) { receiver.watch(packets, times); };
        while (giver.rig.now() < Instant{moment}) {
            if (giver.rig.now() >= Instant{3s} && giver.rig.now().time_since_epoch() % 200ms == 0ms) {
                const json::array sent = encode_key_states(giver.mail.handovers["out"]->own(), giver.rig.now());
                taker.mail.handovers["out"]->offer(decode_key_states(sent, taker.rig.now()));
            }
            EXPECT_TRUE(giver.rig.now() >= Instant{3s} || !taker.mail.handovers["out"]->is_in_step());
            for (Headend* each : {&giver, &taker}) {
                each->ecmgs[1].is_dead = each->ecmgs[2].is_dead = has_no_ecmg && giver.rig.now() > Instant{1s};
            }
            giver.run(20ms);
            taker.run(20ms);
        }
        EXPECT_TRUE(taker.mail.handovers["out"]->is_in_step());
        taker.witness = giver.witness;
        const CardReceiver& newcomer = taker.tune(1);
        taker.run(2s);
        EXPECT_LT(newcomer.last_garbled, Instant{moment + 800ms});
        taker.ecmgs[1].is_dead = false;
        taker.run(22s);
        EXPECT_LT(receiver.last_garbled, Instant{1s});
        EXPECT_GT(receiver.key_changes.size(), 11U);
    }
}

}  // namespace
}  // namespace headroom::scrambling
