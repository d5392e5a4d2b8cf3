#include "cli/check_guide.hpp"

#include <fmt/format.h>

#include "cli/terminal.hpp"
#include "io/clock.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"

namespace headroom::cli {

GuideSummary::GuideSummary(const lineup::Lineup& lineup) {
    guide::EpgConfig epg_config{lineup};
    // What comes partly from a URL is not known here.
    const auto keep_if_local = [](lineup::Xmltv& xmltv) {
        if (std::ranges::any_of(xmltv.sources, [](const auto& source) { return !source.url.empty(); })) {
            xmltv.sources.clear();
        }
    };
    if (epg_config.listings) {
        keep_if_local(epg_config.listings->xmltv);
    }
    std::ranges::for_each(epg_config.guides, keep_if_local, &lineup::GuideStage::xmltv);
    builder_.configure(epg_config);
    builder_.read({}, io::wall_time(), stop_requested);
    snapshot_ = builder_.snapshot();
    for (const auto* failures : {&snapshot_.listings_failures, &snapshot_.guide_failures}) {
        std::ranges::for_each(*failures, [](const auto& failure) { warn_of(failure.first, failure.second); });
    }
    for (const lineup::GuideStage& stage : epg_config.guides) {
        if (const guide::GuidePageCache& page_cache = builder_.page_cache_of(stage.output); page_cache.is_too_large()) {
            refusal_ = fmt::format("the guide of output {} needs more PIDs than there are", stage.output);
        }
        std::vector<std::filesystem::path> files{stage.audio};
        std::ranges::transform(stage.stand_ins, std::back_inserter(files), &lineup::GuideStandIn::file);
        for (const auto& file : files) {
            const auto opened = io::InputFile::open(file);
            if (!file.empty() && !opened) {
                warn_of("guide of output " + stage.output, opened.error());
            }
        }
    }
}

std::string GuideSummary::text() const {
    std::string text;
    for (const guide::EpgSnapshot::Source& source : snapshot_.sources) {
        text += fmt::format("listings {}: {} programmes on {} channels, {} skipped\n", source.name, source.programmes,
                            source.channels, source.skipped);
    }
    return text;
}

std::string GuideSummary::describe(const lineup::GuideStage& stage) const {
    using lineup::format_pid;
    const auto& plan = builder_.page_cache_of(stage.output).present_plan();
    if (!plan) {
        return fmt::format("  guide of {} days, whose channels are not known here", stage.days);
    }
    const lineup::GuidePids& pids = plan->pids;
    const stages::GuidePace pace = plan->slowest_pace();
    struct Load {
        std::size_t pages = 0;
        std::size_t popular = 0;
        double bitrate = 0;
    };
    std::map<Pid, Load> loads;
    std::size_t popular = 0;
    for (const guide::GuidePlan::Page& page : plan->own_pages()) {
        Load& load = loads[pids.data(page.video_pid)];
        load = {load.pages + 1, load.popular + (page.popular ? 1 : 0),
                load.bitrate + text_bits(page) / (page.popular ? pace.popular : std::max(pace.other, pace.popular))};
        popular += page.popular ? 1 : 0;
    }
    std::string text = fmt::format(
        "  guide: {} pages in each of {} timeslots, as {} pictures of up to {} bytes\n"
        "    video PID = {} + {} x (day mod {}) + {} x page + timeslot, up to {}\n    data PID = {} + (video PID mod "
        "{})\n",
        pids.pages(), pids.timeslots(), stage.h264 ? "H.264" : "MPEG-2", plan->picture_bytes,
        format_pid(stage.first_video_pid), pids.day_step(), stage.days, pids.page_step(),
        format_pid(Pid{pids.last_video_pid()}), format_pid(stage.first_data_pid), pids.prime());
    for (const auto& [pid, load] : loads) {
        text += fmt::format("    data PID {}: {} pages, {} of them popular, {}\n", format_pid(pid), load.pages,
                            load.popular, lineup::format_bitrate(load.bitrate));
    }
    if ((popular > 0 && pace.popular > 1) || pace.other > 20) {
        warn_of("guide of output " + stage.output,
                "viewers may wait long for a page; raise `threshold` or `bitrate`, or lower `days`");
    }
    text += popular > 0 ? fmt::format("    a viewer waits up to {:.1f} s for one of the {} popular pages\n",
                                      pace.popular, popular)
                        : "";
    text += pace.other > 0 ? fmt::format("    a viewer waits up to {:.1f} s for {} page\n", pace.other,
                                         popular > 0 ? "any other" : "a")
                           : "";
    return text + fmt::format("    PCR on {}{}; the map", format_pid(stage.pcr_pid()),
                              stage.audio.empty() ? "" : "; sound on " + format_pid(stage.audio_pid()));
}

}  // namespace headroom::cli
