#include "config/section.hpp"
#include "daemon/alarms/alarm_ledger.hpp"
#include "daemon/alarms/log_limit.hpp"
#include "daemon/alarms/webhook_queue.hpp"
#include "support/scratch.hpp"

namespace headroom::control {
namespace {

class LedgerTest : public InScratchFolder {
protected:
    AlarmLedger ledger_of(Store& store) {
        return {store, moment(0s).steady, [this](AlarmLedger::Event event, const AlarmRecord& record) {
                    heard_.push_back(std::array{"raised ", "cleared ", "acknowledged "}[static_cast<int>(event)] +
                                     std::to_string(record.id));
                }};
    }

    static std::vector<std::int64_t> ids(const std::vector<AlarmRecord>& records) {
        std::vector<std::int64_t> all;
        std::ranges::transform(records, std::back_inserter(all), &AlarmRecord::id);
        return all;
    }

    std::vector<std::string> heard_;
};

TEST_F(LedgerTest, EachRaisingHasItsOwnIdAndTheHistoryIsPagedNewestFirst) {
    Store store = std::move(*Store::open("", moment(0s)));
    AlarmLedger ledger = ledger_of(store);
    for (const monitor::Alarm& alarm : {lost("a"), lost("b"), lost("a"), lost("a", moment(3s).wall),
                                        lost("never raised", moment(3s).wall), lost("a")}) {
        ledger.record(alarm);
    }
    EXPECT_THAT(heard_, ElementsAre("raised 1", "raised 2", "cleared 1", "raised 3"));
    EXPECT_THAT(ids(ledger.active()), ElementsAre(3, 2));
    EXPECT_THAT(ids(ledger.history(2, {})), ElementsAre(3, 2));
    EXPECT_THAT(ids(ledger.history(2, 2)), ElementsAre(1));
    EXPECT_EQ(ledger.history(1, 2).front().alarm.cleared, moment(3s).wall);
}

TEST_F(LedgerTest, AnActiveAlarmGivesItsPresentCauseAndTheHistoryItsFirst) {
    Store store = std::move(*Store::open("", moment(0s)));
    AlarmLedger ledger = ledger_of(store);
    monitor::Alarm alarm = lost("a");
    ledger.record(alarm);
    const std::string first = std::exchange(alarm.detail, "the server answers 404");
    ledger.note_details({alarm});
    EXPECT_EQ(ledger.active().at(0).alarm.detail, "the server answers 404");
    EXPECT_EQ(ledger.history(1, {}).at(0).alarm.detail, first);
}

TEST_F(LedgerTest, MutingClearsAnAlarmAndUnmutingRaisesItIfItStillHolds) {
    Store store = open_store();
    AlarmLedger ledger = ledger_of(store);
    ledger.record(lost("input a"));
    ledger.set_mutes({{"input_lost"}}, moment(1s).wall);
    for (const monitor::Alarm& alarm : {lost("input b"), lost("input c"), lost("input c", moment(2s).wall)}) {
        ledger.record(alarm);
    }
    EXPECT_THAT(heard_, ElementsAre("raised 1", "cleared 1"));
    ledger.set_mutes({}, moment(3s).wall);
    EXPECT_THAT(ids(ledger.active()), ElementsAre(3, 2));
}

TEST_F(LedgerTest, AnAlarmOfTheLastRunSaysSoUntilItIsRaisedAgain) {
    {
        Store store = open_store();
        ledger_of(store).record(lost("a"));
        store.flush(moment(1s));
    }
    Store store = open_store();
    AlarmLedger ledger = ledger_of(store);
    EXPECT_TRUE(ledger.active().at(0).is_inherited);
    ledger.record(lost("a"));
    EXPECT_FALSE(ledger.active().at(0).is_inherited);
}

TEST_F(LedgerTest, AnAcknowledgementKeepsItsFirstTime) {
    Store store = open_store();
    AlarmLedger ledger = ledger_of(store);
    ledger.record(lost("a"));
    ASSERT_TRUE(ledger.acknowledge(1, "on it", moment(1s).wall));
    EXPECT_EQ(ledger.acknowledge(1, "", moment(2s).wall)->note, "on it");
    EXPECT_EQ(ledger.acknowledge(1, "dish iced", moment(3s).wall)->acknowledged, moment(1s).wall);
    EXPECT_EQ(ledger.active().front().note, "dish iced");
    EXPECT_THAT(heard_, ElementsAre("raised 1", "acknowledged 1", "acknowledged 1"));
    EXPECT_EQ(ledger.acknowledge(2, "", {}).failure().kind, Refusal::Kind::not_found);
}

TEST_F(LedgerTest, AnAlarmThatReturnsWithinTenSecondsOfAStartIsTheSameAlarm) {
    {
        Store store = open_store();
        AlarmLedger ledger = ledger_of(store);
        ledger.record(lost("a"));
        ledger.record(lost("b"));
        ASSERT_TRUE(ledger.acknowledge(1, "known", moment(1s).wall));
        store.flush(moment(1s));
        ledger.record(lost("announced as 3, but never written"));
    }
    heard_.clear();
    Store store = open_store();
    AlarmLedger ledger = ledger_of(store);
    ledger.advance(moment(9999ms));
    ledger.record(lost("a"));
    EXPECT_THAT(ids(ledger.active()), ElementsAre(2, 1));
    ledger.advance(moment(10s));
    ledger.record(lost("b"));
    EXPECT_THAT(heard_, ElementsAre("raised 1", "cleared 2", "raised 1003"));
    EXPECT_EQ(ledger.active().back().note, "known");
}

TEST_F(LedgerTest, AddsOnlyTheDaemonsOwnAlarmsToAStatus) {
    Store store = open_store();
    AlarmLedger ledger = ledger_of(store);
    ledger.record(lost("a"));
    for (const std::optional<std::string>& detail : {std::optional<std::string>{"x"}, {}, {"y"}, {"z"}}) {
        ledger.set(monitor::kStoreFailed, "store", detail, moment(0s).wall);
    }
    engine::Status status;
    ledger.add_own(status);
    ASSERT_EQ(status.alarms.size(), 1U);
    EXPECT_EQ(status.alarms.front().detail, "z");
    EXPECT_THAT(status.alarm_counts, ElementsAre(testing::Pair("store_failed", 2)));
}

TEST(AlarmNames, AreAllInTheManualWithTheirSeverities) {
    const std::string manual = project_file("docs/reference/alarms.md");
    for (const monitor::AlarmKind& kind : lineup::alarm_kinds()) {
        const std::string row = "| `" + std::string{kind.name} + "` | " + std::string{name_of(kind.severity)} + " |";
        EXPECT_NE(manual.find(row), std::string::npos) << row;
    }
}

TEST(LogLimit, AFlappingAlarmSilencesOnlyItselfAndIsCounted) {
    LogLimit limit;
    int logged = 0;
    for (int flap = 0; flap < 100; ++flap) {
        logged += limit.admits(lost("a"), Instant{flap * 100ms}) ? 1 : 0;
    }
    EXPECT_EQ(logged, LogLimit::kLinesPerAlarm);
    EXPECT_TRUE(limit.admits(lost("b"), Instant{11s}));
    EXPECT_FALSE(limit.take_summary(Instant{59s}));
    EXPECT_THAT(limit.take_summary(Instant{60s}).value(), HasSubstr("90 (input_lost 90)"));
    EXPECT_FALSE(limit.take_summary(Instant{61s}));
    EXPECT_TRUE(limit.admits(lost("a"), Instant{61s}));
}

TEST(LogLimit, AStormOfDifferentAlarmsIsBoundedToo) {
    LogLimit limit;
    int logged = 0;
    for (int input = 0; input < 2000; ++input) {
        logged += limit.admits(lost(std::to_string(input)), Instant{}) ? 1 : 0;
    }
    EXPECT_EQ(logged, LogLimit::kLinesInAll);
}

WebhookQueue queue_of(std::initializer_list<const char*> events) {
    WebhookQueue queue;
    queue.set_url("http://noc.example/");
    for (const char* event : events) {
        queue.push(event);
    }
    return queue;
}

TEST(WebhookQueue, BacksOffWhileTheReceiverIsAwayAndKeepsTheOrder) {
    WebhookQueue queue = queue_of({"a", "b"});
    std::vector<double> waits;
    for (Instant now{}; waits.size() < 8; now = queue.due()) {
        queue.settle(waits.size() % 4 == 0 ? Result<int>{Failure{"refused"}} : 503, now);
        waits.push_back(to_seconds(queue.due() - now));
    }
    EXPECT_THAT(waits, ElementsAre(0.5, 1, 2, 4, 8, 16, 30, 30));
    EXPECT_EQ(queue.state().failure, "it answered 503");
    EXPECT_EQ(queue.front(), "a");
    queue.settle(204, Instant{100s});
    EXPECT_EQ(queue.front(), "b");
    EXPECT_LE(queue.due(), Instant{100s});
    EXPECT_FALSE(queue.state().failure);
    EXPECT_EQ(queue.state().sent, 1U);
}

TEST(WebhookQueue, GivesUpAnEventThatIsRefusedFiveTimes) {
    WebhookQueue queue = queue_of({"a", "b"});
    for (int tries = 0; tries < 5; ++tries) {
        EXPECT_EQ(queue.front(), "a");
        queue.settle(400, Instant{});
    }
    EXPECT_EQ(queue.front(), "b");
    EXPECT_EQ(queue.state().dropped, 1U);
}

TEST(WebhookQueue, DropsTheOldestWhenFull) {
    WebhookQueue queue = queue_of({"being tried"});
    for (std::size_t event = 0; event < WebhookQueue::kCapacity + 2; ++event) {
        queue.push(std::to_string(event));
    }
    EXPECT_EQ(queue.state().dropped, 3U);
    EXPECT_EQ(queue.front(), "being tried");
    queue.settle(200, Instant{});
    EXPECT_EQ(queue.front(), "3");
}

TEST(WebhookQueue, FollowsItsUrl) {
    WebhookQueue queue = queue_of({"a"});
    queue.settle(Failure{"refused"}, Instant{});
    queue.set_url("http://noc.example/");
    EXPECT_EQ(queue.due(), Instant{500ms});
    queue.set_url("http://other.example/");
    EXPECT_LE(queue.due(), Instant{});
    queue.set_url("");
    queue.push("b");
    EXPECT_EQ(queue.due(), kNever);
    EXPECT_EQ(queue.state().dropped, 1U);
    EXPECT_FALSE(queue.state().failure);
}

}  // namespace
}  // namespace headroom::control
