#include <gmock/gmock.h>

#include "config/read.hpp"

namespace headroom::lineup {
namespace {

std::string lineup_around(const std::string& third_line) {
    return "inputs: {a: \"udp://[::1]:5000\"}  # Don't {worry\nnetwork:\n" + third_line +
           "\noutputs:\n  o:\n    url: o.ts\n    services: [{input: a, name: \"News\"},\n      {input: a, name: "
           "Viewer's choice, provider: 'It''s'}]\n";
}

TEST(UnclosedMarks, AreNamedAtTheirOwnLine) {
    ASSERT_TRUE(read(lineup_around("  name: A [b"), "l.yaml"));
    const std::vector<std::pair<std::string, std::string>> cases{
        {"  name: \"City", "a \" on this line lacks its closing \""},
        {"  name: 'City", "a ' on this line lacks its closing '"},
        {"  bouquets: [{id: 1, name: A}", "a [ on this line lacks its closing ]"},
        {"  bouquets: [{id: 1, name: A]", "a { on this line lacks its closing }"},
        {"  bouquets: {id: 1, name: \"A}", "a \" on this line lacks its closing \""}};
    for (const auto& [line, message] : cases) {
        EXPECT_EQ(read(lineup_around(line), "l.yaml").error(), "l.yaml:3: not valid YAML: " + message);
    }
}

TEST(UnclosedMarks, AreNotBlamedForAnotherFault) {
    EXPECT_THAT(read(lineup_around("  name: a: b"), "l.yaml").error(), testing::Not(testing::HasSubstr("closing")));
}

}  // namespace
}  // namespace headroom::lineup
