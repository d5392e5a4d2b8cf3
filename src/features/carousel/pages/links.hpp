#pragma once

#include "base/net/url.hpp"
#include "features/carousel/pages/references.hpp"
#include "headroom/pages.hpp"

namespace headroom::carousel {

struct Reference {
    Url target;
    std::string written;  ///< Empty where a base element changes its meaning.
    Use use;
};

/// Gives `visit` each http(s) reference of an HTML or CSS part. That may return another, which keeps the old one's
/// fragment and is read without any base element. The result is the part with those replaced, in UTF-8 behind a byte
/// order mark; nothing if there were none. What it needs from its author's own disk is added to `local`.
Result<std::optional<Bytes>> visit_references(const PagePart& part,
                                              const std::function<std::optional<std::string>(const Reference&)>& visit,
                                              std::vector<std::string>* local = nullptr);

}  // namespace headroom::carousel
