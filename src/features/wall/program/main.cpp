// headroom-thumbnail: decodes samples of programmes for the daemon, which talks to it on its standard input.

#include <unistd.h>

#include "base/io/child.hpp"
#include "features/wall/program/decoding.hpp"

int main() {
    using namespace headroom;
    av_log_set_level(AV_LOG_QUIET);
    while (const auto frame = io::receive_frame(STDIN_FILENO, wall::Sample::kLargest)) {
        const wall::Sample sample = wall::Sample::decode(*frame);
        wall::Look look{.level_db = wall::level_of(sample.sound)};
        wall::look_at_picture(sample.picture, look);
        if (!io::send_frame(STDIN_FILENO, look.encode())) {
            return 1;
        }
    }
    return 0;
}
