#include "daemon/task_queue.hpp"

#include <thread>

#include "support/scratch.hpp"

namespace headroom::control {
namespace {

TEST(TaskQueue, RunsTasksInOrderOnTheThreadThatAsks) {
    TaskQueue queue;
    std::vector<int> done;
    const std::jthread poster{[&] {
        for (int task = 0; task < 3; ++task) {
            queue.post([&, task] { done.push_back(task); });
        }
    }};
    while (done.size() < 3) {
        queue.run_one(1h);
    }
    EXPECT_THAT(done, ElementsAre(0, 1, 2));
    queue.wake();
    EXPECT_FALSE(queue.run_one(1h));
}

TEST(TaskQueue, ClosingRunsWhatWaitsAndNothingLater) {
    TaskQueue queue;
    int runs = 0;
    std::function<void()> endless = [&] {
        ++runs;
        queue.post(endless);
    };
    queue.post(endless);
    queue.close();
    EXPECT_EQ(runs, 1);
}

TEST(TaskQueue, IsUnattendedThirtySecondsAfterItsLastRound) {
    TaskQueue queue;
    std::this_thread::sleep_for(1ms);
    const Instant before = io::now();
    EXPECT_FALSE(queue.is_attended(before + 30s));
    queue.run_one(0s);
    EXPECT_TRUE(queue.is_attended(before + 30s - 1us));
    EXPECT_FALSE(queue.is_attended(io::now() + 30s));
}

}  // namespace
}  // namespace headroom::control
