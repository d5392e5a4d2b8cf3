#include "features/wall/decoder.hpp"

namespace headroom::wall {

Result<Look> Decoder::decode(const Sample& sample) {
    if (!child_) {
        auto started = io::Child::start_background_helper("headroom-thumbnail", std::chrono::seconds{5});
        if (!started) {
            return started.failure();
        }
        child_ = std::move(*started);
    }
    const auto reply = io::send_frame(child_->socket(), sample.encode())
                           ? io::receive_frame(child_->socket(), Look::kLargest)
                           : std::nullopt;
    if (!reply) {
        child_.reset();
        return Failure{"the decoder has crashed, or the machine leaves it no time"};
    }
    return Look::decode(*reply);
}

}  // namespace headroom::wall
