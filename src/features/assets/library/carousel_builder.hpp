#pragma once

#include "base/result.hpp"
#include "base/watch/file_tree.hpp"
#include "core/stage/stage_data.hpp"
#include "features/assets/stage/asset.hpp"

namespace headroom::assets {

/// Makes the editions of one object carousel. Each file and folder is a module, whose id stays while its path does, and
/// whose version changes only with its bytes.
class CarouselBuilder {
public:
    /// From what `memory` gave. Anything else gives a builder that knows nothing.
    static CarouselBuilder recall(std::string_view text);

    /// `tag` is both the component_tag and the carousel_id. A failure changes nothing.
    Result<Asset> build(const watch::FileTree& tree, std::uint8_t tag, bool compress);

    /// What must outlive a restart: a stored format, which docs/how-to/assets.md describes.
    std::string memory() const;
    /// That of the last edition.
    std::optional<std::uint8_t> tag() const { return tag_; }

private:
    struct Revision {
        unsigned count = 0;
        std::uint32_t crc = 0;
        bool known = false;

        void note(ByteView bytes);
    };

    struct Slot {
        std::optional<std::string> path;  // Nothing while it is free; it keeps its count for the next.
        Revision revision;
    };

    std::map<std::string, std::uint16_t> assign_modules(const std::set<std::string>& paths);

    std::optional<std::uint8_t> tag_;
    std::vector<Slot> slots_;      // By module id, less one.
    std::vector<Revision> lists_;  // Of each DII.
};

}  // namespace headroom::assets
