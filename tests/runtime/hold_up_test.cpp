#include "runtime/live_driver.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

struct SimulatedNetwork {
    Instant held_until;  // It delivers nothing before this time.
    std::uint64_t polls = 0;
};

/// Gives what its encoder has sent by now, as a socket does that has kept it.
class EncoderIngest final : public transports::Ingest {
public:
    EncoderIngest(engine::SourceReceiver& source_receiver, SimulatedNetwork& network)
        : source_receiver_{&source_receiver}, network_{&network} {}

    void poll(Instant now, io::ReceiveBuffers& /*buffers*/) override {
        ++network_->polls;
        while (std::max(Instant{encoder_.next_time()}, network_->held_until) <= now) {
            const Timed next = encoder_.next();
            source_receiver_->push_datagram(next.packet.bytes, std::max(Instant{next.time}, network_->held_until));
        }
    }
    Duration patience() const override { return Duration::max(); }

private:
    engine::SourceReceiver* source_receiver_;
    SimulatedNetwork* network_;
    Encoder encoder_;
};

class ViewerEgress final : public transports::Egress {
public:
    explicit ViewerEgress(Viewer& viewer) : viewer_{&viewer} {}

    std::uint64_t send(const mux::Slice& slice, Duration /*pacing*/) override {
        viewer_->watch({.packets = {slice.packets.begin(), slice.packets.end()},
                        .times = {slice.times.begin(), slice.times.end()}});
        return 0;
    }
    void flush() override {}
    const std::string& error() const override { return error_; }

private:
    Viewer* viewer_;
    std::string error_;
};

/// Two live drivers in simulated time. One has the input, and the other the output.
class TwoWorkers : public testing::Test, public runtime::Platform {
protected:
    TwoWorkers() {
        const lineup::Lineup whole = lineup_of(
            "inputs: {a: 'udp://239.1.1.1:5000', b: 'udp://239.1.1.2:5000'}\n"
            "outputs: {o: {url: 'udp://239.2.1.1:5000', bitrate: 3M, services: {input: a, program: 1, backup: {input: "
            "b}}}}");
        receiving.configure_inputs(whole, engine::readers_in(whole), {}, clock);
        receiving.configure_outputs({}, {}, {}, clock);
        sending.configure_outputs(whole, receiving.engine().connections(), {}, clock);
    }

    Instant now() const override { return clock; }
    WallTime wall_time() const override {
        return WallTime{} + std::chrono::floor<std::chrono::milliseconds>(clock - Instant{});
    }
    std::unique_ptr<transports::Ingest> open(engine::SourceReceiver& source_receiver) const override {
        return std::make_unique<EncoderIngest>(source_receiver, network);
    }
    std::unique_ptr<transports::Egress> open(const Address& /*address*/,
                                             const rtp::Packer* /*sibling*/) const override {
        return std::make_unique<ViewerEgress>(viewer);
    }

    void run(Duration length, const std::vector<runtime::LiveDriver*>& drivers) {
        for (const Instant end = clock + length; clock < end; clock += 1ms) {
            for (runtime::LiveDriver* driver : drivers) {
                driver->work(clock);
            }
        }
    }

    std::string why_stalled() const {
        const auto alarms = sending.status(clock).alarms;
        const auto found = std::ranges::find(alarms, "output_stalled", [](const auto& each) { return each.kind.name; });
        return found == alarms.end() ? "" : found->detail;
    }

    void expect_no_overdue_packets() {
        const std::uint64_t before = viewer.on(kVideo).payloads;
        run(1s, {&sending, &receiving});
        EXPECT_NEAR(viewer.on(kVideo).payloads - before, 570, 50) << "a second has 600";
        EXPECT_EQ(sending.status(clock).outputs[0].late_frames, 0U);
    }

    Instant clock;
    mutable Viewer viewer;
    mutable SimulatedNetwork network;
    runtime::LiveDriver receiving{*this};
    runtime::LiveDriver sending{*this};
};

TEST_F(TwoWorkers, LoseNothingToAHoldUpFromWhichTheOutputsWorkerWakesFirst) {
    run(2s, {&sending, &receiving});
    clock += 700ms;
    run(30ms, {&sending});
    run(2s, {&sending, &receiving});
    EXPECT_EQ(viewer.faults(), "");
    EXPECT_TRUE(on_time(viewer.on(kVideo), 5));
    EXPECT_GT(viewer.on(kVideo).last_time, clock - 20ms) << "it has caught up";
    EXPECT_EQ(why_stalled(), "");
}

TEST_F(TwoWorkers, AllowAsMuchJitterAsEverThoughTheyServeAWellSuppliedStreamLessOften) {
    run(1s, {&sending, &receiving});
    const std::uint64_t polls_before = network.polls;
    run(1s, {&sending, &receiving});
    EXPECT_LE(network.polls - polls_before, 2 * 32U);
    for (int pause = 0; pause < 40; ++pause) {
        network.held_until = clock + 135ms;  // With PCRs 30 ms apart, that leaves a tenth of the latency.
        run(401ms, {&sending, &receiving});
    }
    EXPECT_EQ(viewer.faults(), "");
    EXPECT_TRUE(on_time(viewer.on(kVideo), 5));
}

TEST_F(TwoWorkers, KeepTheOutputRunningWhileTheInputsWorkerIsStuck) {
    run(2s, {&sending, &receiving});
    run(3s, {&sending});
    EXPECT_GT(viewer.on(tables::kPatPid).last_time, clock - 200ms);
    EXPECT_EQ(why_stalled(), "the machine did not run its input b for longer than its latency");
    expect_no_overdue_packets();
}

TEST_F(TwoWorkers, LeaveOutALongHoldUpOfTheOutputsWorker) {
    run(2s, {&sending, &receiving});
    run(1500ms, {&receiving});
    expect_no_overdue_packets();
    EXPECT_THAT(why_stalled(), HasSubstr("that time was left out"));
    EXPECT_THAT(viewer.faults(), testing::Not(HasSubstr("Continuity")));
}

TEST_F(TwoWorkers, DoNotFailOverForAnInputThatIsMerelyReadLaterThanItsBackup) {
    runtime::LiveDriver third{*this};
    third.adopt(receiving.release({"input b"}));
    run(2s, {&sending, &receiving, &third});
    clock += 2s;
    run(100ms, {&sending, &third});
    run(1s, {&sending, &receiving, &third});
    EXPECT_EQ(sending.status(clock).outputs[0].services[0].switches, 0U);
}

}  // namespace
}  // namespace headroom::test
