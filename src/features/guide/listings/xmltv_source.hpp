#pragma once

#include <future>
#include <thread>

#include "base/watch/file_watch.hpp"
#include "features/guide/listings/xmltv.hpp"
#include "features/guide/settings.hpp"

namespace headroom::guide {

/// One file or URL of listings, gzipped or not. A URL is fetched on a thread of its own.
class XmltvSource {
public:
    struct Fetched {
        std::optional<std::string> body;      ///< Nothing if it has not changed.
        std::vector<std::string> conditions;  ///< The headers for asking again.
    };

    explicit XmltvSource(const XmltvLocation& settings);

    /// Takes up any change, and waits for a URL until `enough`. True if `file` is new.
    bool look(Instant now, Duration refresh, const io::Cancelled& enough);

    /// The last good one, or null.
    const std::shared_ptr<const XmltvFile>& file() const { return file_; }
    /// Without any secret.
    const std::string& name() const { return name_; }
    /// Empty if all is well.
    const std::string& error() const { return error_; }

private:
    void start_fetching();
    bool take(ByteView bytes);

    Secret url_;
    std::string name_;
    watch::FileWatch watch_;
    Instant fetched_at_ = kLongAgo;
    std::vector<std::string> conditions_;
    std::shared_ptr<const XmltvFile> file_;
    std::pair<std::size_t, std::uint32_t> digest_;
    std::string error_;
    std::future<Result<Fetched>> fetching_;
    std::jthread fetcher_;
};

}  // namespace headroom::guide
