#include "transports/udp/socket_opener.hpp"

#include "base/jobs/job_pool.hpp"

namespace headroom::transports {

void post_socket_job(std::function<void()> job) {
    static JobPool pool{"sockets", 1};
    pool.post(std::move(job));
}

}  // namespace headroom::transports
