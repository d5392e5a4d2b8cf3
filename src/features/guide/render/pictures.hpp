#pragma once

#include "base/result.hpp"
#include "features/guide/pages/render_order.hpp"
#include "features/guide/render/av.hpp"
#include "features/guide/render/canvas.hpp"

namespace headroom::render {

inline constexpr int kEncodedWidth = 720;

/// One intra picture that is a whole sequence, as sharp as the order's size allows.
Result<Bytes> encode_picture(const Canvas& canvas, const guide::RenderOrder& order);

/// A frame on a canvas for a screen of 16:9, with black bars if its shape is another.
Canvas fit_to_screen(const AVFrame& frame, int width, int height);

/// What `encode_picture` made, in square pixels.
Result<Canvas> decode_picture(const guide::RenderOrder& order);

}  // namespace headroom::render
