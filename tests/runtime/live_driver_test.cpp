#include "runtime/live_driver.hpp"

#include <numeric>

#include "support/expect.hpp"

namespace headroom::test {
namespace {

struct SentSlice {
    Instant at;
    std::size_t packets;
};

class RecordingEgress final : public transports::Egress {
public:
    RecordingEgress(const Instant& now, std::vector<SentSlice>& sent) : now_{&now}, sent_{&sent} {}

    std::uint64_t send(const mux::Slice& slice, Duration /*pacing*/) override {
        sent_->push_back({*now_, slice.packets.size()});
        return 0;
    }
    void flush() override {}
    const std::string& error() const override { return error_; }

private:
    const Instant* now_;
    std::vector<SentSlice>* sent_;
    std::string error_;
};

/// A live driver in simulated time, with one output that sends ten packets a millisecond.
class Pacing : public testing::Test, public runtime::Platform {
protected:
    Instant now() const override { return clock; }
    WallTime wall_time() const override {
        return WallTime{} + std::chrono::floor<std::chrono::milliseconds>(clock - Instant{});
    }
    std::unique_ptr<transports::Ingest> open(engine::SourceReceiver& /*source receiver*/) const override {
        return nullptr;
    }
    std::unique_ptr<transports::Egress> open(const Address& /*address*/,
                                             const rtp::Packer* /*sibling*/) const override {
        return std::make_unique<RecordingEgress>(clock, sent);
    }

    void start(const std::string& keys = "") {
        driver.configure_outputs(lineup_of("outputs: {o: {url: 'udp://239.1.1.1:1', bitrate: 15040k, " + keys + "}}"),
                                 {}, {}, clock);
        run(1s);
        sent.clear();
    }
    /// Wakes the driver whenever it asks to be.
    void run(Duration length) {
        for (const Instant end = clock + length; clock < end;) {
            clock = driver.work(clock);
        }
    }
    std::size_t packets_sent() const {
        return std::accumulate(sent.begin(), sent.end(), std::size_t{0},
                               [](std::size_t sum, const SentSlice& slice) { return sum + slice.packets; });
    }
    std::size_t largest_burst() const {
        std::map<Instant, std::size_t> by_time;
        std::size_t largest = 0;
        for (const SentSlice& slice : sent) {
            largest = std::max(largest, by_time[slice.at] += slice.packets);
        }
        return largest;
    }
    bool has_stalled() const {
        return std::ranges::any_of(driver.status(clock).alarms,
                                   [](const monitor::Alarm& alarm) { return alarm.kind.name == "output_stalled"; });
    }

    Instant clock;
    mutable std::vector<SentSlice> sent;
    runtime::LiveDriver driver{*this};
};

TEST_F(Pacing, SendsAnEvenShareAtEachBeat) {
    start("pacing: 2ms");
    run(1s);
    EXPECT_NEAR(packets_sent(), 10'000, 1);
    EXPECT_NEAR(largest_burst(), 20, 1);
}

TEST_F(Pacing, CatchesUpAfterALateWakeUpWithoutSendingItAllAtOnce) {
    start();
    clock += 400ms;
    run(600ms);
    EXPECT_NEAR(packets_sent(), 10'000, 1);
    EXPECT_LE(largest_burst(), 4'000U / 8 + 10);
    EXPECT_FALSE(has_stalled());
}

TEST_F(Pacing, LeavesOutAHoldUpOfOverASecondAndSaysSo) {
    start();
    clock += 3s;
    run(1s);
    EXPECT_NEAR(packets_sent(), 10'000, 20);
    EXPECT_LE(largest_burst(), 21U);
    EXPECT_TRUE(has_stalled());
}

}  // namespace
}  // namespace headroom::test
