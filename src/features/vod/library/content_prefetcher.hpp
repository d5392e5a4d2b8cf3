#pragma once

#include <future>

#include "features/vod/content/content_reader.hpp"
#include "features/vod/library/catalogue.hpp"

namespace headroom::vod {

/// Reads stored content ahead for every session, on threads that no session can keep to itself.
class ContentPrefetcher {
public:
    /// Where a content reader really starts, and the files that it has opened.
    struct Opening {
        Ticks position{};
        std::shared_ptr<const IndexedContent> content;
    };

    struct Loaded {
        std::shared_ptr<ContentReader> content_reader;
        std::shared_future<Result<Opening>> opening;  ///< A failure is also the content reader's only block.
    };

    /// Called on its own threads when content turns out to differ from its index. See Catalogue::distrust.
    using Distrust = std::function<void(const std::filesystem::path&, bool must_rebuild)>;

    explicit ContentPrefetcher(Distrust distrust) : distrust_{std::move(distrust)} {}

    /// A content reader from the last random access point at or before that time. It opens the title, unless it is
    /// given the files of an earlier content reader, which stay good even if the title is replaced.
    Loaded load(const Title& title, Ticks position, std::shared_ptr<const IndexedContent> content = nullptr);

private:
    class FileContentReader;
    struct Watched {
        std::shared_ptr<FileContentReader> content_reader;
        std::uint64_t idle_ticks = 0;
    };

    void tick();

    Distrust distrust_;
    std::mutex mutex_;
    std::vector<Watched> content_readers_;
    JobPool jobs_{"prefetch", 1024};
    std::optional<Ticker> ticker_;  // From the first content reader.
};

}  // namespace headroom::vod
