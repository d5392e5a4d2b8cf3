#pragma once

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <set>
#include <string>

#include "headroom/section.hpp"

namespace headroom {

/// The HTML carousel: web pages in sections, and the control map that finds them. docs/reference/carousel-format.md
/// gives the format.
inline constexpr Pid kHpatPid{0x1F00};
inline constexpr std::size_t kLargestPage = 16U << 20U;

/// One file of a page.
struct PagePart {
    std::string location;  ///< An absolute URL.
    std::string type;      ///< As a Content-Type header has it.
    Bytes body;

    bool operator==(const PagePart&) const = default;
};

/// The parts of an MHTML document, of which the page itself is the first. Empty if it is damaged.
std::vector<PagePart> read_page(ByteView page);

/// An entry of an HPMT or an HEIT. Times are in seconds since 1970.
struct CarouselEvent {
    enum class Type : std::uint8_t { broadcast, scheduled, tagged, master };
    struct Url {
        std::string name;
        std::uint8_t table_id = 0;
        std::uint16_t extension = 0;

        bool operator==(const Url&) const = default;
    };

    std::uint32_t id = 0;
    Type type = Type::broadcast;
    Pid pid;
    std::uint32_t start = 0;
    std::uint32_t duration = 0;  ///< Zero for no end.
    std::uint32_t refresh_time = 0;
    std::uint32_t refresh_rate = 0;
    std::vector<Url> urls;  ///< Its home page is first. It has none if it carries datagrams.

    bool operator==(const CarouselEvent&) const = default;
};

/// An entry of the HPAT, with the events of its map.
struct CarouselProgram {
    bool simulcast = false;
    std::uint16_t provider = 0;
    std::uint16_t id = 0;  ///< Of a simulcast programme, the number of the service that it goes with.
    Pid map_pid;
    std::optional<std::vector<CarouselEvent>> events;  ///< Nothing until the map has come.

    bool operator==(const CarouselProgram&) const = default;
};

/// Follows the HPAT to the maps, and those to the pages. The sections of a page may come from different rotations.
class PageReceiver {
public:
    using Page = std::shared_ptr<const Bytes>;
    struct Options {
        /// Pages that nobody has asked for are kept while there is room, and never take the place of another.
        std::size_t cache_bytes = 0;
        /// Every page is put together once in each version, also where it cannot be kept.
        bool takes_all = false;
        /// It is given each page that has been put together, and may not call the receiver.
        std::function<void(const std::string& url, const Page& page)> on_page;
        std::function<void(std::uint32_t event, ByteView ip_datagram)> on_datagram;
    };

    explicit PageReceiver(Options options) : options_{std::move(options)} {}

    void push(const Packet& packet);

    const std::vector<CarouselProgram>& programs() const { return programs_; }
    /// Whether the HPAT and every map have come.
    bool has_map() const;
    bool lists(const std::string& url) const { return places_.contains(url); }
    /// The page, from the cache. Else it is null, and the page is given to `on_page` when it next comes.
    Page fetch(const std::string& url);
    /// The version in which a page was last heard.
    std::optional<std::uint8_t> version_of(const std::string& url) const;
    /// The pages of the map that have not been put together in that version.
    std::vector<std::string> missing() const;
    std::size_t cached_bytes() const { return cached_; }

private:
    using Place = std::pair<Pid, std::uint16_t>;  // And the table_id_extension.
    /// The sections of a table, and of those that continue it.
    struct Draft {
        std::optional<std::uint8_t> version;
        std::map<unsigned, Bytes> bodies;
        std::optional<unsigned> last;
        std::size_t size = 0;

        /// Gives the bodies once all have come.
        std::optional<std::vector<Bytes>> take(const Section& section, unsigned place, bool is_last);
    };
    struct Slot {
        std::string url;  // Empty until a map names it.
        std::uint8_t table_id = 0x80;
        Draft draft;
        bool is_done = false;
        bool has_no_room = false;
        Page page;
        std::list<Place>::iterator use;
    };

    void take(Pid pid, const Section& section);
    std::optional<std::vector<Bytes>> take_control(Pid pid, const Section& section);
    void take_hpat(const std::vector<Bytes>& bodies);
    void follow_maps();
    void list(const Place& place, const CarouselEvent::Url& url);
    void take_page(Pid pid, const Section& section);
    void finish(const Place& place, Slot& slot, const Page& page);
    void uncache(Slot& slot);
    void clear_draft(Slot& slot);

    Options options_;
    std::map<Pid, SectionAssembler> assemblers_;
    std::map<Pid, Draft> control_;
    bool has_hpat_ = false;
    std::vector<CarouselProgram> programs_;
    std::map<Pid, std::uint32_t> events_;  // By their PIDs.
    std::map<std::string, Place> places_;
    std::map<Place, Slot> slots_;
    std::set<std::string> wanted_;
    std::list<Place> uses_;  // The least recent first.
    std::size_t cached_ = 0;
    std::size_t drafted_ = 0;
};

}  // namespace headroom
