#include <cmath>

#include <gmock/gmock.h>

#include "base/io/stamp_converter.hpp"
#include "transports/asi/asi_card.hpp"

namespace headroom::io {
namespace {

using namespace std::chrono_literals;

TEST(StampConverter, GivesTrueArrivalsWhileTheTimeOfDayIsSlewed) {
    for (const double rate : {1.0, 1.083, 0.917}) {
        const auto wall = [rate](Instant time) {
            return 1000h + StampConverter::TimeOfDay{std::llround(to_seconds(time - Instant{}) * rate * 1e9)};
        };
        StampConverter stamps;
        Instant now;
        for (int reading = 0; reading < 100; ++reading) {
            now += 8ms;
            stamps.note_reading(wall(now), now);
        }
        EXPECT_NEAR(to_seconds(now - stamps.arrival_of(wall(now - 7ms))), 0.007, 1e-6) << rate;
    }
}

TEST(StampConverter, MakesNoDatagramEarlyWhenTheTimeOfDayIsStepped) {
    StampConverter stamps;
    stamps.note_reading(1000h, Instant{});
    stamps.note_reading(1000h + 508ms, Instant{8ms});
    EXPECT_EQ(stamps.arrival_of(1000h + 4ms), Instant{8ms});
    stamps.note_reading(1000h + 516ms, Instant{16ms});
    EXPECT_NEAR(to_seconds(stamps.arrival_of(1000h + 512ms) - Instant{}), 0.012, 1e-6);
}

double bitrate_of(const transports::AsiStuffing& stuffing) {
    const unsigned cycle = std::max(1U, stuffing.normal_packets + stuffing.big_packets);
    return 27e6 * 188 * 8 / (190 + stuffing.between_packets + static_cast<double>(stuffing.big_packets) / cycle);
}

TEST(AsiStuffing, GivesAtLeastTheBitrateAndLittleMore) {
    for (const std::int64_t bitrate : {200'000, 26'970'352, 38'810'701, 50'686'275, 213'000'000}) {
        const double excess =
            bitrate_of(transports::stuffing_for(bitrate, true).value()) / static_cast<double>(bitrate) - 1;
        EXPECT_GE(excess, 99e-6) << bitrate;
        EXPECT_LE(excess, 210e-6) << bitrate;
        const transports::AsiStuffing coarse = transports::stuffing_for(bitrate, false).value();
        EXPECT_EQ(coarse.big_packets + coarse.normal_packets, 0U);
        EXPECT_GT(bitrate_of(coarse), static_cast<double>(bitrate));
    }
    EXPECT_FALSE(transports::stuffing_for(214'000'000, true));
}

}  // namespace
}  // namespace headroom::io
