#pragma once

#include "base/bytes/wire.hpp"
#include "cctz/time_zone.h"
#include "features/guide/listings/listings.hpp"
#include "features/guide/settings.hpp"
#include "mpeg/tables/guide.hpp"

namespace headroom::guide {

/// What is on each page of a guide, and where.
class PageLayout {
public:
    /// It borrows both.
    PageLayout(const GuideStageSettings& settings, const Listings& listings);

    std::size_t channels() const { return channels_.size(); }
    /// Those of the settings that the listings lack.
    const std::vector<std::string>& unknown() const { return unknown_; }
    /// The minute of the day at which a timeslot starts, in the guide's time zone.
    int minute_of(std::int64_t timeslot) const;
    tables::GuideText text_of(std::int64_t timeslot, int page) const;

private:
    std::string spell(std::int64_t time, const char* format = nullptr) const;
    void add_cells(const Channel& channel, std::int64_t start, tables::GuideText::Row& row) const;

    const GuideStageSettings* settings_;
    cctz::time_zone zone_;
    std::vector<std::pair<std::string, const Channel*>> channels_;  // Each with its name; null if it is unknown.
    std::vector<std::string> unknown_;
};

}  // namespace headroom::guide
