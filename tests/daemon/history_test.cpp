#include "daemon/status/history.hpp"

#include <gmock/gmock.h>

namespace headroom::control {
namespace {

/// An output whose PIDs have had so many packets by that second.
engine::Status status_at(int second, const std::map<std::uint16_t, std::uint64_t>& packets,
                         std::uint64_t private_bytes = 0) {
    engine::OutputStatus output{.name = "qam"};
    output.services.push_back({.number = 7,
                               .name = "News",
                               .pmt_pid = Pid{0x20},
                               .pcr_pid = Pid{0x100},
                               .pids = {{Pid{1}, Pid{0x100}}, {Pid{2}, Pid{0x200}}}});
    output.stages = {{.name = "assets", .subject = "shop", .pids = {Pid{0x200}}},
                     {.name = "privatestuff", .embedded = {{Pid{0x100}, "video", private_bytes}}}};
    output.traffic.counted = Instant{std::chrono::seconds{second}};
    for (const auto& [pid, count] : packets) {
        output.traffic.flows.push_back({Pid{pid}, count});
    }
    return {.outputs = {output}};
}

std::map<std::string, double> last_packets_a_second(const Chart& chart) {
    std::map<std::string, double> rates;
    for (const auto& [part, series] : chart.series()) {
        rates[series.name] = series.bitrates.back() / double{kPacketBits};
    }
    return rates;
}

TEST(History, EveryBitIsInExactlyOnePart) {
    History history;
    history.record(status_at(0, {}), {});
    history.record(status_at(2, {}), {});
    history.record(
        status_at(4, {{0, 20}, {0x20, 20}, {0x100, 2000}, {0x200, 100}, {0x300, 6}, {0x1FFF, 400}}, kPacketSize * 10),
        {});
    const std::map<std::string, double> expected{
        {"Tables", 20},    {"7 News", 995}, {"Stage assets shop", 50}, {"Stage privatestuff", 5},
        {"Other PIDs", 3}, {"Spare", 200}};
    EXPECT_EQ(last_packets_a_second(history.output("qam")), expected);
}

TEST(History, AStreamThatStartsAnewMakesNoSpike) {
    History history;
    for (const auto& [second, packets] : {std::pair{0, 5000}, {1, 6000}, {2, 300}, {3, 1300}}) {
        history.record(status_at(second, {{0x100, packets}}), {});
    }
    EXPECT_THAT(history.output("qam").series().at({Chart::Kind::service, 7}).bitrates,
                testing::ElementsAre(1000 * kPacketBits, 1000 * kPacketBits));
}

TEST(History, FollowsAStepOfTheWallClock) {
    using namespace std::chrono_literals;
    History history;
    for (int second = 0; second < 4; ++second) {
        engine::Status status = status_at(second, {});
        status.time = WallTime{1s * second + (second < 3 ? 2h : 1h)};
        history.record(status, Instant{1s * second});
    }
    EXPECT_THAT(history.output("qam").times(), testing::ElementsAre(WallTime{3601s}, WallTime{3602s}, WallTime{3603s}));
}

TEST(History, KeepsTenMinutesAndForgetsWhatHasGone) {
    History history;
    for (int second = 0; second < 700; ++second) {
        history.record(status_at(second, {{0x300, std::min(second, 5)}}), {});
    }
    EXPECT_EQ(history.output("qam").times().size(), 600);
    EXPECT_FALSE(history.output("qam").series().contains({Chart::Kind::other}));
    history.record({}, {});
    EXPECT_TRUE(history.output("qam").times().empty());
}

}  // namespace

}  // namespace headroom::control
