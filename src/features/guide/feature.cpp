#include "daemon/feature.hpp"

#include <algorithm>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/io/file.hpp"
#include "base/report/codec.hpp"
#include "base/report/field.hpp"
#include "base/report/table.hpp"
#include "base/result.hpp"
#include "base/text/units.hpp"
#include "cli/terminal.hpp"
#include "config/lineup.hpp"
#include "daemon/feature_set.hpp"
#include "features/guide/guides.hpp"
#include "features/guide/pages/epg_builder.hpp"
#include "features/guide/pages/guide_plan.hpp"
#include "features/guide/settings.hpp"
#include "features/guide/stage/guide_stage.hpp"
#include "features/guide/stage/pacing.hpp"
#include "headroom/packet.hpp"

namespace headroom::guide {

namespace {

Result<std::string> summarise(const control::CheckContext& context) {
    const Guides& guides = context.features->get<Guides>();
    for (const auto* stage : lineup::stages_of<GuideStageSettings>(*context.lineup)) {
        std::vector<std::filesystem::path> files{stage->audio};
        std::ranges::transform(stage->stand_ins, std::back_inserter(files), &GuideStandIn::file);
        for (const auto& file : files) {
            if (const auto opened = io::InputFile::open(file); !file.empty() && !opened) {
                cli::warn_of("guide of output " + stage->output, opened.error());
            }
        }
        if (guides.builder().page_cache_of(stage->output).is_too_large()) {
            return Failure{fmt::format("the guide of output {} needs more PIDs than there are", stage->output)};
        }
    }
    const auto snapshot = guides.snapshot();
    std::string text;
    for (const EpgSnapshot::Source& source : snapshot->sources) {
        text += fmt::format("listings {}: {} programmes on {} channels, {} skipped\n", source.name, source.programmes,
                            source.channels, source.skipped);
    }
    return text;
}

std::string guide_text(const EpgBuilder& builder, const GuideStageSettings& stage) {
    const auto& plan = builder.page_cache_of(stage.output).present_plan();
    if (!plan) {
        return fmt::format("  guide of {} days, whose channels are not known here", stage.days);
    }
    const GuidePids& pids = plan->pids;
    const GuidePace pace = plan->slowest_pace();
    struct Load {
        std::size_t pages = 0;
        std::size_t popular = 0;
        double bitrate = 0;
    };
    std::map<Pid, Load> loads;
    std::size_t popular = 0;
    for (const GuidePlan::Page& page : plan->own_pages()) {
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
                            load.popular, format_bitrate(load.bitrate));
    }
    if ((popular > 0 && pace.popular > 1) || pace.other > 20) {
        cli::warn_of("guide of output " + stage.output,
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

std::string stage_line(const control::StageCheck& check, const GuideStageSettings& stage) {
    const lineup::Output& output = *check.output;
    std::optional<double>& spare = *check.spare;
    if (!output.services.empty() && output.reserve < stage.bitrate) {
        cli::warn_of(
            "output " + output.name,
            "its `reserve` is below the guide's bitrate, so at a peak the guide's clock and sound would be late");
    }
    spare = spare ? std::optional{std::max(*spare - static_cast<double>(stage.bitrate), 0.0)} : spare;
    return guide_text(check.features->get<Guides>().builder(), stage);
}

std::optional<std::string> describe_stage(const control::StageCheck& check) {
    const auto* own = check.stage->get_if<GuideStageSettings>();
    return own != nullptr ? std::optional{stage_line(check, *own)} : std::nullopt;
}

}  // namespace

const control::Feature& feature() {
    static const control::Feature description{.section = section(),
                                              .start = control::start<Guides>,
                                              .stage_fields = report::table_for<GuideStatus>,
                                              .add_routes = add_routes,
                                              .add_commands = add_commands,
                                              .summarise = summarise,
                                              .describe_stage = describe_stage};
    return description;
}

const report::Table& table_of(const GuideStatus* /*type*/) {
    using T = GuideStatus;
    static const report::Table table =
        report::make_table<T>("", {
                                      report::field("pages", &T::pages, "The pages of a guide that are on air."),
                                      report::field("popular_rotation_s", &T::popular_seconds,
                                                    "For its popular pages; `rotation_s` is for the others."),
                                  });
    return table;
}

}  // namespace headroom::guide
