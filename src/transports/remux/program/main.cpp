// headroom-remux: copies other containers and protocols into transport streams for the daemon, which talks to it on
// its standard input.

#include <csignal>

#include "transports/remux/program/copy.hpp"

int main() {
    using namespace headroom;
    using transports::RemuxFrame;
    av_log_set_level(AV_LOG_QUIET);  // Its messages quote addresses, which may hold secrets.
    // A stop may signal the daemon's whole group. The daemon ends this itself, and would take an earlier end for a
    // crash.
    for (const int signal : {SIGTERM, SIGINT, SIGHUP}) {
        std::signal(signal, SIG_IGN);
    }
    av_max_alloc(std::size_t{256} << 20U);
    try {
        while (const auto frame = remux::receive()) {
            if (frame->kind == RemuxFrame::order) {
                const auto failure = remux::copy(transports::RemuxOrder::decode(frame->bytes));
                remux::send(RemuxFrame::done, bytes_of(failure.value_or(Failure{}).message));
            }
        }
    } catch (const std::exception&) {
        return 1;
    }
    return 0;
}
