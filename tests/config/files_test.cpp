#include <sys/stat.h>

#include <fstream>

#include <fmt/format.h>

#include "config/read.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

namespace fs = std::filesystem;

/// A lineup's folder, whose name looks like a glob, beside a folder `outside`.
class LineupFiles : public testing::Test {
protected:
    void SetUp() override {
        std::string name = fs::temp_directory_path() / "headroom-XXXXXX";
        ASSERT_NE(::mkdtemp(name.data()), nullptr);
        root_ = name;
        home_ = root_ / "[home]";
        fs::create_directories(home_);
        fs::create_directories(root_ / "outside");
    }

    void TearDown() override { fs::remove_all(root_); }

    void write(const std::string& name, const std::string& content) const {
        fs::create_directories((home_ / name).parent_path());
        std::ofstream{home_ / name, std::ios::binary} << content;
    }

    void link(const std::string& name, const fs::path& target) const { fs::create_symlink(target, home_ / name); }

    Result<lineup::Loaded> load(const std::string& text) const {
        write("l.yaml", text);
        return lineup::load_all(home_ / "l.yaml");
    }

    /// Without the folder's name; empty if there is none.
    std::string fault(const Result<lineup::Loaded>& result) const {
        std::string error = result ? "" : result.error();
        for (std::size_t at = 0; (at = error.find(home_.string() + "/")) != std::string::npos;) {
            error.erase(at, home_.string().size() + 1);
        }
        return error;
    }

    fs::path root_;
    fs::path home_;
};

class Include : public LineupFiles {};

TEST_F(Include, ReadsEachFileOnceInOrderAndKeepsItsBytes) {
    const std::string saved = "\xEF\xBB\xBFOutputs:\r\n  b: {url: b.ts, passthrough: late}\r\n";
    write("d/b.yaml", saved);
    write("d/a.yaml", "outputs: {a: {url: a.ts, services: {input: first}}}");
    write("d/.a.yaml", "hidden");
    write("d/folder.yaml/c.yml", "inputs: {late: in.ts}");
    write("empty.yaml", "");
    link("twin.yaml", "d/a.yaml");
    const auto loaded = load(
        "include: [d/*.yaml, ./d/a.yaml, '*.yaml', 'none/*', '*/f*/[a-c].ym?']\n"
        "inputs: {first: f.ts}\ndefaults: {outputs: {latency: 1s}}");
    ASSERT_EQ(fault(loaded), "");
    std::vector<std::string> files;
    for (const lineup::Text& text : loaded->texts) {
        files.push_back(text.file.lexically_relative(home_));
    }
    EXPECT_THAT(files, ElementsAre("l.yaml", "d/a.yaml", "d/b.yaml", "empty.yaml", "d/folder.yaml/c.yml"));
    EXPECT_EQ(loaded->texts[2].content, saved);
    EXPECT_EQ(loaded->lineup.inputs.at(1).address.path, home_ / "in.ts");
    EXPECT_EQ(loaded->lineup.outputs.at(1).latency, 1s);
}

TEST_F(Include, NamesTheFileAndLineOfAFault) {
    const auto fault_with = [&](const std::string& included) {
        write("a.yaml", included);
        return fault(load("include: a.yaml\ninputs: {sat: in.ts}\ndefaults: {outputs: {reserve: 1M}}"));
    };
    EXPECT_EQ(fault_with("\n\ninputs: {SAT: x.ts}"), "a.yaml:3: inputs: 'SAT' is given twice; it is also at l.yaml:2");
    EXPECT_THAT(fault_with("\ninputs: ["), testing::StartsWith("a.yaml:2: not valid YAML"));
    EXPECT_THAT(fault_with("include: b.yaml"), testing::StartsWith("a.yaml:1: include: this belongs in the main file"));
    EXPECT_THAT(fault_with("control: {}"), HasSubstr("belongs in the main file"));
    EXPECT_THAT(fault_with("version: 2"), HasSubstr("a.yaml:1: version: this release reads"));
    EXPECT_THAT(fault_with("outputs: {o: {url: a.yaml}}"), HasSubstr("would overwrite the included file"));
    EXPECT_THAT(fault_with("outputs: {o: {url: l.yaml}}"), HasSubstr("would overwrite the lineup"));
    EXPECT_THAT(fault_with("outputs: {o: {url: o.ts, bitrate: 1M}}"),
                testing::AllOf(testing::StartsWith("l.yaml:3: "), HasSubstr("for outputs.o at a.yaml:1")));
}

TEST_F(Include, TakesOnlyRegularFilesThatAreThere) {
    ASSERT_EQ(::mkfifo((home_ / "pipe").c_str(), 0600), 0);
    link("dangling", "nowhere");
    EXPECT_EQ(fault(load("\ninclude: a.yaml")), "l.yaml:2: include: a.yaml: cannot be read: No such file or directory");
    EXPECT_THAT(fault(load("include: dang*")), HasSubstr("dangling: cannot be read"));
    EXPECT_THAT(fault(load("include: pip?")), HasSubstr("pipe is not a regular file"));
    EXPECT_THAT(fault(load("include: ../outside")), HasSubstr("is not a regular file"));
    EXPECT_THAT(fault(load("include: conf.d/")), HasSubstr("name its files"));
}

TEST_F(Include, HasLimitsOverAllFiles) {
    for (int at = 0; at < 1000; ++at) {
        write(fmt::format("d/{}", at), fmt::format("inputs: {{i{}: in.ts}}", at));
    }
    EXPECT_EQ(fault(load("include: d/*")), "");
    EXPECT_THAT(fault(load("include: d/*\ninputs: {more: in.ts}")), HasSubstr("more than 1000 inputs"));
    write("d/more", "");
    EXPECT_THAT(fault(load("include: d/*")), HasSubstr("at most 1000 files"));
    EXPECT_THAT(fault(load(fmt::format("include: [{}]", fmt::join(std::vector<std::string>(101, "d/x*"), ", ")))),
                HasSubstr("more than 100000 entries"));
    write("big1", std::string(3 << 20, '\n'));
    write("big2", std::string(2 << 20, '\n'));
    EXPECT_THAT(fault(load("include: [big2, big1]")), HasSubstr("4 MiB together"));
}

TEST_F(Include, CanBeGivenItsTextsInPlaceOfTheDisks) {
    write("d/a.yaml", "inputs: {old: in.ts}");
    const auto old = load("include: [d/a.yaml, d/*]");
    fs::remove(home_ / "d/a.yaml");
    write("d/b.yaml", "wrong");
    write("l.yaml", "wrong");
    const auto again = lineup::load_all(home_ / "l.yaml", {old->texts[0].content, std::vector{old->texts[1]}});
    ASSERT_EQ(fault(again), "");
    EXPECT_TRUE(again->lineup == old->lineup && again->texts == old->texts);
}

TEST_F(Include, KeepsOutputsFromMakingAFileThatItMatches) {
    fs::create_directories(home_ / "sites");
    link("sites/far", root_ / "outside");
    link("later.ts", "d/new.yaml");
    const auto fault_of = [&](const std::string& url) {
        return fault(load("include: [d/*.yaml, sites/*/x.yaml]\noutputs: {o: {url: " + url + "}}"));
    };
    for (const char* url : {"d/new.yaml", "later.ts", "sites/far/x.yaml", "../outside/x.yaml"}) {
        EXPECT_THAT(fault_of(url), HasSubstr("would make a file that `include` matches")) << url;
    }
    EXPECT_EQ(fault_of("d/new.ts"), "");
}

class Confinement : public LineupFiles {
protected:
    static constexpr const char* kHead = "control: {token_file: token}\nstate_dir: state\n";

    /// The fault of a text that comes through the API while `running` is on air.
    std::string put(const std::string& text, const std::string& running = "", const std::string& head = kHead) const {
        const auto loaded = load(kHead + running);
        return loaded ? fault(lineup::load_all(home_ / "l.yaml", {.text = head + text, .running = &*loaded}))
                      : "the running lineup is wrong: " + loaded.error();
    }

    static std::vector<std::string> uses_of(const std::string& path) {
        return {fmt::format("inputs: {{a: '{}'}}", path),
                fmt::format("inputs: {{a: 'asi:{}'}}", path),
                fmt::format("inputs: {{a: {{url: a.ts, backup: '{}'}}}}", path),
                fmt::format("inputs: {{a: a.ts}}\noutputs: {{o: {{url: o.ts, services: {{input: a, slate: '{}'}}}}}}",
                            path),
                fmt::format("outputs: {{o: {{url: 'file:{}'}}}}", path),
                fmt::format("include: '{}'", path)};
    }
};

TEST_F(Confinement, KeepsControlAndStateAsTheyRun) {
    EXPECT_EQ(put("", "", "state_dir: ./state/\nCONTROL: {token_file: token, listen: 'localhost:8480'}"), "");
    EXPECT_THAT(put("", "", "state_dir: state\ncontrol: {}"), HasSubstr("l.yaml:2: control: this cannot be changed"));
    EXPECT_THAT(put("", "", "control: {token_file: token}"), HasSubstr("state_dir: this cannot be removed"));
    EXPECT_THAT(put("include: ../outside/x", "", "state_dir: state\ncontrol: {token_file: token, folders: /}\n"),
                HasSubstr("leads outside"));
}

TEST_F(Confinement, AllowsWhatLiesInTheFolders) {
    write("d/x", "");
    link("inner", "d");
    link("round", "../outside/../[home]/d");
    for (const char* path : {"d/x", "inner/x", "round/x"}) {
        for (const std::string& text : uses_of(path)) {
            EXPECT_EQ(put(text), "") << text;
        }
    }
    EXPECT_EQ(put("inputs: {a: 'udp://239.0.0.1:1'}\noutputs: {o: {url: new/o.ts}}\ninclude: 'd/*'"), "");
}

TEST_F(Confinement, RefusesEveryWayOutInTheSameWordsWhetherOrNotTheFileExists) {
    link("folder", root_ / "outside");
    link("file", "../outside/x");
    link("chain", "folder/../outside/x");
    link("loop", "loop");
    for (const std::string& path : std::vector<std::string>{"../outside/x", "d/../../outside/x", root_ / "outside/x",
                                                            "folder/x", "file", "chain", "loop", "../[home]2/x"}) {
        for (const std::string& text : uses_of(path)) {
            fs::remove(root_ / "outside/x");
            const std::string absent = put(text);
            write("../outside/x", "secret");
            EXPECT_THAT(absent, HasSubstr("leads outside control.folders")) << text;
            EXPECT_EQ(put(text), absent);
        }
    }
}

TEST_F(Confinement, DoesNotLetAGlobLookOutside) {
    link("folder", root_ / "outside");
    for (const char* text : {"include: ../outside/*", "include: ../*/x", "include: fold*/x", "include: folder/?"}) {
        fs::remove(root_ / "outside/x");
        const std::string absent = put(text);
        write("../outside/x", "secret");
        EXPECT_THAT(absent, HasSubstr("leads outside")) << text;
        EXPECT_EQ(put(text), absent);
    }
    link("leak.yaml", "../outside/x");
    EXPECT_THAT(put("include: '*.yaml'"), HasSubstr("'*.yaml' leads outside"));
}

TEST_F(Confinement, AllowsWhatRunsAlreadyButOnlyInItsRole) {
    write("../outside/a.yaml", "");
    const std::string running =
        "include: ../outside/*.yaml\ninputs: {a: ../outside/in.ts, b: '-'}\n"
        "outputs: {o: {url: ../outside/out.ts}}";
    EXPECT_EQ(put(running, running), "");
    EXPECT_EQ(put("include: ../outside/a.yaml\ninputs: {c: {url: '-', backup: ../outside/in.ts}}", running), "");
    for (const char* text : {"outputs: {o: {url: ../outside/in.ts}}", "inputs: {a: ../outside/out.ts}",
                             "inputs: {a: ../outside/a.yaml}", "include: ../outside/in.ts", "include: ../outside/a*"}) {
        EXPECT_THAT(put(text, running), HasSubstr("leads outside")) << text;
    }
    EXPECT_THAT(put("outputs: {o: {url: '-'}}", running), HasSubstr("cannot be added through the API"));
    EXPECT_THAT(put("inputs: {a: '-'}"), HasSubstr("cannot be added through the API"));
}

TEST_F(Confinement, CoversThePathsInIncludedFiles) {
    write("a.yaml", "outputs: {o: {url: ../outside/x}}");
    EXPECT_THAT(put("include: a.yaml"), testing::StartsWith("a.yaml:1: outputs.o.url: '../outside/x' leads outside"));
}

TEST_F(Confinement, KeepsTheTokenUnderAnyName) {
    write("token", "secret: word");
    link("soft", "token");
    fs::create_hard_link(home_ / "token", home_ / "hard");
    for (const char* path : {"token", "soft", "hard"}) {
        for (const std::string& text : uses_of(path)) {
            EXPECT_THAT(put(text), testing::AllOf(HasSubstr("token"), testing::Not(HasSubstr("secret")))) << text;
        }
    }
    EXPECT_THAT(put("include: 'tok*'"), HasSubstr("would read a token"));
}

TEST_F(Confinement, KeepsOutputsOffTheRunningLineupsFiles) {
    write("a.yaml", "");
    EXPECT_THAT(put("outputs: {o: {url: a.yaml}}", "include: a.yaml"), HasSubstr("would overwrite the included file"));
    EXPECT_THAT(put("outputs: {o: {url: d/b.yaml}}", "include: d/*"), HasSubstr("that `include` matches"));
}

TEST_F(Confinement, KeepsANewOutputOffAnyFileThatHoldsSomething) {
    write("notes.txt", "notes");
    link("soft", "notes.txt");
    for (const std::string url : {"notes.txt", "soft"}) {
        EXPECT_THAT(put("outputs: {o: {url: " + url + "}}"), HasSubstr("exists and is not empty"));
    }
    EXPECT_EQ(put("outputs: {p: {url: notes.txt}}", "outputs: {o: {url: notes.txt}}"), "");
}

TEST_F(Confinement, StopsAtAFileThatIsNotYaml) {
    const auto one_fault = testing::Not(HasSubstr("\n"));
    EXPECT_THAT(put("inputs: ["), testing::AllOf(HasSubstr("not valid YAML"), one_fault));
    EXPECT_THAT(put("words", "", ""), testing::AllOf(HasSubstr("expected keys"), one_fault));
    write("a.yaml", "inputs: {a: a.ts");
    EXPECT_THAT(put("include: a.yaml\noutputs: {o: {url: o.ts, passthrough: a}}"),
                testing::AllOf(HasSubstr("a.yaml:1: not valid YAML"), one_fault));
}

}  // namespace
}  // namespace headroom::test
