#pragma once

#include <mutex>

#include "base/io/child.hpp"
#include "features/guide/pages/render_order.hpp"

namespace headroom::guide {

/// The program that draws and encodes, headroom-render. It is started when it is first needed, and again after it has
/// failed. Any thread may call it, and each call blocks.
class Renderer {
public:
    struct Trouble {
        std::string message;
        bool is_the_orders = false;  ///< The renderer is well, and cannot do this.
    };

    Result<RenderAnswer, Trouble> ask(const RenderOrder& order);
    /// A picture of a guide as a PNG file.
    Result<Bytes> preview(ByteView picture, bool h264);
    /// Ends the program, so that it holds no memory while there is nothing to do.
    void rest();

private:
    std::mutex mutex_;
    std::unique_ptr<io::Child> child_;
};

}  // namespace headroom::guide
