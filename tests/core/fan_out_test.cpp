#include <random>

#include "core/engine/engine.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

const char* const kFannedOut = R"(
inputs: {a: "udp://239.1.1.1:5000", b: "udp://239.1.1.2:5000"}
outputs:
  mux: {url: mux.ts, bitrate: 6M, services: [{input: a}, {input: b, pids: {0x101: 0x201, 0x102: 0x202}}]}
  relay: {url: relay.ts, passthrough: a})";

/// Several engines in simulated time, which share one lineup as workers do. It all starts on the first.
class Engines {
public:
    explicit Engines(std::size_t count) {
        const lineup::Lineup lineup = lineup_of(kFannedOut);
        for (std::size_t at = 0; at < count; ++at) {
            engines_.emplace_back(mux::WallClock{}, engine::Mode{.monitored = true})
                .configure(at == 0 ? lineup : lineup::Lineup{.network = lineup.network}, {}, now_);
        }
    }

    void move(const std::string& owner, std::size_t to) {
        for (engine::Engine& from : engines_) {
            engines_[to].adopt(from.release({owner}));
        }
    }

    void run(Duration length) {
        for (const Instant end = now_ + length; now_ < end; now_ += 5ms) {
            // The second pass stands for workers that happen to run after those of their inputs.
            for (int pass = 0; pass < 2; ++pass) {
                for_each_running([&](engine::Engine& engine) { receive(engine); });
            }
            for_each_running([&](engine::Engine& engine) {
                for (const auto& output : engine.outputs()) {
                    viewers[output->config().name].watch(output->advance(now_ + 5ms));
                }
            });
        }
    }

    engine::Engine& operator[](std::size_t at) { return engines_[at]; }
    Instant now() const { return now_; }

    std::map<std::string, Encoder> encoders;
    std::map<std::string, Viewer> viewers;
    std::optional<std::size_t> stalled;

private:
    void for_each_running(const std::function<void(engine::Engine&)>& act) {
        for (std::size_t at = 0; at < engines_.size(); ++at) {
            if (at != stalled) {
                act(engines_[at]);
            }
        }
    }

    void receive(engine::Engine& engine) {
        for (const auto& input : engine.inputs()) {
            for (Encoder& encoder = encoders[input->config().name]; Instant{encoder.next_time()} <= now_;) {
                const Timed next = encoder.next();
                input->source_receivers()[0]->push_datagram(next.packet.bytes, Instant{next.time});
            }
        }
        engine.tick(now_);
    }

    std::deque<engine::Engine> engines_;
    Instant now_;
};

/// Twelve seconds with a new component, a jump of a clock and a peak, in which `between` is called every 50 ms.
std::map<std::string, Viewer> eventful_run(Engines& engines, const std::function<void()>& between) {
    engines.viewers["mux"].keeps_packets = engines.viewers["relay"].keeps_packets = true;
    engines.encoders["b"].bitrate = [](Duration time) { return time > 8s && time < 8200ms ? 8e6 : 1e6; };
    for (int step = 0; step < 240; ++step) {
        if (step == 60) {
            engines.encoders["a"].other_pids = {Pid{0x103}};
        } else if (step == 62) {
            engines.encoders["a"].programs[0].components.push_back({0x02, Pid{0x103}});
        } else if (step == 100) {
            engines.encoders["a"].first_pcr = Pcr{Ticks{5'000'000'000}};
        }
        between();
        engines.run(50ms);
    }
    return std::move(engines.viewers);
}

TEST(FanOut, SendsTheSameBytesWhereverInputsAndOutputsAreMoved) {
    Engines one{1};
    const auto expected = eventful_run(one, [] {});
    Engines three{3};
    std::mt19937 dice{1};
    const std::array<std::string, 4> owners{"input a", "input b", "output mux", "output relay"};
    const auto moved = eventful_run(three, [&] { three.move(owners.at(dice() % owners.size()), dice() % 3); });
    for (const auto& [name, viewer] : expected) {
        EXPECT_GT(viewer.packets.size(), 7000U);
        EXPECT_TRUE(viewer.packets == moved.at(name).packets) << name;
        EXPECT_TRUE(viewer.times == moved.at(name).times) << name;
    }
}

/// Runs the multiplex on the second engine for a while, and then stalls that engine. It is left stalled.
void hold_up_the_multiplex(Engines& engines, Duration length) {
    engines.move("output mux", 1);
    engines.run(2s);
    engines.stalled = 1;
    engines.run(length);
}

TEST(FanOut, KeepsPacketsForAnOutputThatIsHeldUpForASecond) {
    Engines engines{2};
    hold_up_the_multiplex(engines, 1s);
    engines[1].tick(engines.now());
    engines.run(5ms);
    engines.stalled.reset();
    engines.run(2s);
    EXPECT_EQ(engines.viewers["mux"].faults(), "");
    EXPECT_TRUE(on_time(engines.viewers["mux"].on(kVideo), 5));
    EXPECT_EQ(engines[1].status(engines.now()).outputs[0].missed_packets, 0U);
}

TEST(FanOut, LeavesAStuckOutputBehindAndSaysSo) {
    Engines engines{2};
    hold_up_the_multiplex(engines, 30s);
    EXPECT_LT(engines[0].inputs()[0]->feed().packets().capacity(), 3000) << "30 s are 20,000 packets";
    EXPECT_EQ(engines.viewers["relay"].faults(), "");
    EXPECT_EQ(engines.viewers["relay"].on(kVideo).missing, 0U);

    engines.stalled.reset();
    engines[1].outputs()[0]->skip_to(engines.now());
    engines.run(1s);
    const engine::Status status = engines[1].status(engines.now());
    EXPECT_NEAR(status.outputs[0].missed_packets, 2 * 30 * 665, 1500);
    const auto alarm =
        std::ranges::find(status.alarms, "output_stalled", [](const auto& each) { return each.kind.name; });
    ASSERT_NE(alarm, status.alarms.end());
    EXPECT_THAT(alarm->detail, HasSubstr("it missed packets"));
    engines.viewers["mux"].forget();
    engines.run(2s);
    EXPECT_TRUE(on_time(engines.viewers["mux"].on(kVideo), 5));
}

TEST(FanOut, EndsAnAlertsFileOnlyWhenItsHeldAudioHasGone) {
    Rig rig{
        "inputs: {a: 'udp://239.1.1.1:5000', eas: eas.ts}\nalert: {input: eas}\n"
        "outputs: {o: {url: o.ts, bitrate: 10M, services: [{input: a}]}}"};
    FrameEncoder message;
    message.audio_margin = 700ms;
    rig.link(1).file = message.record(3s);
    const auto last_sound = std::ranges::find(rig.link(1).file.rbegin(), rig.link(1).file.rend(), kAudio, &Packet::pid);
    rig.engine().set_alert(kNever, rig.now());
    rig.viewer().keeps_packets = true;
    rig.run(6s);
    EXPECT_TRUE(rig.engine().take_events().alert_played_out);
    EXPECT_TRUE(std::ranges::any_of(rig.viewer().packets, [&](const Packet& packet) {
        return std::ranges::equal(packet.payload(), last_sound->payload());
    }));
}

TEST(FanOut, KeepsNoVideoForTheSakeOfAudioThatIsHeldBack) {
    Rig rig{1, "bitrate: 10M, services: [{input: a}]"};
    FrameEncoder& encoder = rig.link().frames.emplace();
    encoder.video_bitrate = [](Duration) { return 6e6; };
    encoder.audio_margin = 700ms;
    rig.run(2s);
    rig.viewer().forget();
    rig.run(18s);
    EXPECT_TRUE(decodable(rig.viewer().on(kAudio), 400ms));
    EXPECT_LT(rig.engine().inputs()[0]->feed().packets().capacity(), 2100)
        << "the latency is 800 packets, and the hold 2,000";
}

}  // namespace
}  // namespace headroom::test
