#include <gmock/gmock.h>

#include "config/read.hpp"
#include "features/scrambling/change_warnings.hpp"
#include "features/scrambling/key_file.hpp"
#include "support/rig.hpp"

namespace headroom::scrambling {
namespace {

TEST(BissKeys, AreReadAsPeopleWriteThem) {
    constexpr ControlWord kWord{0x11, 0x22, 0x33, 0x66, 0x44, 0x55, 0x66, 0xFF};
    for (const char* text :
         {"112233445566", " 11 22 33 44 55 66\r\n", "0x112233445566", "11:22:33:66:44:55:66:ff\n\n"}) {
        EXPECT_EQ(*parse_biss_key(text, Mode::biss1), kWord) << text;
    }
}

TEST(BissKeys, AFaultNeverQuotesThem) {
    for (const char* text :
         {"", "1122334455", "11223344556g", "1122330044556600", "112233\n445566", "00112233445566778899AABBCCDDEEFF"}) {
        EXPECT_THAT(parse_biss_key(text, Mode::biss1).error(), testing::Not(testing::HasSubstr("2233"))) << text;
    }
}

TEST(ScramblingKeys, EachMistakeIsNamedWithItsLine) {
    const std::string system = "systems: {m: {ecmg: 'ca.example:1', super_cas_id: 0x4AE10000}}";
    const std::string emmg = "emmg: {listen: '127.0.0.1:9', networks: 10.0.0.0/8, clients: ";
    struct Mistake {
        std::string profile;
        std::string service;
        std::string more;
        std::string message;
    };
    const std::vector<Mistake> mistakes{
        {system, "scramble: play", "", "pay"},
        {system, "scramble: true", "", "give the name"},
        {system, "scramble: pay, scrambled: true", "", "only a clear programme"},
        {system, "scramble: {with: pay, access_criteria: {n: '01'}}", "", "CA system"},
        {system, "scramble: {with: pay, access_criteria: '012'}", "", "hexadecimal"},
        {system, "scrambling: pay", "", "'scramble'"},
        {"systems: {m: {ecmg: 'a:1', super_cas_id: 05000000}}", "name: a", "", "0x05000000"},
        {"mode: csa", "name: a", "", "at least one CA system"},
        {"mode: biss1", "name: a", "", "key_file"},
        {"mode: biss1, key_file: '112233445566'", "name: a", "", "cannot be found"},
        {"mode: cissa, full_keys: true, " + system, "name: a", "", "for the mode csa"},
        {"crypto_period: 1s, " + system, "name: a", "", "from 2 s"},
        {"systems: {m: {ecmg: 'a:1', super_cas_id: 0x4AE1}}", "name: a", "", "0x4AE10000"},
        {"systems: {m: {ecmg: a, super_cas_id: 0x4AE10000}}", "name: a", "", "host and a port"},
        {system, "scramble: pay, pmt_pid: 0x300", emmg + "{client_id: 0x4AE10000, pid: 0x300}}", "already taken"},
        {system, "scramble: pay", emmg + "{client_id: 0x4AE10000, pid: 0x11}}", "reserved"},
        {system, "scramble: pay", emmg + "{client_id: 0x0B000000, pid: 0x300}}", "name its `outputs`"},
        {system, "scramble: pay", emmg + "[]}", "one client"},
    };
    for (const auto& [profile, service, more, message] : mistakes) {
        std::string text = "inputs: {a: 'udp://:5000'}\nscrambling: {pay: {";
        text.append(profile)
            .append("}}\noutputs: {o: {url: o.ts, services: {input: a, ")
            .append(service)
            .append("}}}\n")
            .append(more);
        const auto lineup = lineup::read(text, "l.yaml");
        ASSERT_FALSE(lineup) << text;
        EXPECT_THAT(lineup.error(),
                    testing::AllOf(testing::ContainsRegex("^l.yaml:[234]: "), testing::HasSubstr(message),
                                   testing::Not(testing::HasSubstr("2233"))));
    }
}

TEST(ScramblingChanges, WhatGoesClearOrDarkIsWarnedOfAndNothingElse) {
    const std::string before = R"(inputs: {a: 'udp://:5000'}
scrambling: {pay: {mode: csa, systems: {m: {ecmg: 'a:1', super_cas_id: 0x4AE10000}}}}
outputs: {o: {url: o.ts, services: [{input: a, program: 1, scramble: pay}, {input: a, program: 2}]}})";
    const auto warnings_of = [&](const std::string& from, const std::string& to) {
        const std::string after = std::string{before}.replace(before.find(from), from.size(), to);
        return change_warnings(test::lineup_of(before), test::lineup_of(after), [](const CaSystem&) { return true; });
    };
    using testing::ElementsAre;
    using testing::HasSubstr;
    EXPECT_THAT(warnings_of("scramble: pay", "scrambled: true"),
                ElementsAre(HasSubstr("programme 1 of a will go out in the clear")));
    EXPECT_THAT(warnings_of("program: 2", "program: 2, scramble: pay"), ElementsAre(HasSubstr("no working ECMG")));
    EXPECT_THAT(warnings_of("4AE1", "4AE2"), ElementsAre(HasSubstr("viewers of system m")));
    EXPECT_THAT(warnings_of("'a:1'", "'a:2'"), ElementsAre(HasSubstr("not been tried")));
    EXPECT_THAT(warnings_of("mode: csa", "mode: idsa"), ElementsAre(HasSubstr("new mode")));
    EXPECT_THAT(warnings_of("mode: csa", "full_keys: true"), ElementsAre(HasSubstr("checksums")));
    EXPECT_THAT(warnings_of("'a:1'", "['a:1', 'a:2']"), testing::IsEmpty());
    EXPECT_THAT(warnings_of("program: 2", "program: 2, name: Free"), testing::IsEmpty());
}

}  // namespace
}  // namespace headroom::scrambling
