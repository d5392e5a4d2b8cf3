#include "daemon/feature.hpp"

#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/io/file.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/terminal.hpp"
#include "daemon/api/routes.hpp"
#include "features/assets/keys.hpp"
#include "features/assets/settings.hpp"
#include "features/vod/content/index.hpp"
#include "features/vod/keys.hpp"
#include "features/vod/library/index_file.hpp"
#include "features/vod/on_demand.hpp"
#include "features/vod/settings.hpp"
#include "headroom/time.hpp"

namespace headroom::vod {

namespace {

std::string content_line(const Content& content) {
    std::string line = fmt::format("content {} <- {}", content.name, content.file.string());
    if (const auto opened = open_content(content.file)) {
        const Summary& summary = opened->summary();
        line += fmt::format(": {:.1f} s at up to {}, {:.1f}% NULL packets", to_seconds(summary.duration),
                            format_bitrate(static_cast<double>(summary.peak_bitrate)),
                            100 * static_cast<double>(summary.null_packets) / static_cast<double>(summary.packets()));
        if (summary.null_packets == 0 && !content.assets.empty()) {
            cli::warn_of("content " + content.name,
                         "it has no NULL packets for its assets; `headroom prepare` adds them");
        }
    } else {
        const bool is_there = static_cast<bool>(io::InputFile::open(content.file));
        cli::warn_of("content " + content.name,
                     opened.error() + (is_there && !opened.failure().is_newer ? "; the daemon will index it" : ""));
    }
    std::string text = printable(line) + "\n";
    for (const MappedAsset& entry : content.assets) {
        if (const assets::Insertion& own = entry.insertion;
            &entry != &content.assets.back() && !own.bitrate && own.share == 1 && !own.count && entry.needs.empty()) {
            cli::warn_of(
                "content " + content.name,
                fmt::format("asset {} takes every NULL packet, so give it an `air` that leaves some for the next",
                            own.asset));
        }
        text += fmt::format("  asset {} at {}, {}\n", entry.insertion.asset, assets::spell_air(entry.insertion),
                            assets::count_text(entry.insertion));
    }
    return text;
}

Result<std::string> summarise(const control::CheckContext& context) {
    std::string text;
    for (const Content& content : content_of(*context.lineup)) {
        text += content_line(content);
    }
    const auto settings = session_settings_of(*context.lineup);
    return text + (settings ? cli::settings_text("sessions", session_keys().spell(*settings)) : "");
}

void add_routes(std::vector<api::Route>& routes) {
    add_content_routes(routes);
    add_session_routes(routes);
}

}  // namespace

const control::Feature& feature() {
    static const control::Feature description{.section = section(),
                                              .start = control::start_in_daemon<OnDemand>,
                                              .add_routes = add_routes,
                                              .add_commands = add_commands,
                                              .summarise = summarise};
    return description;
}

}  // namespace headroom::vod
