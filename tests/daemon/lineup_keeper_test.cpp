#include "daemon/reload/lineup_keeper.hpp"

#include <sys/stat.h>

#include "daemon/feature.hpp"
#include "support/scratch.hpp"

namespace headroom::control {
namespace {

class KeeperTest : public InScratchFolder {
protected:
    static std::string named(const std::string& network) {
        return "include: [conf.d/*]\nnetwork: {name: " + network + "}\n";
    }
    static std::string input(const std::string& name, int port) {
        return "inputs: {" + name + ": 'udp://127.0.0.1:" + std::to_string(port) + "'}\n";
    }

    void start() {
        keeper_.reset();
        store_.reset();
        store_ = std::make_unique<Store>(open_store());
        keeper_ = std::make_unique<LineupKeeper>(*lineup::load_all(path("lineup.yaml")), *store_);
        keeper_->note_running();
    }

    Rewritten carry_out(Answer<LineupKeeper::Proposal> plan) {
        EXPECT_TRUE(plan) << plan.error();
        Rewritten files = rewrite_files(plan->rewrite, moment(0s).wall);
        EXPECT_FALSE(files.failure);
        keeper_->adopt(std::move(*plan));
        store_->flush(moment(0s));
        return files;
    }

    std::set<std::string> contents_of(const std::vector<SetAside>& files) const {
        std::set<std::string> contents;
        for (const SetAside& file : files) {
            contents.insert(read(file.as));
        }
        return contents;
    }

    std::unique_ptr<Store> store_;
    std::unique_ptr<LineupKeeper> keeper_;
};

TEST_F(KeeperTest, AReplacementIsWrittenAsSentBehindALinkWithTheOldMode) {
    write("real/main.yaml", named("A"));
    write("real/.main.yaml.headroom-new", "left by a crash");
    std::filesystem::permissions(path("real/main.yaml"), std::filesystem::perms{0604});
    std::filesystem::create_symlink("real/main.yaml", path("lineup.yaml"));
    start();
    EXPECT_THAT(names_in("real"), ElementsAre("main.yaml"));

    const std::string text = "\xEF\xBB\xBF# as typed \r\nnetwork: {name: B}";
    const std::vector tags{std::string{"other"}, keeper_->on_disk()->tag};
    carry_out(keeper_->propose_replacement(text, tags));
    EXPECT_EQ(read("real/main.yaml"), text);
    EXPECT_TRUE(std::filesystem::is_symlink(path("lineup.yaml")));
    EXPECT_EQ(std::filesystem::status(path("real/main.yaml")).permissions(), std::filesystem::perms{0604});
    EXPECT_THAT(names_in("real"), ElementsAre("main.yaml"));
    EXPECT_EQ(keeper_->running().network.name, "B");
    EXPECT_EQ(keeper_->running_tag(), keeper_->on_disk()->tag);
    EXPECT_EQ(keeper_->propose_replacement(named("C"), tags).failure().kind, Refusal::Kind::outdated);
}

TEST_F(KeeperTest, ABlindReplacementSetsAsideAnEditThatWasNeverLoaded) {
    write("lineup.yaml", named("A"));
    start();
    write("lineup.yaml", "half an edit");
    EXPECT_THAT(contents_of(carry_out(keeper_->propose_replacement(named("B"), {})).set_aside),
                ElementsAre("half an edit"));
    EXPECT_THAT(carry_out(keeper_->propose_replacement(named("C"), {})).set_aside, IsEmpty());
}

TEST_F(KeeperTest, RefusesWhatCannotGoOnAirAndSaysWhy) {
    write("lineup.yaml", named("A"));
    start();
    write("conf.d/a.yaml", "\ninputz: {}\n");
    EXPECT_THAT(keeper_->propose_reload().error(), HasSubstr("conf.d/a.yaml:2:"));
    std::filesystem::remove(path("conf.d/a.yaml"));
    write("lineup.yaml", "state_dir: elsewhere\n");
    EXPECT_THAT(keeper_->propose_reload().error(), HasSubstr("needs a restart"));
    EXPECT_EQ(keeper_->propose_replacement("inputs: {a: ../outside.ts}\n", {}).failure().kind, Refusal::Kind::invalid);
    write("lineup.yaml", "");
    EXPECT_THAT(keeper_->propose_reload().error(), HasSubstr("it is empty"));
    std::filesystem::remove(path("lineup.yaml"));
    ::mkfifo(path("lineup.yaml").c_str(), 0600);
    EXPECT_THAT(keeper_->propose_reload().error(), HasSubstr("not a regular file"));
}

TEST_F(KeeperTest, RefusesAFileThatHasBeenEmptied) {
    write("lineup.yaml", named("A"));
    write("conf.d/a.yaml", input("a", 5000));
    write("conf.d/blank.yaml", "\n");
    start();
    for (const char* blank : {"", "\n", "\xEF\xBB\xBF \t\r\n"}) {
        write("lineup.yaml", blank);
        EXPECT_THAT(keeper_->propose_reload().error(), HasSubstr("lineup.yaml: it is empty"));
        write("lineup.yaml", named("A"));
        write("conf.d/a.yaml", blank);
        EXPECT_THAT(keeper_->propose_reload().error(), HasSubstr("a.yaml: it is empty"));
        EXPECT_THAT(keeper_->propose_replacement(named("B"), {}).error(), HasSubstr("a.yaml: it is empty"));
    }
    write("conf.d/a.yaml", "# gone\n");
    EXPECT_THAT(keeper_->propose_reload()->loaded.lineup.inputs, IsEmpty());
    std::filesystem::remove(path("conf.d/a.yaml"));
    EXPECT_THAT(keeper_->propose_reload()->loaded.lineup.inputs, IsEmpty());
}

TEST_F(KeeperTest, TheTagCoversIncludedFiles) {
    write("lineup.yaml", named("A"));
    write("conf.d/a.yaml", input("a", 5000));
    start();
    const auto outdates = [&](const std::function<void()>& edit) {
        const std::vector tags{keeper_->on_disk()->tag};
        edit();
        const auto plan = keeper_->propose_replacement(named("B"), tags);
        return !plan && plan.failure().kind == Refusal::Kind::outdated;
    };
    EXPECT_EQ(keeper_->running_tag(), keeper_->on_disk()->tag);
    EXPECT_FALSE(outdates([&] { write("other.yaml", "# not included"); }));
    EXPECT_TRUE(outdates([&] { write("conf.d/a.yaml", input("a", 6000)); }));
    EXPECT_TRUE(outdates([&] { write("conf.d/b.yaml", input("b", 6001)); }));
    EXPECT_TRUE(outdates([&] { std::filesystem::remove(path("conf.d/a.yaml")); }));
    write("lineup.yaml", "include: other.yaml\n");
    EXPECT_TRUE(outdates([&] { write("other.yaml", "# included by an edit that is not on air"); }));
}

TEST_F(KeeperTest, RollbackLeavesControlAsItRuns) {
    write("lineup.yaml", "control: {}\n");
    start();
    write("lineup.yaml", "control: {token_file: token}\n");
    carry_out(keeper_->propose_reload());
    EXPECT_THAT(keeper_->propose_rollback().error(), HasSubstr("edit the file and reload"));
    write("lineup.yaml", "control: {}\n");
    EXPECT_TRUE(keeper_->propose_rollback()) << "undoing an edit that is not on air changes nothing that runs";
}

TEST_F(KeeperTest, RollbackFirstUndoesEditsThatAreNotOnAir) {
    write("lineup.yaml", named("A"));
    write("conf.d/a.yaml", input("a", 5000));
    write("conf.d/b.yaml", input("b", 5001));
    start();
    write("lineup.yaml", "broken: main");
    write("conf.d/a.yaml", "broken: edit");
    write("conf.d/c.yaml", "broken: extra");
    std::filesystem::remove(path("conf.d/b.yaml"));
    const lineup::Lineup before = keeper_->running();

    EXPECT_THAT(contents_of(carry_out(keeper_->propose_rollback()).set_aside),
                ElementsAre("broken: edit", "broken: extra", "broken: main"));
    EXPECT_TRUE(keeper_->running() == before);
    EXPECT_TRUE(keeper_->propose_reload()->loaded.lineup == before) << "what is set aside is not included";
    EXPECT_THAT(keeper_->propose_rollback().error(), HasSubstr("no earlier lineup"));
}

TEST_F(KeeperTest, RollbackGoesBackOneLineupAtATimeEvenAfterARestart) {
    write("lineup.yaml", named("A"));
    write("conf.d/a.yaml", input("a", 5000));
    start();
    carry_out(keeper_->propose_replacement(named("B"), {}));
    write("conf.d/a.yaml", input("a", 6000));
    write("conf.d/b.yaml", input("b", 6001));
    carry_out(keeper_->propose_reload());
    carry_out(keeper_->propose_reload());
    start();

    EXPECT_THAT(contents_of(carry_out(keeper_->propose_rollback()).set_aside),
                ElementsAre(input("a", 6000), input("b", 6001)));
    EXPECT_EQ(keeper_->running().network.name, "B");
    EXPECT_EQ(keeper_->running().inputs.size(), 1U);
    EXPECT_EQ(read("conf.d/a.yaml"), input("a", 5000));
    carry_out(keeper_->propose_rollback());
    EXPECT_EQ(read("lineup.yaml"), named("A"));
    EXPECT_EQ(keeper_->propose_rollback().failure().kind, Refusal::Kind::conflict);
}

TEST_F(KeeperTest, IfOneFileCannotBeWrittenNoneIsChanged) {
    write("a.yaml", "old");
    write("blocked", "a file in a folder's place");
    const Rewritten files = rewrite_files(
        {{{path("a.yaml"), "new"}, {path("blocked/b.yaml"), "new"}}, {path("blocked")}, true}, moment(0s).wall);
    EXPECT_THAT(files.failure.value().message, HasSubstr("blocked/b.yaml"));
    EXPECT_FALSE(files.touched);
    EXPECT_EQ(read("a.yaml"), "old");
    EXPECT_THAT(names_in(""), ElementsAre("a.yaml", "blocked"));
}

}  // namespace
}  // namespace headroom::control
