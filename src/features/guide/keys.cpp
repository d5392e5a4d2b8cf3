#include "config/keys.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "base/net/url.hpp"
#include "base/result.hpp"
#include "base/text/secret.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/change_list.hpp"
#include "config/difference.hpp"
#include "config/field.hpp"
#include "config/key_kinds.hpp"
#include "config/languages.hpp"
#include "config/lineup.hpp"
#include "config/reading.hpp"
#include "config/schema.hpp"
#include "config/section.hpp"
#include "config/spelling.hpp"
#include "config/stage_settings.hpp"
#include "config/time_zone.hpp"
#include "core/stage/stage.hpp"
#include "features/guide/settings.hpp"
#include "features/guide/stage/guide_stage.hpp"
#include "headroom/packet.hpp"
#include "headroom/time.hpp"

namespace headroom::guide {

namespace {

using namespace std::chrono_literals;

constexpr std::array<std::string_view, 2> kCodecs{"mpeg2", "h264"};

Result<std::string> parse_timezone(std::string_view text) {
    const auto zone = lineup::load_time_zone(text);
    return zone ? Result<std::string>{zone->name} : zone.failure();
}

std::filesystem::path read_sent_path(const lineup::Given& given, const std::string& what) {
    std::filesystem::path path = given.reading.path(given.field);
    given.reading.put_on_air(given.field, path, what);
    return path;
}

/// A file whose content goes on air. `what` names it in a fault.
template <typename T>
lineup::Key<T> sent_path_key(std::string_view name, std::filesystem::path T::*member, const char* what,
                             std::string about) {
    return lineup::path_key(name, member, std::move(about)).reads([member, what](const lineup::Given& given, T& into) {
        into.*member = read_sent_path(given, what);
    });
}

XmltvLocation read_xmltv_location(const lineup::Given& item) {
    const bool is_url = item.field.text().value_or("").find("://") != std::string::npos;
    return is_url ? XmltvLocation{.url = item.field.parsed(parse_http_url).value_or(Secret{})}
                  : XmltvLocation{read_sent_path(item, "the listings")};
}

std::vector<lineup::Key<XmltvSettings>> xmltv_rows() {
    using T = XmltvSettings;
    return {
        lineup::list_key("xmltv", &T::sources, lineup::schema::path(), 64,
                         "XMLTV files or http(s) URLs, gzipped or not.", read_xmltv_location,
                         [](const XmltvLocation& source) {
                             return source.url.empty() ? source.path.string() : source.url.shown_with_digest();
                         }),
        lineup::duration_key("refresh", &T::refresh, 1s, 168h, "How often a URL is fetched; by default 1h."),
        lineup::list_key(
            "languages", &T::languages, lineup::schema::text(), 8, "Those to take, the best first, such as [de, en].",
            [](const lineup::Given& item) { return item.field.parsed(lineup::parse_language_tag).value_or(""); }),
    };
}

void require_sources(const lineup::Mapping& keys, const XmltvSettings& xmltv) {
    if (const lineup::Field* sources = xmltv.sources.empty() ? keys.require("xmltv") : nullptr) {
        sources->fail("give at least one file or URL");
    }
}

const lineup::Keys<ListingsSettings>& listings_keys() {
    using T = ListingsSettings;
    static const lineup::Keys<T> keys{
        {"listings", "xmltv", R"("required": ["xmltv"])"},
        lineup::with_keys_of(
            &T::xmltv, xmltv_rows(),
            {
                lineup::number_key("days", &T::days, 0, 64,
                                   "How far the schedule reaches from the last midnight in UTC; by default 8."),
                lineup::flag_key("other", &T::other,
                                 "Whether each output also tells of the others' services, as it does by default."),
                lineup::bitrate_key("bitrate", &T::bitrate, 10'000, 1'000'000,
                                    "The most for the schedule in each output: 10k to 1M, which is the default."),
                lineup::parsed_key("country", &T::country, lineup::schema::text(), lineup::parse_country,
                                   "The ISO 3166 code of three letters that ratings are for."),
            })};
    return keys;
}

void read_listings(const std::vector<lineup::Mapping>& files, lineup::Reading& reading) {
    if (const lineup::Field* field = files.front().find("listings")) {
        const lineup::Mapping keys = listings_keys().open(*field);
        ListingsSettings listings;
        if (const std::string& country = reading.lineup.network.country; !country.empty()) {
            listings.country = country;
        }
        listings_keys().read(keys, reading, listings);
        require_sources(keys, listings.xmltv);
        reading.lineup.sections.set(std::move(listings));
        reading.has_listings = true;
    }
}

void read_timeslot(const lineup::Given& given, GuideStageSettings& stage) {
    const Duration length = given.field.duration(10min, 3h).value_or(1h);
    if (length % 1min != Duration::zero() || 24h % length != Duration::zero()) {
        given.field.fail("it is whole minutes, and a day is a whole number of them");
    } else {
        stage.timeslot_minutes = static_cast<int>(length / 1min);
    }
}

lineup::Key<GuideStageSettings> first_pid_key(std::string_view name, Pid GuideStageSettings::*member,
                                              std::string about) {
    return lineup::pid_key(name, member, std::move(about))
        .reads([member](const lineup::Given& given, GuideStageSettings& stage) {
            stage.*member = Pid{given.field.number<std::uint16_t>(0x33, GuideStageSettings::kLastPid - 64)
                                    .value_or((stage.*member).value())};
        });
}

const lineup::Keys<GuideStandIn>& guide_stand_in_keys() {
    using T = GuideStandIn;
    static const lineup::Keys<T> keys{
        {"guideStandIn"},
        {
            lineup::parsed_key("at", &T::minute, lineup::schema::text(), parse_time_of_day,
                               "A time of day in its timeslot, such as \"20:00\".",
                               [](int minute) { return fmt::format("{:02}:{:02}", minute / 60, minute % 60); })
                .required(),
            lineup::number_key("page", &T::page, 1, 1000, "The page, from 1, which is the default."),
            sent_path_key("file", &T::file, "a page of the guide", "A picture or a clip.").required(),
        }};
    return keys;
}

const lineup::Keys<GuideStageSettings>& guide_keys() {
    using T = GuideStageSettings;
    static const lineup::Keys<T> keys{
        {"guide", "xmltv"},
        lineup::with_keys_of(
            &T::xmltv, xmltv_rows(),
            {
                lineup::text_list_key("channels", &T::channels, 10'000, "XMLTV ids, in order; by default all."),
                lineup::number_key("days", &T::days, 1, 28, "How far it reaches; by default 2."),
                lineup::Key<T>{"timeslot", lineup::schema::duration(), "What one page covers; by default 30m."}
                    .reads(read_timeslot)
                    .spelt([](const T& stage) { return fmt::format("{}m", stage.timeslot_minutes); }),
                lineup::parsed_key(
                    "timezone", &T::timezone, lineup::schema::text(), parse_timezone,
                    "Of the times shown, and of viewership and stand-ins; by default the network's, or UTC."),
                lineup::number_key("data_pids", &T::data_pids, 1, 64,
                                   "At most this many PIDs carry the pages' text; by default 12."),
                first_pid_key("first_video_pid", &T::first_video_pid, "By default 0x400."),
                first_pid_key("first_data_pid", &T::first_data_pid,
                              "By default 0x3C0. The map, the PCR and the sound have the three before it."),
                lineup::number_key("number", &T::number, 1, 65'400, "Of its first programme; by default 64000."),
                lineup::choice_key("codec", &T::h264, kCodecs, "Of its pictures; by default mpeg2."),
                // Its limits depend on the output, so `read_guide_rate` reads it.
                lineup::Key<T>{"bitrate", lineup::schema::bitrate(), "What it may take; by default the whole output."}
                    .spelt([](const T& stage) { return lineup::spell_rate(stage.bitrate); }),
                sent_path_key("audio", &T::audio, "the guide's sound", "MPEG audio or AC-3, which is looped."),
                sent_path_key("viewership", &T::viewership, "the guide's viewership", "Rows of HH:MM,percent."),
                lineup::parsed_key("threshold", &T::threshold, lineup::schema::matching("%$"), parse_share,
                                   "A timeslot with more viewers is popular; by default 5%.",
                                   [](double share) { return fmt::format("{:g}%", share * 100); }),
                lineup::list_key("stand_ins", &T::stand_ins, guide_stand_in_keys(), 64,
                                 "Pictures or clips in place of pages."),
            })};
    return keys;
}

void check_guide_pids(const lineup::Mapping& keys, const lineup::Output& output, const GuideStageSettings& stage) {
    const GuidePids pids{stage, stage.channels.size()};
    const Pid last_data{stage.first_data_pid.value() + pids.prime() - 1U};
    const std::set<Pid> taken = output.claims().pids;
    if (stage.first_video_pid >= stage.map_pid() && stage.first_video_pid <= last_data) {
        keys.field().fail(fmt::format("first_video_pid lies among its other PIDs, {} to {}",
                                      format_pid(stage.map_pid()), format_pid(last_data)));
    } else if (const std::string objection = pids.objection(); !objection.empty()) {
        keys.field().fail(objection);
    } else if (const auto clash = taken.lower_bound(stage.map_pid()); clash != taken.end() && *clash <= last_data) {
        keys.field().fail(fmt::format("PID {} is already taken in this output; move the guide's with `first_data_pid`",
                                      format_pid(*clash)));
    }
}

void read_guide_rate(const lineup::Mapping& keys, const lineup::Output& output, GuideStageSettings& stage) {
    const lineup::Field* bitrate = keys.find("bitrate");
    if (!output.bitrate) {
        keys.field().fail("a guide needs an output with a constant `bitrate`");
    } else if (bitrate != nullptr) {
        stage.bitrate =
            bitrate->bitrate(std::min<std::int64_t>(1'000'000, *output.bitrate), *output.bitrate).value_or(0);
    } else if (!output.services.empty()) {
        keys.field().fail(
            "the output has services too, so give the guide a `bitrate`, and the output as much `reserve`");
    } else {
        stage.bitrate = *output.bitrate;
    }
    if (stage.bitrate > 0 && stage.bitrate < 1'000'000) {
        keys.field().fail("a guide needs at least 1M");
    }
}

lineup::Stage read_guide_stage(const lineup::Field& field, lineup::Reading& reading) {
    const lineup::Output& output = *reading.output;
    const lineup::Mapping keys = guide_keys().open(field);
    GuideStageSettings stage{.output = output.name,
                             .xmltv = reading.lineup.sections.get<ListingsSettings>().xmltv,
                             .ntsc = output.standard == lineup::Standard::atsc};
    if (const auto& zone = reading.lineup.network.timezone) {
        stage.timezone = zone->name;
    }
    guide_keys().read(keys, reading, stage);
    require_sources(keys, stage.xmltv);
    check_guide_pids(keys, output, stage);
    read_guide_rate(keys, output, stage);
    if (!lineup::stages_of<GuideStageSettings>(output).empty()) {
        field.fail("an output has one guide");
    }
    return stage;
}

void compare_listings(const lineup::Lineup& before, const lineup::Lineup& after, lineup::ChangeList& changes) {
    changes.add("listings", listings_keys(), before.sections.find<ListingsSettings>(),
                after.sections.find<ListingsSettings>());
}

void add_guide_files(const lineup::Lineup& lineup, lineup::Needs& needs) {
    const auto out = std::back_inserter(needs.files);
    std::ranges::transform(lineup.sections.get<ListingsSettings>().xmltv.sources, out, &XmltvLocation::path);
    for (const auto* stage : lineup::stages_of<GuideStageSettings>(lineup)) {
        needs.files.insert(needs.files.end(), {stage->audio, stage->viewership});
        std::ranges::transform(stage->xmltv.sources, out, &XmltvLocation::path);
        std::ranges::transform(stage->stand_ins, out, &GuideStandIn::file);
    }
}

/// How many pages a guide has depends on its listings, so this knows only those of the channels that it names.
void warn_of_taken_pids(const lineup::Lineup& lineup, const std::vector<lineup::OnAir>& on_air,
                        const lineup::Warn& warn) {
    for (const auto* guide : lineup::stages_of<GuideStageSettings>(lineup)) {
        const GuidePids pids{*guide, guide->channels.size()};
        const auto is_needed = [&](Pid pid) {
            return (pid >= guide->first_video_pid && pid.value() <= pids.last_video_pid()) ||
                   (pid >= guide->map_pid() && pid.value() < guide->first_data_pid.value() + pids.prime());
        };
        for (const lineup::OnAir& service : on_air) {
            const auto pid = std::ranges::find_if(service.pids, is_needed);
            if (service.output == guide->output && pid != service.pids.end()) {
                warn("output " + guide->output, fmt::format("its guide stays off while service {} has PID {}; move the "
                                                            "guide with `first_video_pid` or `first_data_pid`",
                                                            service.number, format_pid(*pid)));
            }
        }
    }
}

}  // namespace

std::string GuideStageSettings::spell() const {
    return "guide: " + lineup::spell_mapping(guide_keys().spell(*this));
}

std::unique_ptr<mux::Stage> GuideStageSettings::make() const {
    return std::make_unique<GuideStage>();
}

lineup::Section section() {
    return {.keys = {{.description = {"listings", lineup::schema::mapping(listings_keys()),
                                      "The EIT of the services that have an xmltv_id."},
                      .read = read_listings}},
            .stages = {{{"guide", lineup::schema::mapping(guide_keys()), "A programme guide of video pages."},
                        read_guide_stage}},
            .alarms = {kListingsFailed, kGuideFailed},
            .compare = compare_listings,
            .add_needs = add_guide_files,
            .add_warnings = warn_of_taken_pids};
}

}  // namespace headroom::guide
