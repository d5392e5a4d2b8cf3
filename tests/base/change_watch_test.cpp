#include "base/watch/change_watch.hpp"

#include <gtest/gtest.h>

namespace headroom::watch {
namespace {

TEST(ChangeWatch, NoticesWhatIsMissingAtFirstAndWhatGoesLater) {
    using Watch = ChangeWatch<std::optional<int>>;
    Watch watch;
    EXPECT_EQ(watch.look(std::nullopt), Watch::State::changed);
    for (const std::optional<int> next : {std::optional{1}, std::optional{2}, std::optional<int>{}}) {
        watch.take();
        EXPECT_EQ(watch.look(next), Watch::State::changing);
        EXPECT_EQ(watch.look(next), Watch::State::changed);
        watch.take();
        EXPECT_EQ(watch.look(next), Watch::State::unchanged);
    }
}

}  // namespace
}  // namespace headroom::watch
