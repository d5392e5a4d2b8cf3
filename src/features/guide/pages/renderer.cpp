#include "features/guide/pages/renderer.hpp"

namespace headroom::guide {

Result<RenderAnswer, Renderer::Trouble> Renderer::ask(const RenderOrder& order) {
    const std::scoped_lock lock{mutex_};
    if (!child_) {
        auto started = io::Child::start_background_helper("headroom-render", std::chrono::seconds{60});
        if (!started) {
            return Trouble{started.error()};
        }
        child_ = std::move(*started);
    }
    const auto reply = io::send_frame(child_->socket(), order.encode())
                           ? io::receive_frame(child_->socket(), RenderAnswer::kLargest)
                           : std::nullopt;
    if (!reply) {
        child_.reset();
        return Trouble{"the renderer has crashed or hung"};
    }
    RenderAnswer answer = RenderAnswer::decode(*reply);
    if (!answer.error.empty() || answer.parts.empty()) {
        return Trouble{answer.error, true};
    }
    return answer;
}

Result<Bytes> Renderer::preview(ByteView picture, bool h264) {
    auto answer = ask({.job = RenderOrder::Job::preview, .h264 = h264, .data = copy_of(picture)});
    return answer ? Result<Bytes>{std::move(answer->parts[0])} : Failure{answer.error()};
}

void Renderer::rest() {
    const std::scoped_lock lock{mutex_};
    child_.reset();
}

}  // namespace headroom::guide
