#include "config/salvage.hpp"

#include "support/expect.hpp"

namespace headroom::test {
namespace {

TEST(Salvage, FindsStateDirWhateverElseIsWrong) {
    for (const char* text :
         {"inputs: [\nstate_dir: s\n", "\xEF\xBB\xBFState-Dir: 's' # here\r\n\tinputs: {\r\n",
          "state_dir: s\n  inputs: {}\n", "a: \"\nstate_dir:\n  s\nb: ]\n", "{\"colour\": 1, \"STATE_DIR\": \"s\"}"}) {
        EXPECT_EQ(lineup::salvage_state_dir({"etc/l.yaml", text}), "etc/s") << text;
    }
    for (const char* text : {"", "words", "- a\n", "# state_dir: s\n[", "state_dir: [s", "a:\n  state_dir: s\n"}) {
        EXPECT_EQ(lineup::salvage_state_dir({"etc/l.yaml", text}), "") << text;
    }
}

TEST(Salvage, FindsIncludeWithoutReadingItsFiles) {
    EXPECT_EQ(lineup::salvage_include({"l.yaml", "include:\n- absent.yaml\n- d/*\ninputs: [\n"}).size(), 2U);
}

TEST(StrayComma, IsRefusedAtItsLine) {
    for (const char* text : {"{inputs: {}}\n,\n", "# A slip.\n, inputs: {}"}) {
        EXPECT_EQ(lineup::read(text, "l.yaml").error(),
                  "l.yaml:2: not valid YAML: something stray, such as a comma, stands outside the lineup");
    }
}

}  // namespace
}  // namespace headroom::test
