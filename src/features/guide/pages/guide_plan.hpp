#pragma once

#include "features/guide/pages/page_layout.hpp"
#include "features/guide/pages/viewership.hpp"
#include "features/guide/stage/pacing.hpp"

namespace headroom::guide {

/// What makes a timeslot popular.
struct Popularity {
    Viewership viewership;
    double threshold = 0;

    bool operator==(const Popularity&) const = default;
};

/// A guide on paper, from one timeslot on: its pages, their PIDs, and what they may take.
struct GuidePlan {
    struct Page {
        std::int64_t timeslot = 0;
        int number = 0;
        Pid video_pid;
        bool popular = false;
        Bytes text;
        Bytes drawn_text;  ///< What its picture shows.
        std::filesystem::path stand_in;
    };

    /// It lays out `extra` timeslots beyond the guide's own. The PIDs must have no objection.
    GuidePlan(const GuideStageSettings& settings, const PageLayout& layout, const Popularity& popularity,
              std::int64_t timeslot, int extra);

    GuidePids pids;
    std::vector<Page> pages;  ///< By timeslot, then by number.
    double bitrate = 0;
    std::size_t picture_bytes = 0;

    /// Those that are on air at its first timeslot.
    std::span<const Page> own_pages() const {
        return std::span{pages}.first(static_cast<std::size_t>(pids.timeslots()) * pids.pages());
    }
    /// If each picture took all that it may.
    GuidePace slowest_pace() const;
};

/// What the text of a page takes on air.
double text_bits(const GuidePlan::Page& page);

}  // namespace headroom::guide
