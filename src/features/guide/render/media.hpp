#pragma once

#include "features/guide/pages/render_order.hpp"

namespace headroom::render {

/// Each reads the file whose path is the order's data.

/// A picture, or five a second of a clip's first minute.
guide::RenderAnswer read_clip(const guide::RenderOrder& order);
/// The frames of MPEG audio or AC-3, as they are.
guide::RenderAnswer read_sound(const guide::RenderOrder& order);

}  // namespace headroom::render
