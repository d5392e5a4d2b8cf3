#include "daemon/api/work_queue.hpp"

#include "base/log.hpp"
#include "base/text/words.hpp"

namespace headroom::api {

std::shared_ptr<WorkQueue::Claim> WorkQueue::submit(std::uint64_t number, bool only_reads,
                                                    std::function<Response()> work, const Server::Post& post) {
    std::atomic<std::size_t>* waiting = only_reads ? &reads_ : &writes_;
    if (*waiting >= (only_reads ? limits_.queued_reads : limits_.queued_writes)) {
        return nullptr;
    }
    ++*waiting;
    auto claim = std::make_shared<Claim>();
    (post ? post : post_)([self = shared_from_this(), waiting, claim, number, work = std::move(work)] {
        --*waiting;
        if (claim->take()) {
            self->run(number, work);
        }
    });
    return claim;
}

void WorkQueue::close() {
    const std::lock_guard lock{mutex_};
    deliver_ = nullptr;
}

void WorkQueue::run(std::uint64_t number, const std::function<Response()>& work) {
    Response response;
    try {
        response = work();
    } catch (const std::exception& error) {
        log_error("API: a request failed: " + printable(error.what()));
        response = problem(500, error.what());
    }
    const std::lock_guard lock{mutex_};
    if (deliver_) {
        deliver_(number, std::move(response));
    }
}

}  // namespace headroom::api
