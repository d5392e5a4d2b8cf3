#pragma once

#include <set>

#include "config/lineup.hpp"
#include "core/stage/stage_data.hpp"
#include "features/guide/listings/xmltv_source.hpp"
#include "features/guide/pages/guide_page_cache.hpp"

namespace headroom::guide {

/// What a lineup asks of listings and guides.
struct EpgConfig {
    std::optional<ListingsSettings> listings;
    std::set<std::string> dvb_ids;  ///< The `xmltv_id`s of services.
    std::set<std::string> atsc_ids;
    std::vector<GuideStageSettings> guides;

    EpgConfig() = default;
    explicit EpgConfig(const lineup::Lineup& lineup);
    bool empty() const { return !listings && guides.empty(); }
    bool operator==(const EpgConfig&) const = default;
};

/// How they stand, as plain values that any thread may have.
struct EpgSnapshot {
    struct Source {
        std::string name;
        std::size_t channels = 0;
        std::size_t programmes = 0;
        std::size_t skipped = 0;
        std::vector<std::string> complaints;
        std::string error;
    };
    struct Guide {
        std::string output;
        std::shared_ptr<const GuideContent> edition;  ///< It may be null.
        Popularity popularity;
        std::size_t undrawn = 0;
        std::uint64_t drawn = 0;
    };

    std::shared_ptr<const tables::EventBook> events;
    std::vector<Source> sources;
    std::vector<Guide> guides;
    std::map<std::string, std::string> listings_failures;  ///< Both by the subjects of their alarms.
    std::map<std::string, std::string> guide_failures;

    void add_to(mux::StageData& stage_data) const;
};

/// Reads a lineup's listings, and makes its event tables and guides from them. It blocks, and one thread at a time
/// calls it.
class EpgBuilder {
public:
    /// It draws guides that far beyond their ends.
    EpgBuilder(Renderer& renderer, Duration ahead) : renderer_{&renderer}, ahead_{ahead} {}

    void configure(const EpgConfig& epg_config);
    /// Takes up what has changed, without drawing. True if `snapshot` has changed. The overrides are by output.
    /// It waits for URLs until `enough`.
    bool read(const std::map<std::string, PopularityOverride>& overrides, WallTime time, const io::Cancelled& enough);
    /// The same for drawing.
    bool draw(const io::Cancelled& stop);

    EpgSnapshot snapshot() const;
    const GuidePageCache& page_cache_of(const std::string& output) const { return guides_.at(output).page_cache; }

private:
    struct Guide {
        GuidePageCache page_cache;
        std::shared_ptr<const Listings> listings;
    };

    std::vector<const XmltvSettings*> all_xmltv() const;
    std::shared_ptr<const Listings> merge(const XmltvSettings& xmltv) const;
    void encode_book();
    std::string lack_of_programmes() const;

    Renderer* renderer_;
    Duration ahead_;
    EpgConfig epg_config_;
    bool is_stale_ = false;
    std::map<std::string, XmltvSource> sources_;
    std::shared_ptr<const tables::EventBook> events_;
    std::map<std::string, Guide> guides_;
    std::int64_t minute_ = 0;
};

}  // namespace headroom::guide
