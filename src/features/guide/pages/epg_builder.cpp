#include "features/guide/pages/epg_builder.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/log.hpp"
#include "base/text/words.hpp"
#include "features/guide/listings/event_book.hpp"

namespace headroom::guide {

EpgConfig::EpgConfig(const lineup::Lineup& lineup) : listings{listings_of(lineup)} {
    for (const auto* outputs : {&lineup.outputs, &lineup.elsewhere}) {
        for (const lineup::Output& output : *outputs) {
            for (const lineup::Service& service : output.services) {
                (output.standard == lineup::Standard::atsc ? atsc_ids : dvb_ids).insert(service.xmltv_id);
            }
        }
    }
    dvb_ids.erase("");
    atsc_ids.erase("");
    for (const GuideStageSettings* stage : lineup::stages_of<GuideStageSettings>(lineup)) {
        guides.push_back(*stage);
    }
}

void EpgSnapshot::add_to(mux::StageData& stage_data) const {
    stage_data.set(mux::ListedEvents{events});
    for (const Guide& guide : guides) {
        if (guide.edition) {
            stage_data.edit<GuideMail>().by_output[guide.output] = guide.edition;
        }
    }
}

std::vector<const XmltvSettings*> EpgBuilder::all_xmltv() const {
    std::vector<const XmltvSettings*> all;
    std::ranges::transform(epg_config_.guides, std::back_inserter(all),
                           [](const GuideStageSettings& guide) { return &guide.xmltv; });
    if (epg_config_.listings) {
        all.push_back(&epg_config_.listings->xmltv);
    }
    return all;
}

void EpgBuilder::configure(const EpgConfig& epg_config) {
    if (epg_config == epg_config_) {
        return;
    }
    epg_config_ = epg_config;
    is_stale_ = true;
    auto old_sources = std::exchange(sources_, {});
    for (const XmltvSettings* xmltv : all_xmltv()) {
        for (const XmltvLocation& source : xmltv->sources) {
            sources_.insert(old_sources.extract(source.key()));
            sources_.try_emplace(source.key(), source);
        }
    }
    auto old_guides = std::exchange(guides_, {});
    for (const GuideStageSettings& guide : epg_config.guides) {
        guides_.insert(old_guides.extract(guide.output));
        const int extra = static_cast<int>(ahead_ / std::chrono::minutes{guide.timeslot_minutes}) + 1;
        guides_.try_emplace(guide.output, Guide{{*renderer_, extra}}).first->second.page_cache.configure(guide);
    }
}

/// Null while none of its sources has been read.
std::shared_ptr<const Listings> EpgBuilder::merge(const XmltvSettings& xmltv) const {
    auto listings = std::make_shared<Listings>();
    for (const XmltvLocation& source : xmltv.sources) {
        if (const auto& file = sources_.at(source.key()).file()) {
            std::ranges::for_each(file->channels, [&](const auto& channel) { listings->add(channel); });
        }
    }
    return listings->channels.empty() ? nullptr : listings;
}

void EpgBuilder::encode_book() {
    const auto listings = epg_config_.listings ? merge(epg_config_.listings->xmltv) : nullptr;
    if (!listings) {
        events_ = epg_config_.listings ? events_ : nullptr;
        return;
    }
    const ListingsSettings& settings = *epg_config_.listings;
    auto book =
        std::make_shared<tables::EventBook>(tables::EventBook{{}, settings.days, settings.other, settings.bitrate});
    for (const auto& [id, place] : listings->places) {
        if (epg_config_.dvb_ids.contains(id) || epg_config_.atsc_ids.contains(id)) {
            book->channels[id] = encode_events(*listings->channels[place], settings, epg_config_.atsc_ids.contains(id));
        }
    }
    events_ = std::move(book);
}

bool EpgBuilder::read(const std::map<std::string, PopularityOverride>& overrides, WallTime time,
                      const io::Cancelled& enough) {
    const std::int64_t minute = time.time_since_epoch() / std::chrono::minutes{1};
    bool has_changes = std::exchange(minute_, minute) != minute;
    for (const XmltvSettings* xmltv : all_xmltv()) {
        for (const XmltvLocation& settings : xmltv->sources) {
            XmltvSource& source = sources_.at(settings.key());
            const std::string error = source.error();
            if (source.look(io::now(), xmltv->refresh, enough)) {
                is_stale_ = true;
                const XmltvFile& file = *source.file();
                std::ranges::for_each(file.complaints, [](const std::string& complaint) {
                    log_warning("a listing is skipped: " + complaint);
                });
                log_info(fmt::format("listings {}: {} programmes on {} channels, {} skipped", source.name(),
                                     file.programmes, file.channels.size(), file.skipped));
            }
            has_changes = has_changes || error != source.error();
        }
    }
    const bool is_new = std::exchange(is_stale_, false);
    if (is_new) {
        encode_book();
    }
    for (const GuideStageSettings& settings : epg_config_.guides) {
        Guide& guide = guides_.at(settings.output);
        if (auto listings = is_new ? merge(settings.xmltv) : nullptr) {
            guide.listings = std::move(listings);
        }
        const auto override = overrides.find(settings.output);
        has_changes =
            guide.page_cache.plan(guide.listings, override == overrides.end() ? PopularityOverride{} : override->second,
                                  time, io::now()) ||
            has_changes;
    }
    return has_changes || is_new;
}

bool EpgBuilder::draw(const io::Cancelled& stop) {
    return std::ranges::count_if(guides_, [&](auto& guide) { return guide.second.page_cache.draw(stop); }) > 0;
}

std::string EpgBuilder::lack_of_programmes() const {
    std::vector<std::string> lacking;
    for (const auto* ids : {&epg_config_.dvb_ids, &epg_config_.atsc_ids}) {
        std::ranges::copy_if(*ids, std::back_inserter(lacking), [&](const std::string& id) {
            return events_ && events_->of(id).running(minute_ * 60, INT64_MAX).empty();
        });
    }
    return lacking.empty() ? ""
                           : fmt::format("there are no programmes from now on for xmltv_id {}{}", in_quotes(lacking[0]),
                                         lacking.size() > 1 ? fmt::format(" and {} more", lacking.size() - 1) : "");
}

EpgSnapshot EpgBuilder::snapshot() const {
    EpgSnapshot snapshot{events_};
    for (const auto& [key, source] : sources_) {
        const XmltvFile none;
        const XmltvFile& file = source.file() ? *source.file() : none;
        snapshot.sources.push_back(
            {source.name(), file.channels.size(), file.programmes, file.skipped, file.complaints, source.error()});
        if (!source.error().empty()) {
            snapshot.listings_failures["listings " + source.name()] =
                source.error() + (source.file() ? "; the last good listings stay on air" : "");
        }
    }
    if (std::string lack = lack_of_programmes(); !lack.empty()) {
        snapshot.listings_failures["listings"] = std::move(lack);
    }
    for (const auto& [output, guide] : guides_) {
        snapshot.guides.push_back({output, guide.page_cache.edition(), guide.page_cache.popularity(),
                                   guide.page_cache.undrawn(), guide.page_cache.drawn()});
        for (const auto& [about, trouble] : guide.page_cache.troubles()) {
            std::string& all = snapshot.guide_failures["guide of output " + output];
            all += (all.empty() ? "" : "; ") + trouble;
        }
    }
    return snapshot;
}

}  // namespace headroom::guide
