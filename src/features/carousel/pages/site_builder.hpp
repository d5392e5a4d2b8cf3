#pragma once

#include "features/carousel/pages/fetcher.hpp"
#include "features/carousel/stage/carousel_content.hpp"

namespace headroom::carousel {

using Pages = std::vector<std::shared_ptr<const Page>>;

/// Makes the pages of one event, load after load. One whose files are unchanged stays the very same, and so does one
/// whose origin fails. It blocks.
class SiteBuilder {
public:
    struct Site {
        Pages pages;
        std::string error;  ///< Of the first page that failed, and how many more did.
        std::vector<std::string> warnings;
    };

    SiteBuilder(EventSettings event, std::vector<std::string> hosts)
        : event_{std::move(event)}, hosts_{std::move(hosts)} {}

    /// The pages that are found by crawling may take `map_room` bytes of the control map.
    /// One that is `on_air` from another builder stays too.
    Site load(const Pages& on_air, std::size_t map_room, const io::Cancelled& cancelled);

private:
    struct Record {
        std::shared_ptr<const Page> page;
        std::vector<std::pair<std::string, std::string>> marks;  // Of its files, by URL.
        std::string links;                                       // Each ends with a space.
        std::vector<std::string> warnings;
        std::string trouble;  // A file that it needs could not be had.
    };
    class Load;

    EventSettings event_;
    std::vector<std::string> hosts_;
    std::map<std::string_view, Record> records_;  // By the URL in the page.
};

}  // namespace headroom::carousel
