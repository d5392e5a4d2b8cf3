// headroom-render: draws and encodes the pages of a guide for the daemon, which talks to it on its standard input.

#include <unistd.h>

#include "base/io/child.hpp"
#include "features/guide/render/media.hpp"
#include "features/guide/render/pictures.hpp"

namespace headroom::render {
namespace {

guide::RenderAnswer answer_with(Result<Bytes> result) {
    return result ? guide::RenderAnswer{.parts = {std::move(*result)}} : guide::RenderAnswer{result.error()};
}

guide::RenderAnswer carry_out(const guide::RenderOrder& order) {
    using Job = guide::RenderOrder::Job;
    if (order.job == Job::clip || order.job == Job::sound) {
        return order.job == Job::clip ? read_clip(order) : read_sound(order);
    }
    if (order.job == Job::preview) {
        const auto canvas = decode_picture(order);
        return answer_with(canvas ? Result<Bytes>{to_png(*canvas)} : canvas.failure());
    }
    const auto text = tables::decode_guide_text(order.data);
    return answer_with(text ? encode_picture(draw_page(*text), order) : Failure{"the page's text is malformed"});
}

}  // namespace
}  // namespace headroom::render

int main() {
    using namespace headroom;
    av_log_set_level(AV_LOG_QUIET);
    try {
        while (const auto order = io::receive_frame(STDIN_FILENO, guide::RenderAnswer::kLargest)) {
            io::send_frame(STDOUT_FILENO, render::carry_out(guide::RenderOrder::decode(*order)).encode());
        }
    } catch (const std::exception&) {
        return 1;
    }
    return 0;
}
