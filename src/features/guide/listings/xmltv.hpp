#pragma once

#include <optional>

#include "base/result.hpp"
#include "features/guide/listings/listings.hpp"

namespace headroom::guide {

struct XmltvFile {
    std::vector<std::shared_ptr<const Channel>> channels;
    std::size_t programmes = 0;
    std::size_t skipped = 0;
    std::vector<std::string> complaints;  ///< About the first that were skipped, each as `NAME:LINE: cause`.
};

/// Reads XMLTV in any encoding. Each listing is parsed alone, so a bad one costs no other, and little memory is needed.
Result<XmltvFile> read_xmltv(std::string_view text, const std::string& name);

}  // namespace headroom::guide
