#include <random>

#include <gmock/gmock.h>

#include "features/cluster/agent/output_ownership.hpp"
#include "features/cluster/agent/placement.hpp"
#include "features/cluster/cluster_reports.hpp"

namespace headroom::cluster {
namespace {

using namespace std::chrono_literals;

/// What etcd does with transactions.
struct PaperEtcd {
    Entries entries;
    std::int64_t revision = 0;

    void commit(const Transaction& transaction) {
        for (const auto& [key, expected] : transaction.expected) {
            if ((entries.contains(key) ? entries[key].revision : 0) != expected) {
                return;
            }
        }
        ++revision;
        for (const auto& [key, value] : transaction.writes) {
            entries.erase(key);
            if (value) {
                entries[key] = {*value, revision};
            }
        }
    }
    void put(const std::string& key, const std::optional<std::string>& value) { commit({.writes = {{key, value}}}); }
    void join(const std::string& name, std::int64_t capacity) {
        put("nodes/" + name, encode(Node{.name = name, .capacity = capacity, .is_fit = true}));
        put("members/" + name, name);
    }
    View view() const { return View{std::make_shared<Entries>(entries)}; }
};

TEST(Placement, GoesByBitrateAgainstCapacity) {
    PaperEtcd etcd;
    etcd.join("a", 100);
    etcd.join("b", 50);
    etcd.put("demands", encode(Demands{{"small", 20}, {"large", 60}, {"middle", 40}, {"huge", 101}}));
    using Places = std::map<std::string, std::string>;
    EXPECT_EQ(place(etcd.view()), (Places{{"large", "a"}, {"middle", "b"}, {"small", "a"}}));
    etcd.put("drains/a", "yes");
    EXPECT_EQ(place(etcd.view()), (Places{{"middle", "b"}}));
    etcd.put("owners/huge", encode(Ownership{"earlier", "b"}));
    EXPECT_EQ(place(etcd.view()), (Places{{"huge", "b"}})) << "a node takes back what it had";
}

Instant at_ms(int milliseconds) {
    return Instant{std::chrono::milliseconds{milliseconds}};
}

TEST(SendLease, LastsByTheLeaseOrByHalfOfThePromisesAndNeverComesBackByThem) {
    SendLease send_lease{false};
    EXPECT_FALSE(send_lease.holds(at_ms(0)));
    send_lease.rely_on({{"b", "c", "d", "e"}}, at_ms(0));
    send_lease.renew(at_ms(2000));
    send_lease.promised("b", "b1", at_ms(1500), at_ms(1510));
    EXPECT_FALSE(send_lease.holds(at_ms(1950)));
    send_lease.promised("c", "c1", at_ms(1600), at_ms(1610));
    EXPECT_TRUE(send_lease.holds(at_ms(2850)));
    EXPECT_FALSE(send_lease.holds(at_ms(2950)));
    send_lease.promised("b", "b1", at_ms(3000), at_ms(3010));
    send_lease.promised("c", "c1", at_ms(3000), at_ms(3010));
    EXPECT_FALSE(send_lease.holds(at_ms(3020)));
    send_lease.renew(at_ms(5000));
    EXPECT_TRUE(send_lease.holds(at_ms(3020)));
}

TEST(SendLease, NeverHoldsWhileEnoughWitnessesAreFreeToDeclareItsNodeGone) {
    for (Witnesses witnesses; witnesses.size() < 8;) {
        witnesses.insert(std::to_string(witnesses.size()));
        SendLease send_lease{false};
        send_lease.rely_on({witnesses}, at_ms(0));
        send_lease.renew(at_ms(1000));
        for (std::size_t free = witnesses.size(); free > 0;) {
            send_lease.promised(std::to_string(--free), "", at_ms(500), at_ms(510));
            EXPECT_EQ(send_lease.holds(at_ms(1500)), free < votes_needed(witnesses))
                << free << " of " << witnesses.size();
        }
    }
}

TEST(SendLease, NeedsPromisesFromEachSetOfWitnessesThatEtcdMayHave) {
    SendLease send_lease{false};
    send_lease.rely_on({Witnesses{"b"}, Witnesses{"b", "c"}}, at_ms(0));
    send_lease.renew(at_ms(1000));
    send_lease.promised("c", "c1", at_ms(500), at_ms(510));
    EXPECT_FALSE(send_lease.holds(at_ms(1500)));
}

TEST(SendLease, HasThePromiseOfAWitnessThatStopsUntilItsNextRunAnswers) {
    SendLease send_lease{false};
    send_lease.rely_on({Witnesses{"b"}}, at_ms(0));
    send_lease.renew(at_ms(1000));
    send_lease.promised_until_return("b", "b1", at_ms(500));
    send_lease.promised("b", "b1", at_ms(490), at_ms(510));
    EXPECT_TRUE(send_lease.holds(at_ms(100'000)));
    send_lease.promised("b", "b2", at_ms(100'000), at_ms(100'010));
    EXPECT_FALSE(send_lease.has_standing_promise("b"));
    EXPECT_FALSE(send_lease.holds(at_ms(102'000)));
}

TEST(SendLease, ForgetsTheStandingPromiseOfANodeThatIsNoLongerAWitness) {
    SendLease send_lease{false};
    send_lease.rely_on({Witnesses{"b"}}, at_ms(0));
    send_lease.renew(at_ms(1000));
    send_lease.promised_until_return("b", "b1", at_ms(500));
    send_lease.rely_on({Witnesses{"c"}}, at_ms(600));
    send_lease.rely_on({Witnesses{"b"}}, at_ms(700));
    EXPECT_FALSE(send_lease.holds(at_ms(2000)));
}

std::set<std::size_t> senders_of(const std::string& output, const std::vector<OutputOwnership>& nodes, Instant now) {
    std::set<std::size_t> senders;
    for (std::size_t at = 0; at < nodes.size(); ++at) {
        if (auto gates = nodes[at].gates(); gates[output] && gates[output]->is_open(now)) {
            senders.insert(at);
        }
    }
    return senders;
}

TEST(OutputOwnership, NoOutputHasTwoSendersHoweverLateReadsAndWritesAre) {
    std::minstd_rand dice{1};
    PaperEtcd etcd;
    etcd.put("demands", encode(Demands{{"x", 1}, {"y", 1}}));
    SendLease send_lease{true};
    send_lease.renew({});
    std::vector<OutputOwnership> nodes;
    for (const std::string name : {"a", "b", "c"}) {
        etcd.join(name, 2);
        nodes.emplace_back(name, name, send_lease);
    }
    std::multimap<Instant, Transaction> underway;
    std::set<std::size_t> senders;
    for (Instant now; now < Instant{120s}; now += 10ms) {
        if (dice() % 100 == 0) {
            etcd.put(std::string{"drains/"} + "abc"[dice() % 3], dice() % 2 == 0 ? std::optional{"yes"} : std::nullopt);
        }
        for (; !underway.empty() && underway.begin()->first <= now; underway.erase(underway.begin())) {
            etcd.commit(underway.begin()->second);
        }
        const OutputOwnership::Situation situation{
            now, true, {"x", "y"}, [](const std::string&, Instant theirs) { return theirs; }};
        if (OutputOwnership& node = nodes[dice() % 3]; dice() % 3 == 0) {
            node.follow(etcd.view(), situation);
            for (const Transaction& step : node.next_steps(etcd.view(), situation)) {
                underway.emplace(now + 1ms * (dice() % 4 == 0 ? dice() % 2000 : 5), step);
            }
        }
        ASSERT_LE(senders_of("x", nodes, now).size(), 1U) << to_seconds(now - Instant{});
        ASSERT_LE(senders_of("y", nodes, now).size(), 1U) << to_seconds(now - Instant{});
        senders.merge(senders_of("x", nodes, now));
    }
    EXPECT_EQ(senders.size(), nodes.size()) << "each has had it";
}

TEST(NodeReport, ComesBackFromItsJsonAndFromNoPartOfIt) {
    cluster::NodeReport report{"a"};
    report.status.inputs.push_back(
        {.name = "sat", .state = "lost", .programs = {{1, {"News", {Pid{0x100}}}}}, .faults = monitor::Faults{}});
    report.status.inputs[0].tables = {0x47, 0};
    report.status.outputs.push_back({.name = "o", .memory = {{"number a/1", "1"}}});
    report.alarms.push_back({7, {monitor::kInputLost, "input sat"}});
    const std::string bytes = ClusterReports::encode(report);
    const auto back = ClusterReports::decode(bytes);
    ASSERT_TRUE(back);
    EXPECT_EQ(ClusterReports::encode(*back), bytes);
    EXPECT_EQ(back->status.inputs.at(0).programs.at(1).name, "News");
    EXPECT_EQ(back->status.inputs[0].tables, report.status.inputs[0].tables);
    EXPECT_EQ(back->status.outputs.at(0).memory, report.status.outputs[0].memory);
    EXPECT_EQ(back->alarms.at(0).alarm.kind.name, "input_lost");
    EXPECT_FALSE(ClusterReports::decode("(" + bytes));
    for (std::size_t size = 0; size < bytes.size(); ++size) {
        EXPECT_FALSE(ClusterReports::decode(bytes.substr(0, size)));
    }
}

}  // namespace

}  // namespace headroom::cluster
