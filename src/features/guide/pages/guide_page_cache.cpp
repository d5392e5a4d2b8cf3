#include "features/guide/pages/guide_page_cache.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "features/guide/pages/packets.hpp"

namespace headroom::guide {
namespace {

constexpr std::size_t kLargestViewership = 1U << 20U;

/// Empty unless every programme is over.
std::string lapse_of(const Listings& listings, WallTime time) {
    WallTime end;
    for (const auto& channel : listings.channels) {
        if (!channel->programmes.empty()) {
            end = std::max(end, WallTime{std::chrono::seconds{channel->programmes.back().stop}});
        }
    }
    return end > time ? "" : "its pages are blank, since the listings end at " + format_time(end);
}

std::size_t digest_of(ByteView bytes) {
    return std::hash<std::string_view>{}(text_of(bytes));
}

}  // namespace

void GuidePageCache::configure(const GuideStageSettings& settings) {
    if (settings.viewership != settings_.viewership) {
        viewership_watch_ = watch::FileWatch{settings.viewership};
        viewership_.clear();
        note("viewership", "");
    }
    if (settings.audio != settings_.audio) {
        sound_watch_ = watch::FileWatch{settings.audio};
        sound_ = settings.audio.empty() ? nullptr : sound_;
        sound_is_due_ = false;
        note("audio", "");
    }
    if (settings != settings_) {
        for (const auto& [path, clip] : std::exchange(clips_, {})) {
            note(path.string(), "");
        }
        for (const GuideStandIn& stand_in : settings.stand_ins) {
            clips_.emplace(stand_in.file, Clip{watch::FileWatch{stand_in.file}});
        }
        settings_ = settings;
        is_stale_ = true;
    }
}

void GuidePageCache::note(const std::string& about, const std::string& trouble) {
    trouble.empty() ? static_cast<void>(troubles_.erase(about)) : static_cast<void>(troubles_[about] = trouble);
}

/// True if that has changed the troubles.
bool GuidePageCache::look_at_files(Instant now) {
    sound_is_due_ = sound_watch_.has_changed(now) || sound_is_due_;
    for (auto& [path, clip] : clips_) {
        clip.is_due = clip.watch.has_changed(now) || clip.is_due;
    }
    if (!viewership_watch_.has_changed(now)) {
        return false;
    }
    const auto bytes = io::read_whole(settings_.viewership, kLargestViewership);
    const auto rows =
        bytes ? read_viewership(text_of(*bytes), printable(settings_.viewership.string())) : bytes.failure();
    note("viewership", rows ? "" : rows.error());
    viewership_ = rows ? *rows : viewership_;
    return true;
}

bool GuidePageCache::plan(const std::shared_ptr<const Listings>& listings, const PopularityOverride& override,
                          WallTime time, Instant now) {
    const bool has_changes = look_at_files(now);
    const Popularity popularity{override.viewership.value_or(viewership_),
                                override.threshold.value_or(settings_.threshold)};
    const std::int64_t timeslot = time.time_since_epoch() / std::chrono::minutes{settings_.timeslot_minutes};
    if (!listings || (!is_stale_ && listings == listings_ && popularity == popularity_ && timeslot == timeslot_)) {
        return has_changes;
    }
    is_stale_ = false;
    listings_ = listings;
    popularity_ = popularity;
    timeslot_ = timeslot;
    const PageLayout layout{settings_, *listings};
    note("channels", layout.unknown().empty() ? "" : "the listings have no channel " + in_quotes(layout.unknown()[0]));
    const GuidePids pids{settings_, layout.channels()};
    note("size", pids.objection());
    const auto beyond =
        std::ranges::find_if(settings_.stand_ins, [&](const auto& each) { return each.page > pids.pages(); });
    note("stand_ins", beyond == settings_.stand_ins.end()
                          ? ""
                          : fmt::format("a stand-in is for page {}, but the last is {}", beyond->page, pids.pages()));
    note("listings", lapse_of(*listings, time));
    if (is_too_large()) {
        return true;
    }
    if (settings_.h264 != planned_settings_.h264 || settings_.timeslot_minutes != planned_settings_.timeslot_minutes) {
        cached_pages_.clear();
    }
    planned_settings_ = settings_;
    channels_ = layout.channels();
    plan_.emplace(settings_, layout, popularity, timeslot, extra_);
    follow_plan();
    return true;
}

std::size_t GuidePageCache::picture_digest(const GuidePlan::Page& page) const {
    const auto clip = clips_.find(page.stand_in);
    return clip != clips_.end() && clip->second.pictures ? clip->second.serial
                                                         : digest_of(page.drawn_text) + plan_->picture_bytes;
}

/// A page whose picture is out of date stays as it is until the new one is drawn.
void GuidePageCache::follow_plan() {
    undrawn_.clear();
    auto old = std::exchange(cached_pages_, {});
    for (const GuidePlan::Page& page : plan_->pages) {
        const auto kept = cached_pages_.insert(old.extract({page.timeslot, page.number})).position;
        const auto clip = clips_.find(page.stand_in);
        const std::size_t digest = picture_digest(page);
        if (clip != clips_.end() && clip->second.pictures) {
            put(page, clip->second.pictures, digest);
            continue;
        }
        if (kept != cached_pages_.end()) {
            put(page, kept->second.page->pictures, kept->second.picture_digest);
        }
        if (kept == cached_pages_.end() || kept->second.picture_digest != digest) {
            undrawn_.push_back(&page);
        }
    }
    std::stable_partition(undrawn_.begin(), undrawn_.end(), [&](const GuidePlan::Page* page) {
        return page->popular || page->timeslot <= timeslot_ + 1;
    });
}

void GuidePageCache::put(const GuidePlan::Page& page, Pictures pictures, std::size_t digest) {
    CachedPage& cached = cached_pages_[{page.timeslot, page.number}];
    const std::size_t text_digest = digest_of(page.text) + page.video_pid.value();
    const bool has_text = cached.page && cached.text_digest == text_digest;
    if (has_text && cached.page->pictures == pictures) {
        return;
    }
    // Versions are not stored, so after a restart they start from the content.
    std::uint8_t& version = versions_.try_emplace(page.video_pid, text_digest % 32).first->second;
    version = static_cast<std::uint8_t>((version + (has_text ? 0 : 1)) % 32);
    cached = {
        digest, text_digest,
        std::make_shared<GuidePage>(GuidePage{
            std::move(pictures), has_text ? cached.page->text : packetise_text(page.text, page.video_pid, version)})};
}

Result<RenderAnswer, Renderer::Trouble> GuidePageCache::order(RenderOrder::Job job, ByteView data) {
    auto answer = renderer_->ask({job, planned_settings_.h264, planned_settings_.ntsc,
                                  static_cast<std::uint32_t>(plan_->picture_bytes), copy_of(data)});
    const bool has_crashed = !answer && !answer.failure().is_the_orders;
    crashes_ = has_crashed ? crashes_ + 1 : 0;
    try_again_at_ = has_crashed ? io::now() + std::chrono::milliseconds{250} * (1 << std::min(crashes_, 7)) : kLongAgo;
    note("renderer", has_crashed ? answer.error() : "");
    return answer;
}

/// A file that has made the renderer fail twice running is left until it changes.
bool GuidePageCache::draw_media() {
    const auto load = [&](RenderOrder::Job job, const std::filesystem::path& path, const std::string& about,
                          bool& is_due) {
        auto answer = order(job, bytes_of(path.native()));
        is_due = crashes_ == 1;
        note(about, answer || is_due ? "" : printable(path.string()) + ": " + answer.error());
        return answer;
    };
    if (sound_is_due_) {
        const auto answer = load(RenderOrder::Job::sound, settings_.audio, "audio", sound_is_due_);
        sound_ = answer ? packetise_sound(*answer) : sound_;
        return true;
    }
    for (auto& [path, clip] : clips_) {
        if (clip.is_due) {
            if (const auto answer = load(RenderOrder::Job::clip, path, path.string(), clip.is_due)) {
                clip.pictures = packetise_pictures(*answer);
                clip.serial = ++drawn_;
                follow_plan();
            }
            return true;
        }
    }
    return false;
}

bool GuidePageCache::draw(const io::Cancelled& stop) {
    bool has_worked = false;
    while (plan_ && io::now() >= try_again_at_ && !stop()) {
        if (draw_media()) {
            has_worked = true;
            continue;
        }
        if (undrawn_.empty()) {
            return std::exchange(crashes_, 0) + troubles_.erase("renderer") > 0 || has_worked;
        }
        has_worked = true;
        const GuidePlan::Page& page = *undrawn_.front();
        undrawn_.pop_front();
        const auto answer = order(RenderOrder::Job::page, page.drawn_text);
        if (answer) {
            put(page, packetise_pictures(*answer), picture_digest(page));
            ++drawn_;
        }
        // If this page is the cause, it does not hold up the others.
        crashes_ > 0 ? undrawn_.push_back(&page) : note("page", answer ? "" : answer.error());
    }
    return has_worked;
}

std::shared_ptr<const GuideContent> GuidePageCache::edition() const {
    if (!plan_) {
        return nullptr;
    }
    auto edition = std::make_shared<GuideContent>(
        GuideContent{planned_settings_, channels_, plan_->pages[0].timeslot, {}, sound_});
    for (const GuidePlan::Page& page : plan_->pages) {
        if (page.number == 0) {
            edition->timeslots.push_back({page.popular});
        }
        const auto cached = cached_pages_.find({page.timeslot, page.number});
        edition->timeslots.back().pages.push_back(cached == cached_pages_.end() ? nullptr : cached->second.page);
    }
    return edition;
}

}  // namespace headroom::guide
