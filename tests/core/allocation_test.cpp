#include <cstdlib>

#include <gtest/gtest.h>

#include "features/privatestuff/files/records.hpp"
#include "features/privatestuff/settings.hpp"
#include "mpeg/rtp/packer.hpp"
#include "support/assets.hpp"
#include "support/rig.hpp"

// A sanitizer has its own operator new.
#ifndef __SANITIZE_ADDRESS__

namespace {

thread_local std::uint64_t allocations = 0;

}  // namespace

[[gnu::noinline]] void* operator new(std::size_t size) {
    ++allocations;
    void* memory = std::malloc(size + 1);
    return memory != nullptr ? memory : throw std::bad_alloc{};
}

[[gnu::noinline]] void operator delete(void* memory) noexcept {
    std::free(memory);
}

[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
    std::free(memory);
}

namespace headroom::test {
namespace {

TEST(SteadyPath, MakesNoAllocationFromDatagramToDatagram) {
    const lineup::Lineup lineup = lineup_of(R"(
        inputs: {a: {url: "rtp://239.0.0.1:5000", redundant: "rtp://239.0.0.2:5000", fec: true}, b: "udp://239.0.0.3:5000"}
        assets: {menu: menu}
        outputs:
          relay: {url: r.ts, passthrough: a}
          full: {url: f.ts, bitrate: 1500k, standard: mpeg, services: {input: b}}
          mux: {url: m.ts, bitrate: 3M, standard: mpeg, services: {input: a}, stages: [{assets: menu}, {privatestuff: {files: f}}]})");
    const watch::FileTree tree{.files = {{"a", noise(5000)}}};
    mux::StageData stage_data = *stock({{"menu", carousel_of(tree)}});
    stage_data.edit<privatestuff::PrivateMail>()
        .rotations[lineup::stages_of<privatestuff::PrivateStageSettings>(lineup)[0]->files_key()] =
        std::make_shared<privatestuff::Records>(*privatestuff::records_of(PrivateKind::file, tree.files));
    engine::Engine engine{{Instant{}, WallTime{}}, {.monitored = true}};
    engine.configure(lineup, {}, {});
    engine.update_data(std::make_shared<mux::StageData>(stage_data));
    engine::SourceReceiver& source_receiver = *engine.inputs()[0]->source_receivers()[0];
    Encoder encoder;
    FrameEncoder peaky;  // Its video has to queue, and its audio to be held back.
    peaky.video_bitrate = [](Duration time) { return time % 2s < 400ms ? 2.4e6 : 600e3; };
    peaky.audio_margin = 700ms;
    rtp::Packer sender{rtp::Header{}};
    std::vector<rtp::Packer> packers(3, sender);
    rtp::FecEncoder fec{5, 5, true, sender.datagram_size()};
    std::map<Duration, std::uint64_t> made;
    std::size_t bytes = 0;
    for (Instant now; now < Instant{60s}; now += 4ms) {
        std::vector<Packet> packets;
        while (encoder.next_time() < now - Instant{}) {
            packets.push_back(encoder.next().packet);
        }
        const ByteView datagram = sender.pack(packets, std::vector(packets.size(), now), now);
        const std::vector<Packet> peaky_packets = peaky.record(now - Instant{} - peaky.next_time());
        const std::uint64_t before = allocations;
        if (!peaky_packets.empty()) {
            engine.inputs()[1]->source_receivers()[0]->push_datagram(bytes_of(peaky_packets), now);
        }
        if (!datagram.empty()) {
            source_receiver.push_datagram(datagram, now, 0);
            source_receiver.push_datagram(datagram, now, 1);
            fec.push(datagram);
        }
        for (Bytes& packet : fec.due) {
            if (!packet.empty()) {
                source_receiver.push_fec(packet, now);
                packet.clear();
            }
        }
        // Alarms are reviewed ten times a second, and that does allocate; as making the tables of the time would.
        const std::uint64_t before_tick = allocations;
        engine.tick(now);
        const std::uint64_t for_alarms = (now - Instant{}) % 100ms == 0ms ? allocations - before_tick : 0;
        for (std::size_t at = 0; at < packers.size(); ++at) {
            const mux::Batch& batch = engine.outputs()[at]->advance(now);
            bytes += packers[at].pack(batch.packets, batch.times, now).size();
        }
        if (const std::uint64_t count = allocations - before - for_alarms; count > 0) {
            made[now - Instant{}] = count;
        }
    }
    EXPECT_GT(bytes, 60U * 5'400'000 / 8);
    EXPECT_GT(engine.status(Instant{60s}).outputs[1].longest_delay, 200ms);
    EXPECT_FALSE(made.empty()) << "buffers grow at the start";
    for (auto late = made.lower_bound(20s); late != made.end() && !HasFailure(); ++late) {
        ADD_FAILURE() << late->second << " allocations at " << to_seconds(late->first) << " s, of " << made.size()
                      << " rounds with some";
    }
}

}  // namespace
}  // namespace headroom::test

#endif
