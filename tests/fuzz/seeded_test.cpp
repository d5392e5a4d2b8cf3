#include <filesystem>
#include <random>

#include <gtest/gtest.h>

#include "base/io/file.hpp"
#include "fuzz/targets.hpp"

namespace headroom::fuzz {
namespace {

class Fuzz : public testing::TestWithParam<Target> {};

std::string name_of_target(const testing::TestParamInfo<Target>& each) {
    return std::string{each.param.name};
}

INSTANTIATE_TEST_SUITE_P(Parsers, Fuzz, testing::ValuesIn(targets().begin(), targets().end()), name_of_target);

TEST_P(Fuzz, SurviveDamagedInputsAndEveryPastFinding) {
    std::minstd_rand dice{1};
    const std::vector<Bytes> seeds = GetParam().seeds();
    ASSERT_FALSE(seeds.empty());
    for (std::size_t round = 0; round < 150; ++round) {
        Bytes input = seeds[round % seeds.size()];
        for (std::size_t count = round % 20; count > 0; --count) {
            input[dice() % input.size()] ^= static_cast<std::uint8_t>(dice());
        }
        input.resize(round % 3 == 2 ? dice() % input.size() : input.size());
        EXPECT_NO_THROW(GetParam().run(input)) << round;
    }
    std::error_code absent;
    for (const auto& file : std::filesystem::directory_iterator{
             std::filesystem::path{HEADROOM_SOURCE_DIR} / "tests/fuzz/findings" / GetParam().name, absent}) {
        EXPECT_NO_THROW(GetParam().run(*io::read_whole(file, 1U << 20U))) << file;
    }
}

}  // namespace

}  // namespace headroom::fuzz
