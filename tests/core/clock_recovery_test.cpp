#include "core/input/clock_recovery.hpp"

#include "support/expect.hpp"

namespace headroom::test {
namespace {

constexpr double kInterval = 0.035;

/// A source at some offset from our clock, heard through jitter.
struct Loop {
    double ppm;
    double jitter;
    mux::ClockRecovery recovery{0.2};
    double lateness = 0;
    Range latenesses;
    double steepest_hz_per_s = 0;  // While locked.
    std::minstd_rand dice{1};

    void run(double seconds) {
        for (auto count = static_cast<std::int64_t>(seconds / kInterval); count > 0; --count) {
            const double before = recovery.drift();
            lateness += kInterval * (ppm * 1e-6 - before);
            latenesses.add(lateness);
            recovery.observe(kInterval, lateness + jitter * std::uniform_real_distribution{}(dice));
            if (recovery.locked()) {
                steepest_hz_per_s = std::max(steepest_hz_per_s, std::abs(recovery.drift() - before) * 27e6 / kInterval);
            }
        }
    }
};

TEST(ClockRecovery, LocksWithinTenMinutesAndThenSteersWithinTheStandard) {
    for (const double ppm : {-30.0, 0.0, 12.0, 30.0}) {
        Loop loop{ppm, 0.05};
        loop.run(600);
        EXPECT_TRUE(loop.recovery.locked()) << ppm;
        loop.run(6 * 3600);
        EXPECT_TRUE(loop.recovery.locked()) << ppm;
        EXPECT_NEAR(loop.recovery.drift() * 1e6, ppm, 0.3);
        EXPECT_LE(loop.steepest_hz_per_s, 0.075);
        EXPECT_TRUE(within(loop.latenesses, -0.015, 0.015)) << ppm;
    }
}

TEST(ClockRecovery, FollowsASourceThatWandersAsFastAsItMay) {
    Loop loop{-15, 0.02};
    for (int minute = 0; minute < 24 * 60; ++minute) {
        loop.ppm += (minute / 240 % 2 == 0 ? 9.0 : -9.0) / 60;
        loop.run(60);
    }
    EXPECT_TRUE(within(loop.latenesses, -0.1, 0.1));
}

TEST(ClockRecovery, IsNotMisledByAChangeOfRoute) {
    Loop loop{10, 0.005};
    loop.run(1800);
    loop.lateness += 0.04;
    loop.run(600);
    EXPECT_TRUE(loop.recovery.locked());
    EXPECT_NEAR(loop.recovery.drift() * 1e6, 10, 2);
}

TEST(ClockRecovery, SteersHarderWhenTheBufferIsInDanger) {
    Loop loop{0, 0.005};
    loop.run(600);
    loop.lateness += 0.13;
    loop.run(1500);
    EXPECT_LT(loop.lateness, 0.1);
}

TEST(ClockRecovery, CatchesASourceFarOutsideTheStandard) {
    Loop loop{400, 0.01};
    loop.run(3600);
    EXPECT_TRUE(within(loop.latenesses, -0.01, 0.1));
}

}  // namespace
}  // namespace headroom::test
