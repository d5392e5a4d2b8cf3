#pragma once

#include "daemon/api/server.hpp"
#include "features/browse/set_top.hpp"

namespace headroom::browse {

/// Answers a browser: the viewer at `/`, and the carousel's pages under `/pages/SCHEME/HOST/PATH`, in a sandbox that
/// gives them no origin and no way out.
api::Verdict answer_browser(SetTop& set_top, const api::Head& head);

}  // namespace headroom::browse
