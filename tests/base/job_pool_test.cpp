#include "base/jobs/job_pool.hpp"

#include <future>

#include "support/expect.hpp"

namespace headroom::test {
namespace {

TEST(JobPool, RunsAJobWhileOthersAreStuck) {
    std::promise<void> release;
    std::promise<void> done;
    const std::shared_future<void> released = release.get_future();
    JobPool pool{"test", 16};
    for (int count = 0; count < 8; ++count) {
        pool.post([released] { released.wait(); });
    }
    pool.post([&] { done.set_value(); });
    EXPECT_EQ(done.get_future().wait_for(30s), std::future_status::ready);
    release.set_value();
}

}  // namespace
}  // namespace headroom::test
