#include "daemon/reload/budget.hpp"

#include <gmock/gmock.h>

#include "config/read.hpp"

namespace headroom::control {
namespace {

constexpr double kThousandPackets = 1000 * kPacketBits;

/// In input `a`, PIDs 0x100 and 0x200 take turns at 1,000 and 3,000 packets a second. PID 0x101 has 1,000.
History ten_seconds() {
    History history;
    std::array<std::uint64_t, 3> packets{};
    for (std::uint64_t second = 0; second <= 10; ++second) {
        packets[0] += 1000 + (second % 2 * 2000);
        packets[1] += 3000 - (second % 2 * 2000);
        packets[2] += 1000;
        engine::InputStatus input{.name = "a"};
        input.traffic = {Instant{std::chrono::seconds{second}},
                         {{Pid{0x100}, packets[0]}, {Pid{0x200}, packets[1]}, {Pid{0x101}, packets[2]}}};
        history.record({.inputs = {input}}, Instant{});
    }
    return history;
}

/// Each of `planned` has an entry of its own.
Budget budget_of(std::vector<lineup::Planned> planned, const std::string& keys = "bitrate: 20M") {
    std::string services;
    for (std::size_t at = 0; at < planned.size(); ++at) {
        planned[at].id = std::to_string(at + 1);
        planned[at].entry = at;
        services += "{input: a, program: " + planned[at].id + "}, ";
    }
    const auto next = lineup::read("inputs: {a: 'udp://239.0.0.1:1'}\noutputs: {o: {url: 'udp://239.0.0.2:1', " + keys +
                                       ", services: [" + services + "]}}",
                                   "l.yaml");
    return budgets_for({}, *next, {.plans = {{"o", {.after = std::move(planned)}}}}, ten_seconds()).at(0);
}

lineup::Planned carrying(std::initializer_list<std::uint16_t> pids) {
    lineup::Planned planned;
    for (const std::uint16_t pid : pids) {
        planned.pids[Pid{pid}] = Pid{pid};
    }
    return planned;
}

std::pair<double, double> thousands(const Budget& budget) {
    return {budget.mean / kThousandPackets, budget.peak / kThousandPackets};
}

TEST(Budget, CountsOnlyThePidsThatThePlanCarries) {
    EXPECT_EQ(thousands(budget_of({carrying({0x100, 0x101})})), std::pair(3.0, 4.0));
    EXPECT_EQ(thousands(budget_of({carrying({0x101})})), std::pair(1.0, 1.0));
    EXPECT_EQ(thousands(budget_of({carrying({0x101}), carrying({0x101})})), std::pair(1.0, 1.0)) << "it is shared";
    EXPECT_EQ(thousands(budget_of({carrying({0x101})}, "bitrate: 20M, pass: [{input: a, pid: 0x200}]")),
              std::pair(3.0, 4.0));
    lineup::Planned radio = carrying({0x100, 0x101});
    radio.pcr_only = Pid{0x100};
    EXPECT_NEAR(thousands(budget_of({radio})).second, 1.025, 1e-6);
}

TEST(Budget, DoesNotAddPeaksThatComeAtDifferentTimes) {
    EXPECT_EQ(thousands(budget_of({carrying({0x100}), carrying({0x200})})), std::pair(4.0, 4.0));
}

TEST(Budget, WarnsOfAPeakThatDoesNotFitAndCountsWhatIsUnknown) {
    using testing::HasSubstr;
    using testing::Optional;
    EXPECT_EQ(budget_of({carrying({0x100})}, "bitrate: 5M").warning(), std::nullopt);
    EXPECT_THAT(budget_of({carrying({0x100})}, "bitrate: 4M").warning(), Optional(HasSubstr("at their peak")));
    EXPECT_THAT(budget_of({carrying({0x100})}, "bitrate: 3M").warning(), Optional(HasSubstr("expect some to be shed")));
    EXPECT_EQ(budget_of({carrying({0x100}), carrying({0x300})}).unknown, 1);
}

}  // namespace
}  // namespace headroom::control
