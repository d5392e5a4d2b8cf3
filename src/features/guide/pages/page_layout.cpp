#include "features/guide/pages/page_layout.hpp"

#include "base/text/words.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::guide {
namespace {

// All lies within the safe area of a television, and edges fall on those of MPEG's blocks.
constexpr std::uint16_t kPictureWidth = 720;
constexpr std::uint16_t kNamesLeft = 32;
constexpr std::uint16_t kCellsLeft = 192;
constexpr std::uint16_t kCellsWidth = 496;
constexpr std::size_t kMostCells = 30;
constexpr std::size_t kSynopsisOnAPage = 1000;

}  // namespace

PageLayout::PageLayout(const GuideStageSettings& settings, const Listings& listings) : settings_{&settings} {
    cctz::load_time_zone(settings.timezone, &zone_);
    for (const std::string& id : settings.channels) {
        const Channel* channel = listings.find(id);
        channels_.emplace_back(channel != nullptr ? channel->name : printable(id), channel);
        if (channel == nullptr) {
            unknown_.push_back(id);
        }
    }
    for (const auto& channel :
         std::span{listings.channels}.first(settings.channels.empty() ? listings.channels.size() : 0)) {
        channels_.emplace_back(channel->name, channel.get());
    }
}

int PageLayout::minute_of(std::int64_t timeslot) const {
    const cctz::civil_second local =
        cctz::convert(std::chrono::sys_seconds{std::chrono::minutes{timeslot * settings_->timeslot_minutes}}, zone_);
    return local.hour() * 60 + local.minute();
}

std::string PageLayout::spell(std::int64_t time, const char* format) const {
    const char* clock = settings_->ntsc ? "%l:%M %p" : "%H:%M";
    return std::string{trimmed(
        cctz::format(format != nullptr ? format : clock, std::chrono::sys_seconds{std::chrono::seconds{time}}, zone_))};
}

void PageLayout::add_cells(const Channel& channel, std::int64_t start, tables::GuideText::Row& row) const {
    const std::int64_t length = settings_->timeslot_minutes * 60L;
    const auto edge = [&](std::int64_t time) {
        return static_cast<std::uint16_t>(
            kCellsLeft + (std::clamp<std::int64_t>(time - start, 0, length) * kCellsWidth / length + 4) / 8 * 8);
    };
    for (auto each = std::ranges::upper_bound(channel.programmes, start, {}, &Programme::stop);
         each != channel.programmes.end() && each->start < start + length && row.cells.size() < kMostCells; ++each) {
        const Wording& wording = *each->in(settings_->xmltv.languages)[0];
        const bool has_both = !wording.subtitle.empty() && !wording.synopsis.empty();
        const std::string synopsis =
            (wording.subtitle == wording.title ? "" : wording.subtitle + (has_both ? "\n" : "")) + wording.synopsis;
        row.cells.push_back({{edge(each->start), row.box.y,
                              static_cast<std::uint16_t>(edge(each->stop) - edge(each->start)), row.box.height},
                             static_cast<std::uint32_t>(each->start),
                             static_cast<std::uint32_t>(each->stop),
                             spell(each->start) + "–" + spell(each->stop),
                             wording.title,
                             std::string{tables::shortened(synopsis, kSynopsisOnAPage)}});
    }
}

tables::GuideText PageLayout::text_of(std::int64_t timeslot, int page) const {
    constexpr std::size_t kRows = GuideStageSettings::kChannelsOnAPage;
    const std::int64_t start = timeslot * settings_->timeslot_minutes * 60;
    const std::uint16_t row_height = settings_->ntsc ? 40 : 48;
    tables::GuideText text{
        static_cast<std::uint32_t>(start),
        static_cast<std::uint16_t>(page),
        static_cast<std::uint16_t>((channels() + kRows - 1) / kRows),
        kPictureWidth,
        static_cast<std::uint16_t>(12 * row_height),
        spell(start, "%F") + "   " + spell(start) + "–" + spell(start + settings_->timeslot_minutes * 60L)};
    for (std::size_t at = page * kRows; at < std::min(channels(), (page + 1) * kRows); ++at) {
        const auto top = static_cast<std::uint16_t>(16 + row_height * (1 + at % kRows));
        tables::GuideText::Row& row = text.rows.emplace_back(
            tables::GuideText::Row{{kNamesLeft, top, kCellsLeft - kNamesLeft, row_height}, channels_[at].first});
        if (channels_[at].second != nullptr) {
            add_cells(*channels_[at].second, start, row);
        }
    }
    return text;
}

}  // namespace headroom::guide
