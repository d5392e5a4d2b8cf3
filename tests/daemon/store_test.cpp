#include <sys/resource.h>

#include <csignal>

#include "daemon/alert_timer.hpp"
#include "daemon/store/schema.hpp"
#include "support/scratch.hpp"

namespace headroom::control {
namespace {

using StoreTest = InScratchFolder;

/// While it lives, no file of this process can be written.
class NoRoomOnDisk {
public:
    NoRoomOnDisk() : handler_{std::signal(SIGXFSZ, SIG_IGN)} {
        getrlimit(RLIMIT_FSIZE, &before_);
        const rlimit none{0, before_.rlim_max};
        setrlimit(RLIMIT_FSIZE, &none);
    }
    ~NoRoomOnDisk() {
        setrlimit(RLIMIT_FSIZE, &before_);
        std::signal(SIGXFSZ, handler_);
    }

private:
    rlimit before_{};
    sighandler_t handler_;
};

TEST_F(StoreTest, KeepsWhatWasFlushedThroughACrashAndNothingElse) {
    const std::string odd = std::string{"'); DROP TABLE memories; --\xFF"} + '\0' + "end";
    const Texts texts{{"/a.yaml", odd}, {"/b.yaml", ""}};
    {
        Store store = open_store();
        EXPECT_FALSE(store.after_crash());
        store.remember({{"output a", {{"pid", "1"}, {"gone", "2"}}}, {"input b", {{"x", "y"}}}});
        ASSERT_FALSE(store.flush(moment(0s)));
        store.remember({{"output a", {{"pid", "3"}, {odd, odd}}}, {"input b", {}}});
        store.push_lineup(texts);
        ASSERT_FALSE(store.flush(moment(0s)));
        store.remember({{"network", {{"never", "flushed"}}}});
    }
    const Store store = open_store();
    EXPECT_TRUE(store.after_crash());
    EXPECT_EQ(store.state().memories, (mux::Memories{{"output a", {{"pid", "3"}, {odd, odd}}}}));
    EXPECT_EQ(store.state().lineups.at(1), texts);
    EXPECT_EQ(std::filesystem::status(path("state")).permissions() & std::filesystem::perms{0027},
              std::filesystem::perms::none);
}

TEST_F(StoreTest, KnowsACleanStopFromARunThatCouldNotRecordItself) {
    ASSERT_FALSE(open_store().close(moment(1s)));
    EXPECT_THAT(names_in("state"), ElementsAre("headroom.db"));
    bool read_as_clean = false;
    {
        const NoRoomOnDisk full;
        const Store store = open_store();
        read_as_clean = !store.after_crash() && store.failure();
    }
    EXPECT_TRUE(read_as_clean);
    EXPECT_TRUE(open_store().after_crash());
}

TEST_F(StoreTest, WritesOnlyWhatChangedAndBatchesWhatNobodyWaitsFor) {
    mux::Memory memory;
    for (int key = 0; key < 5000; ++key) {
        memory[std::to_string(key)] = std::string(100, 'x');
    }
    Store store = open_store();
    const auto written = [&] { return std::filesystem::file_size(path("state/headroom.db-wal")); };
    store.remember({{"output a", memory}});
    store.flush(moment(1s));
    const auto before = written();
    store.remember({{"output a", memory}});
    store.flush(moment(1s));
    EXPECT_EQ(written(), before);

    memory["7"] = "y";
    store.remember({{"output a", memory}});
    store.flush_if_due(moment(1199ms));
    EXPECT_EQ(written(), before);
    store.flush_if_due(moment(1200ms));
    EXPECT_GT(written(), before);
    EXPECT_LT(written(), before + 20'000);
}

TEST_F(StoreTest, BoundsItsHistoriesButKeepsActiveAlarms) {
    {
        Store store = open_store();
        store.add_alarm(lost("active"));
        for (std::size_t count = 0; count < kKeptAlarms + 5; ++count) {
            store.add_alarm(lost("a", moment(1s).wall));
            store.push_lineup({{"/a.yaml", std::to_string(count)}});
            if (count % 4000 == 0) {
                store.flush(moment(0s));
            }
        }
        ASSERT_FALSE(store.close(moment(2s)));
    }
    const State state = open_store().state();
    EXPECT_EQ(state.alarms.size(), kKeptAlarms);
    EXPECT_EQ(state.alarms.begin()->second.alarm.subject, "input active");
    EXPECT_EQ(std::next(state.alarms.begin())->first, 8);
    EXPECT_EQ(state.lineups.size(), kKeptLineups);
    EXPECT_EQ(state.lineups.rbegin()->second.front().content, "10004");
}

TEST_F(StoreTest, IsNotSharedByTwoDaemons) {
    const Store first = open_store();
    const auto second = Store::open(path("state"), moment(0s));
    ASSERT_FALSE(second);
    EXPECT_THAT(second.error(), HasSubstr("in use by another Headroom"));
}

TEST_F(StoreTest, RefusesANewerFormatUntouched) {
    open_store().close(moment(0s));
    Sqlite{path("state/headroom.db")}.script("PRAGMA user_version = 99");
    const std::string before = read("state/headroom.db");
    const auto store = Store::open(path("state"), moment(0s));
    ASSERT_FALSE(store);
    EXPECT_THAT(store.error(), HasSubstr("format version 99"));
    EXPECT_TRUE(read("state/headroom.db") == before);
    EXPECT_THAT(names_in("state"), ElementsAre("headroom.db"));
}

TEST_F(StoreTest, MigratesStepByStepAndAFailedStepLeavesNoTrace) {
    Sqlite database{path("any.db")};
    std::vector<std::string_view> steps{"CREATE TABLE a (x)", "INSERT INTO a VALUES (1); nonsense"};
    database.migrate(steps);
    EXPECT_TRUE(database.take_fault());
    EXPECT_EQ(database.user_version(), 1);
    steps[1] = "INSERT INTO a VALUES (2)";
    database.migrate(steps);
    database.migrate(steps);
    std::vector<Sqlite::Number> rows;
    database.run("SELECT x FROM a", {}, [&](const Sqlite::Row& row) { rows.push_back(row.number(0)); });
    EXPECT_THAT(rows, ElementsAre(2));
    EXPECT_EQ(database.user_version(), 2);
}

TEST_F(StoreTest, OpensFormatOne) {
    std::filesystem::create_directory(path("state"));
    Sqlite{path("state/headroom.db")}.script(project_file("tests/daemon/store_format_1.sql"));
    const Store store = open_store();
    const State& state = store.state();
    EXPECT_FALSE(store.failure());
    EXPECT_FALSE(store.after_crash());
    EXPECT_EQ(state.memories.at("output qam").at("key"), "value");
    EXPECT_EQ(state.next_alarm_id, 3);
    EXPECT_EQ(state.alarms.at(1).alarm.cleared, moment(5s).wall);
    EXPECT_EQ(state.alarms.at(1).alarm.kind.severity, monitor::Severity::critical);
    EXPECT_EQ(state.alarms.at(2).alarm.kind.name, "alert_active");
    EXPECT_EQ(state.alarms.at(2).acknowledged, moment(20s).wall);
    EXPECT_EQ(state.alarms.at(2).note, "weekly test");
    EXPECT_EQ(state.alert.value().until, moment(610s).wall);
    EXPECT_EQ(state.lineups.at(1),
              (Texts{{"/etc/headroom/lineup.yaml", "include: [a.yaml]\n"}, {"/etc/headroom/a.yaml", "inputs: {}\n"}}));
}

TEST_F(StoreTest, SetsACorruptDatabaseAsideAndStartsAnother) {
    const std::string rubbish(5000, 'x');
    write("state/headroom.db", rubbish);
    {
        Store store = open_store();
        EXPECT_THAT(store.failure().value().message, HasSubstr("set aside as headroom.db.corrupt-20270101T000000Z"));
        EXPECT_TRUE(store.after_crash());
        store.remember({{"network", {{"a", "b"}}}});
        store.flush_if_due(moment(0s));
        EXPECT_FALSE(store.failure());
    }
    EXPECT_EQ(read("state/headroom.db.corrupt-20270101T000000Z"), rubbish);
    EXPECT_EQ(open_store().state().memories.size(), 1U);
}

TEST_F(StoreTest, FindsDamageInTheMiddleOfADatabase) {
    open_store().close(moment(0s));
    write("state/headroom.db", read("state/headroom.db").replace(8192, 4096, 4096, 'x'));
    EXPECT_THAT(open_store().failure().value().message, HasSubstr("set aside"));
}

TEST_F(StoreTest, CatchesUpWhenTheDiskHeals) {
    {
        Store store = open_store();
        store.remember({{"network", {{"a", "b"}}}});
        std::optional<Failure> failure;
        {
            const NoRoomOnDisk full;
            failure = store.flush(moment(1s));
        }
        EXPECT_THAT(failure.value().message, HasSubstr("headroom.db"));
        store.add_alarm(lost("a"));
        store.flush_if_due(moment(1999ms));
        EXPECT_TRUE(store.failure());
        store.flush_if_due(moment(2s));
        EXPECT_FALSE(store.failure());
    }
    const State state = open_store().state();
    EXPECT_EQ(state.memories.size(), 1U);
    EXPECT_EQ(state.alarms.size(), 1U);
}

TEST_F(StoreTest, WritesEverythingAgainIfItsFolderIsRemoved) {
    {
        Store store = open_store();
        store.add_alarm(lost("a"));
        store.flush(moment(0s));
        std::filesystem::remove_all(path("state"));
        store.add_alarm(lost("b"));
        EXPECT_FALSE(store.flush(moment(1s)));
    }
    EXPECT_EQ(open_store().state().alarms.size(), 2U);
}

TEST_F(StoreTest, JoinsTheHistoryThatItCouldNotReadAtTheStart) {
    {
        Store store = open_store();
        store.add_alarm(lost("old"));
        store.push_lineup({{"/a.yaml", "old"}});
        store.close(moment(0s));
    }
    std::filesystem::rename(path("state"), path("away"));
    write("state", "a file in the folder's place");
    {
        Store store = open_store(1s);
        EXPECT_TRUE(store.failure());
        store.add_alarm(lost("new"));
        store.push_lineup({{"/a.yaml", "new"}});
        std::filesystem::remove(path("state"));
        std::filesystem::rename(path("away"), path("state"));
        EXPECT_FALSE(store.flush(moment(2s)));
    }
    const State state = open_store().state();
    ASSERT_EQ(state.alarms.size(), 2U);
    EXPECT_EQ(state.alarms.begin()->second.alarm.cleared, moment(2s).wall);
    EXPECT_EQ(state.alarms.rbegin()->second.alarm.subject, "input new");
    EXPECT_EQ(state.lineups.at(1).front().content + state.lineups.at(2).front().content, "oldnew");
}

TEST_F(StoreTest, AnAlertResumesWithTheTimeThatItHasLeft) {
    {
        Store store = open_store();
        AlertTimer timer{store, moment(0s)};
        timer.start(10s, moment(100s));
        timer.start(60s, moment(105s));
        EXPECT_EQ(timer.span().value().since, moment(100s).wall);
        EXPECT_EQ(timer.left(moment(110s).steady), 55s);
        store.flush(moment(110s));
    }
    const auto left_at = [&](std::chrono::seconds wall) {
        Store store = open_store();
        return AlertTimer{store, {Instant{}, moment(wall).wall}}.left(Instant{});
    };
    EXPECT_EQ(left_at(160s), 5s);
    EXPECT_EQ(left_at(0s), 65s) << "the wall clock was set back";
    EXPECT_EQ(left_at(165s), 0s);
}

}  // namespace
}  // namespace headroom::control
