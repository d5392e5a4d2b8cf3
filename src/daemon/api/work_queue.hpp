#pragma once

#include <atomic>
#include <mutex>

#include "daemon/api/server.hpp"

namespace headroom::api {

/// Carries Work to the thread that does it, and each reply back. Tasks share only this with the server, so they may
/// outlive it.
class WorkQueue : public std::enable_shared_from_this<WorkQueue> {
public:
    /// Called on the working thread, with the number that `submit` was given.
    using Deliver = std::function<void(std::uint64_t, Response)>;

    /// Work is either done or withdrawn, by whichever thread claims it first.
    class Claim {
    public:
        bool take() { return !taken_.exchange(true); }

    private:
        std::atomic<bool> taken_ = false;
    };

    WorkQueue(const Limits& limits, Server::Post post, Deliver deliver)
        : limits_{limits}, post_{std::move(post)}, deliver_{std::move(deliver)} {}

    /// Null if too much is waiting. Reads are counted apart, so that they cannot keep a change out.
    std::shared_ptr<Claim> submit(std::uint64_t number, bool only_reads, std::function<Response()> work,
                                  const Server::Post& post);
    /// Nothing is delivered after this.
    void close();

private:
    void run(std::uint64_t number, const std::function<Response()>& work);

    Limits limits_;
    Server::Post post_;
    std::atomic<std::size_t> reads_ = 0;
    std::atomic<std::size_t> writes_ = 0;
    std::mutex mutex_;
    Deliver deliver_;  // Under the mutex.
};

}  // namespace headroom::api
