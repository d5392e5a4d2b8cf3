#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>

#include "base/result.hpp"

namespace headroom::transports {

/// Runs jobs one after another on a thread that all sockets share. Those that look up a name have other threads.
void post_socket_job(std::function<void()> job, bool looks_up_a_name);

/// Opens a socket on another thread, since the kernel makes that wait while any link is being reconfigured.
template <typename Socket>
class SocketOpener {
public:
    /// It closes the old socket first, so that the new one can have its port.
    void start(std::optional<Socket> old, std::function<Result<Socket>()> open, bool looks_up_a_name) {
        job_ = std::make_shared<Job>();
        job_->old = std::move(old);
        post_socket_job(
            [job = job_, open = std::move(open)] {
                job->old.reset();
                job->result = open();
                job->is_done.store(true, std::memory_order_release);
            },
            looks_up_a_name);
    }

    bool is_busy() const { return job_ != nullptr; }
    /// Nothing until the job is done.
    std::optional<Result<Socket>> take() {
        if (!job_ || !job_->is_done.load(std::memory_order_acquire)) {
            return std::nullopt;
        }
        return std::move(std::exchange(job_, nullptr)->result);
    }

private:
    struct Job {
        std::optional<Socket> old;
        std::optional<Result<Socket>> result;
        std::atomic<bool> is_done = false;
    };

    std::shared_ptr<Job> job_;
};

}  // namespace headroom::transports
