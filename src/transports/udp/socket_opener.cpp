#include "transports/udp/socket_opener.hpp"

#include "base/jobs/job_pool.hpp"

namespace headroom::transports {

void post_socket_job(std::function<void()> job, bool looks_up_a_name) {
    constexpr std::size_t kMostLookUps = 64;
    static JobPool sockets{"sockets", 1};
    static JobPool names{"names", kMostLookUps};
    (looks_up_a_name ? names : sockets).post(std::move(job));
}

}  // namespace headroom::transports
