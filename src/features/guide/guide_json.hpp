#pragma once

#include "base/json/json.hpp"
#include "features/guide/stage/guide_receiver.hpp"

namespace headroom::guide {

/// A page's place in the map and, if it has come, its text. Pages count from 1.
json::object guide_page_json(const GuideReceiver::Page& page, const tables::GuideMap& map);

}  // namespace headroom::guide
