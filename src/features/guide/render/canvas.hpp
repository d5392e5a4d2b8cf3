#pragma once

#include <cairo.h>

#include <memory>

#include "mpeg/tables/guide.hpp"

namespace headroom::render {

struct SurfaceCloser {
    void operator()(cairo_surface_t* surface) const { cairo_surface_destroy(surface); }
};
/// In Cairo's RGB24, which FFmpeg calls 0RGB32.
using Canvas = std::unique_ptr<cairo_surface_t, SurfaceCloser>;

Canvas make_canvas(int width, int height);
/// For a screen of 16:9, in square pixels: Pango spaces letters wrongly in any others.
Canvas draw_page(const tables::GuideText& text);
Bytes to_png(const Canvas& canvas);

}  // namespace headroom::render
