#pragma once

#include <memory>

#include "base/text/secret.hpp"
#include "base/watch/material.hpp"

namespace headroom::watch {

/// Where an asset's material comes from. It blocks, and one thread at a time calls it.
class MaterialSource {
public:
    struct Outcome {
        std::optional<Material> material;  ///< Nothing if it has not changed, or is still changing.
        std::optional<Failure> failure;
        bool is_unsettled = false;  ///< It is worth another look soon.
    };

    virtual ~MaterialSource() = default;
    virtual Outcome poll(const io::Cancelled& cancelled) = 0;

    /// The material that it last gave has gone on air.
    virtual void accepted() {}
};

/// Its material is always a FileTree: a file is not unpacked, and has its own name in that.
std::unique_ptr<MaterialSource> make_plain_source(const std::filesystem::path& path);

/// A folder or a file, or else an http or https origin.
struct Location {
    std::filesystem::path path;  ///< Either this is set, or the origin.
    Secret origin;
    std::filesystem::path token_file;  ///< These two are for the origin, and may be empty.
    std::filesystem::path ca_file;
};

/// An origin's last good reply is kept in `cache`, unless that is empty, and stands in at the next start.
std::unique_ptr<MaterialSource> make_source(const Location& location, const std::filesystem::path& cache);

}  // namespace headroom::watch
