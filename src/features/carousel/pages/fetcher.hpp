#pragma once

#include <memory>
#include <set>

#include "base/io/unique_fd.hpp"
#include "base/net/url.hpp"
#include "features/carousel/settings.hpp"
#include "headroom/pages.hpp"

namespace headroom::carousel {

/// Gets the files of one load of an event, from its folder or from the hosts that it may use. Each is asked for once.
/// It blocks.
class Fetcher {
public:
    struct Miss {
        std::string message;
        bool is_lasting = false;  ///< It is not there, or not allowed; else its origin is in trouble.
    };
    /// Its location is where any redirects have led.
    using File = std::shared_ptr<const PagePart>;

    Fetcher(const EventSettings& event, std::vector<std::string> hosts, io::Cancelled cancelled);

    Result<File, Miss> get(const std::string& url);
    /// What tells this state of a file that has been got from others.
    const std::string& mark_of(const std::string& url) { return known_[url].mark; }
    /// Whether it is still in that state, or is missing as it was. It asks by a conditional request.
    bool is_unchanged(const std::string& url, const std::string& mark);
    /// It will not be wanted again.
    void forget(const std::string& url);

    bool is_own(const Url& url) const { return own_hosts_.contains(url.host); }

private:
    struct Known {
        std::string mark;
        File file;  // Null if it was unchanged, or has been let go.
        std::optional<Miss> miss;
    };

    Known& ask(const std::string& url, const std::string& mark);
    Known read(const Url& url, const std::string& mark) const;
    Known download(Url url, const std::string& mark);
    /// A host that does not answer is not asked again. Gives the cause in words.
    std::string note_failure(const std::string& host, const std::string& error);

    std::filesystem::path root_;
    std::set<std::string> own_hosts_;
    std::vector<std::string> hosts_;
    io::Cancelled cancelled_;
    std::map<std::string, Known> known_;
    std::map<std::string, std::string> dead_hosts_;
    std::size_t held_ = 0;
};

}  // namespace headroom::carousel
