#include "core/stage/injector.hpp"

#include "core/schedule/slot_grid.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

struct Endless final : mux::PacketSource {
    explicit Endless(Pid own) : pid{own} {}
    Instant ready_at() const override { return Instant{}; }
    void fill(Packet& packet, Instant /*now*/) override { packet = Packet::blank(pid); }
    Pid pid;
};

/// Ten seconds with 5,000 free slots in each.
mux::Batch inject(mux::Injector& injector) {
    mux::Batch batch{Instant{}, Instant{10s}};
    for (mux::SlotGrid grid{5000 * kPacketBits, batch.from}; grid.time() < batch.until; grid.advance()) {
        batch.add_free_slot(grid.time());
    }
    injector.process(batch);
    return batch;
}

TEST(Injector, TakesItsShareOfTheFreeSlotsWithUnbrokenCounters) {
    Endless source{kVideo};
    mux::Injector injector;
    injector.set_sources({&source}, mux::kVideoLeak);
    injector.set_limits({.share = 0.3});
    mux::Batch batch = inject(injector);
    EXPECT_NEAR(static_cast<double>(batch.free_slots.size()), 35'000, 1);
    batch.close_up();
    ASSERT_EQ(batch.packets.size(), injector.packets());
    for (std::size_t at = 0; at < batch.packets.size(); ++at) {
        ASSERT_EQ(batch.packets[at].counter(), at % 16);
    }
}

TEST(Injector, KeepsToItsBitrate) {
    Endless source{kVideo};
    mux::Injector injector;
    injector.set_sources({&source}, mux::kVideoLeak);
    injector.set_limits({.bitrate = 777 * kPacketBits});
    inject(injector);
    EXPECT_NEAR(static_cast<double>(injector.packets()), 7770, 1);
}

TEST(Injector, SpacesEachSourceForItsBufferAndServesTheNextMeanwhile) {
    Endless first{kVideo};
    Endless second{kAudio};
    mux::Injector injector;
    injector.set_sources({&first, &second}, mux::kAudioLeak);
    Viewer viewer;
    viewer.watch(inject(injector));
    for (const Pid pid : {kVideo, kAudio}) {
        EXPECT_LE(viewer.on(pid).fullest_buffer, 512);
        EXPECT_NEAR(static_cast<double>(viewer.on(pid).payloads * kPacketBits) / 10, 2e6, 2e3);
    }
}

TEST(Injector, IsStarvedAfterASecondWithoutASlot) {
    Endless source{kVideo};
    mux::Injector injector;
    injector.set_sources({&source}, mux::kAudioLeak);
    inject(injector);
    EXPECT_FALSE(injector.starved(Instant{10900ms}));
    EXPECT_TRUE(injector.starved(Instant{11100ms}));
}

}  // namespace
}  // namespace headroom::test
