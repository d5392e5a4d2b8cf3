#pragma once

#include <deque>

#include "base/watch/file_watch.hpp"
#include "features/guide/pages/guide_plan.hpp"
#include "features/guide/pages/renderer.hpp"
#include "features/guide/stage/guide_content.hpp"

namespace headroom::guide {

/// What the API has set in place of the lineup's.
struct PopularityOverride {
    std::optional<Viewership> viewership;
    std::optional<double> threshold;
};

/// Keeps the pages of one guide drawn. It blocks, and one thread at a time calls it.
class GuidePageCache {
public:
    /// It draws `extra` timeslots ahead of the guide's end.
    GuidePageCache(Renderer& renderer, int extra) : renderer_{&renderer}, extra_{extra} {}

    void configure(const GuideStageSettings& settings);
    /// Plans anew if anything has changed. `listings` may be null. True if it has.
    bool plan(const std::shared_ptr<const Listings>& listings, const PopularityOverride& override, WallTime time,
              Instant now);
    /// Draws what is lacking, the most wanted first, until told to stop. True if it has drawn anything.
    bool draw(const io::Cancelled& stop);

    /// Null while there is no plan.
    std::shared_ptr<const GuideContent> edition() const;
    const std::optional<GuidePlan>& present_plan() const { return plan_; }
    const Popularity& popularity() const { return popularity_; }
    std::size_t undrawn() const { return undrawn_.size(); }
    std::uint64_t drawn() const { return drawn_; }
    /// It waits before it tries the renderer again.
    bool is_stuck() const { return troubles_.contains("renderer"); }
    /// By what they are about.
    const std::map<std::string, std::string>& troubles() const { return troubles_; }
    /// The settings and the listings ask for more PIDs than there are.
    bool is_too_large() const { return troubles_.contains("size"); }

private:
    using Pictures = std::shared_ptr<const std::vector<GuidePage::Picture>>;
    using Key = std::pair<std::int64_t, int>;  // Timeslot and page.

    struct CachedPage {
        std::size_t picture_digest = 0;
        std::size_t text_digest = 0;
        std::shared_ptr<const GuidePage> page;
    };
    struct Clip {
        watch::FileWatch watch;
        bool is_due = true;
        Pictures pictures;
        std::size_t serial = 0;
    };

    void note(const std::string& about, const std::string& trouble);
    bool look_at_files(Instant now);
    void follow_plan();
    std::size_t picture_digest(const GuidePlan::Page& page) const;
    Result<RenderAnswer, Renderer::Trouble> order(RenderOrder::Job job, ByteView data);
    bool draw_media();
    void put(const GuidePlan::Page& page, Pictures pictures, std::size_t digest);

    Renderer* renderer_;
    int extra_;
    GuideStageSettings settings_;
    bool is_stale_ = true;
    std::shared_ptr<const Listings> listings_;
    std::int64_t timeslot_ = 0;
    watch::FileWatch viewership_watch_{""};
    Viewership viewership_;
    Popularity popularity_;
    watch::FileWatch sound_watch_{""};
    bool sound_is_due_ = false;
    std::shared_ptr<const GuideSound> sound_;
    std::map<std::filesystem::path, Clip> clips_;

    // These three belong together, and stay while new settings cannot be planned.
    std::optional<GuidePlan> plan_;
    GuideStageSettings planned_settings_;
    std::size_t channels_ = 0;

    std::map<Key, CachedPage> cached_pages_;
    std::map<Pid, std::uint8_t> versions_;
    std::deque<const GuidePlan::Page*> undrawn_;
    std::uint64_t drawn_ = 0;
    int crashes_ = 0;
    Instant try_again_at_ = kLongAgo;
    std::map<std::string, std::string> troubles_;
};

}  // namespace headroom::guide
