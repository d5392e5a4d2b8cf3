#pragma once

#include "support/expect.hpp"

namespace headroom::test {

inline constexpr std::int64_t kMidnight = 1'798'761'600;  // 2027-01-01

/// An engine without I/O whose wall clock is chosen, and all that its first output sends.
struct ClockedEngine {
    ClockedEngine(const std::string& text, std::int64_t second, const mux::PersistentState& past = {})
        : engine{{Instant{}, WallTime{std::chrono::seconds{second}}}, {.monitored = true}} {
        engine.configure(lineup_of(text), past, now);
    }

    void run(Duration length, const std::function<void(const Packet&, Instant)>& take) {
        for (const Instant end = now + length; now < end; now += 10ms) {
            for (std::size_t at = 0; at < engine.inputs().size(); ++at) {
                for (Encoder& encoder = encoders[at]; Instant{encoder.next_time()} <= now;) {
                    if (const Packet packet = encoder.next().packet; !silent_inputs.contains(at)) {
                        engine.inputs()[at]->source_receivers()[0]->push_bytes(packet.bytes, now);
                    }
                }
            }
            engine.tick(now);
            for (const auto& output : engine.outputs()) {
                const mux::Batch& batch = output->advance(now + 10ms);
                for (std::size_t at = 0; output == engine.outputs()[0] && at < batch.packets.size(); ++at) {
                    take(batch.packets[at], batch.times[at]);
                }
            }
        }
    }

    void expect_no_fault() const {
        for (const monitor::Alarm& alarm : engine.status(now).alarms) {
            ADD_FAILURE() << alarm.kind.name << ": " << alarm.subject << ": " << alarm.detail;
        }
        for (std::size_t at = 0; at < monitor::kIndicators.size(); ++at) {
            EXPECT_EQ((*engine.status(now).outputs[0].faults)[static_cast<monitor::Check>(at)], 0U)
                << monitor::kIndicators[at].name;
        }
    }

    Instant now;
    engine::Engine engine;
    std::map<std::size_t, Encoder> encoders;
    std::set<std::size_t> silent_inputs;
};

}  // namespace headroom::test
