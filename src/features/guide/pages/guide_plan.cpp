#include "features/guide/pages/guide_plan.hpp"

#include <cmath>
#include <headroom/section.hpp>

namespace headroom::guide {

double text_bits(const GuidePlan::Page& page) {
    const std::size_t packets = packets_for(page.text.size() + 12) + page.text.size() / 4084;
    return static_cast<double>(kPacketBits * packets);
}

GuidePlan::GuidePlan(const GuideStageSettings& settings, const PageLayout& layout, const Popularity& popularity,
                     std::int64_t timeslot, int extra)
    : pids{settings, layout.channels()}, bitrate{page_bitrate(settings, pids)} {
    for (std::int64_t slot = timeslot; slot < timeslot + pids.timeslots() + extra; ++slot) {
        const int minute = layout.minute_of(slot);
        const bool popular = is_popular(popularity.viewership, popularity.threshold, minute, settings.timeslot_minutes);
        for (int number = 0; number < pids.pages(); ++number) {
            tables::GuideText text = layout.text_of(slot, number);
            Page& page = pages.emplace_back(Page{slot, number, pids.video(slot, number), popular, encode(text)});
            for (tables::GuideText::Row& row : text.rows) {
                std::ranges::for_each(row.cells, [](tables::GuideText::Cell& cell) { cell.synopsis.clear(); });
            }
            page.drawn_text = encode(text);
            for (const GuideStandIn& stand_in : settings.stand_ins) {
                page.stand_in =
                    stand_in.page == number + 1 && (stand_in.minute - minute + 1440) % 1440 < settings.timeslot_minutes
                        ? stand_in.file
                        : page.stand_in;
            }
        }
    }
    std::size_t popular = 0;
    std::size_t stand_ins = 0;
    double bits = 0;
    for (const Page& page : own_pages()) {
        popular += page.popular ? 1 : 0;
        stand_ins += page.stand_in.empty() ? 0 : 1;
        bits += text_bits(page);
    }
    // The text is rounded up, so that the budget does not swing from one timeslot to the next.
    const double text_bytes = std::ceil(bits / 8 / static_cast<double>(own_pages().size()) / 2000) * 2000;
    picture_bytes = picture_budget(bitrate, popular, own_pages().size() - popular, stand_ins, text_bytes);
}

GuidePace GuidePlan::slowest_pace() const {
    GuideLoad load;
    for (const Page& page : own_pages()) {
        (!page.stand_in.empty() ? load.clips
         : page.popular         ? load.popular
                                : load.other) +=
            static_cast<double>(kPacketBits * packets_for(picture_bytes + 16)) + text_bits(page);
    }
    return {load, bitrate};
}

}  // namespace headroom::guide
