#include "features/zap/server/cache.hpp"

#include <gtest/gtest.h>

namespace headroom::test::zapping {
namespace {

/// A cache that was fed `count` datagrams over `length`, with a reader who has not moved from the first.
zap::Cache held_back(int count, std::size_t packets, std::chrono::milliseconds length) {
    Bytes datagram{0x80, 33, 0, 0, 0, 0, 0, 0, 0, 0, 0, 77};
    const std::vector<Packet> payload(packets, kNullPacket);
    std::ranges::copy(bytes_of(payload), std::back_inserter(datagram));
    zap::Cache cache;
    for (int at = 0; at < count; ++at) {
        const Instant now = Instant{} + Duration{length} * at / count;
        datagram[2] = static_cast<std::uint8_t>(at >> 8);
        datagram[3] = static_cast<std::uint8_t>(at);
        cache.push(datagram, now);
        cache.advance(now, 0);
    }
    return cache;
}

zap::Position datagrams_in(const zap::Cache& cache) {
    return cache.end() - cache.begin();
}

TEST(ZapCache, HoldsForASlowReaderUpToEachOfItsLimits) {
    using namespace std::chrono_literals;
    EXPECT_EQ(datagrams_in(held_back(201, 1, 20100ms)), 201);
    EXPECT_EQ(datagrams_in(held_back(202, 1, 20200ms)), 201);

    EXPECT_EQ(datagrams_in(held_back(30'000, 1, 1s)), 30'000);
    EXPECT_EQ(datagrams_in(held_back(30'001, 1, 1s)), 30'000);

    constexpr int kIn128MiB = (128 << 20) / (300 * kPacketSize);
    EXPECT_EQ(datagrams_in(held_back(kIn128MiB, 300, 1s)), kIn128MiB);
    EXPECT_EQ(datagrams_in(held_back(kIn128MiB + 1, 300, 1s)), kIn128MiB);
}

}  // namespace
}  // namespace headroom::test::zapping
