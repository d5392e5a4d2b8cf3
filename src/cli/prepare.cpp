#include "library/prepare.hpp"

#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/terminal.hpp"
#include "library/index_file.hpp"
#include "lineup/paths.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"
#include "runtime/inspect.hpp"

namespace headroom::cli {
namespace {

Result<std::int64_t> read_rate(const std::string& option, const std::string& text, std::int64_t least,
                               std::int64_t most) {
    const auto rate = lineup::parse_bitrate(text);
    if (!rate || *rate < least || *rate > most) {
        return Failure{
            fmt::format("{}: {}", option,
                        !rate ? rate.error()
                              : fmt::format("must be from {} to {}", lineup::format_bitrate(static_cast<double>(least)),
                                            lineup::format_bitrate(static_cast<double>(most))))};
    }
    return *rate;
}

Result<library::Preparation> read_preparation(const PrepareArguments& arguments) {
    const auto source = lineup::parse_address(arguments.source, lineup::Direction::input, "");
    if (!source || runtime::is_live(*source) || source->loop) {
        return Failure{source ? "IN is a file or standard input, and must end" : source.error()};
    }
    std::error_code ignored;
    const auto target = std::filesystem::status(arguments.target, ignored);
    if (arguments.target.empty() || arguments.target == "-" || (exists(target) && !is_regular_file(target))) {
        return Failure{"OUT is the file to write"};
    }
    for (const std::filesystem::path& written :
         {std::filesystem::path{arguments.target}, library::index_path(arguments.target)}) {
        if (!source->path.empty() && lineup::identity_of(written) == lineup::identity_of(source->path)) {
            return Failure{"OUT would replace IN"};
        }
    }
    library::Preparation job{*source, arguments.target};
    if (arguments.null_every > 0) {
        job.null_every = arguments.null_every;
        return job;
    }
    if (arguments.reserve.empty()) {
        return Failure{"give --reserve BITRATE or --null-every N"};
    }
    const auto bitrate = arguments.bitrate.empty()
                             ? lineup::kMaxBitrate
                             : read_rate("--bitrate", arguments.bitrate, lineup::kMinBitrate, lineup::kMaxBitrate);
    const auto reserve = bitrate ? read_rate("--reserve", arguments.reserve, 0, *bitrate / 10 * 9) : bitrate;
    if (!reserve) {
        return reserve.failure();
    }
    if (arguments.bitrate.empty() && (source->path.empty() || std::filesystem::is_other(source->path, ignored))) {
        return Failure{"a pipe cannot be read again to find its rate, so give --bitrate"};
    }
    job.reserve = *reserve;
    job.bitrate = arguments.bitrate.empty() ? std::nullopt : std::optional{*bitrate};
    job.program = arguments.program > 0 ? std::optional{arguments.program} : std::nullopt;
    return job;
}

int show_summary(const std::string& file, const Result<content::Summary>& summary) {
    if (!summary) {
        return complain(summary.error(), kFailed);
    }
    const double null_share = static_cast<double>(summary->null_packets) / static_cast<double>(summary->packets());
    const auto mean = static_cast<double>(summary->mean_bitrate());
    if (summary->duration == Ticks{}) {
        complain("warning: it has too few PCRs to be paced, so no session can play it", kDone);
    } else if (summary->access_points == 0) {
        complain("warning: no random access point was found, so a seek may land within a picture", kDone);
    }
    return print_result(
        fmt::format("{}: {} packets, {:.1f} s at {} (peak {})\n  NULL packets: {:.1f}%, {}\n  random access points: "
                    "{}\n  index: {}\n",
                    lineup::printable(file), summary->packets(), to_seconds(summary->duration),
                    lineup::format_bitrate(mean), lineup::format_bitrate(static_cast<double>(summary->peak_bitrate)),
                    null_share * 100, lineup::format_bitrate(mean * null_share), summary->access_points,
                    lineup::printable(library::index_path(file).string())),
        kDone);
}

template <typename Job>
Result<content::Summary> with_progress(const Job& job) {
    ProgressBar bar;
    runtime::RunOptions options = *options_for("");
    options.on_progress = [&](double share) { bar.show(share); };
    return job(options);
}

}  // namespace

int prepare(const PrepareArguments& arguments) {
    if (arguments.reindex) {
        return show_summary(arguments.source, with_progress([&](const auto& options) {
                                return library::reindex(arguments.source, options);
                            }));
    }
    const auto job = read_preparation(arguments);
    if (!job) {
        return complain(job.error(), kBadUsage);
    }
    return show_summary(arguments.target,
                        with_progress([&](const auto& options) { return library::prepare(*job, options); }));
}

}  // namespace headroom::cli
