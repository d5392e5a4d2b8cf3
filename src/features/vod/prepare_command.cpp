#include <fmt/format.h>

#include "base/net/address_syntax.hpp"
#include "base/text/paths.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/terminal.hpp"
#include "features/vod/library/index_file.hpp"
#include "features/vod/library/prepare.hpp"
#include "features/vod/on_demand.hpp"
#include "runtime/inspect.hpp"

namespace headroom::vod {
namespace {

struct PrepareArguments {
    std::string source;
    std::string target;
    std::string reserve;
    std::string bitrate;
    unsigned null_every = 0;
    std::uint16_t program = 0;
    bool reindex = false;
};

Result<std::int64_t> read_rate(const std::string& option, const std::string& text, std::int64_t least,
                               std::int64_t most) {
    const auto rate = parse_bitrate(text);
    if (!rate || *rate < least || *rate > most) {
        return Failure{
            fmt::format("{}: {}", option,
                        !rate ? rate.error()
                              : fmt::format("must be from {} to {}", format_bitrate(static_cast<double>(least)),
                                            format_bitrate(static_cast<double>(most))))};
    }
    return *rate;
}

Result<Preparation> read_preparation(const PrepareArguments& arguments) {
    const auto source = parse_address(arguments.source, Direction::input, "");
    if (!source || runtime::is_live(*source) || source->loop) {
        return Failure{source ? "IN is a file or standard input, and must end" : source.error()};
    }
    std::error_code ignored;
    const auto target = std::filesystem::status(arguments.target, ignored);
    if (arguments.target.empty() || arguments.target == "-" || (exists(target) && !is_regular_file(target))) {
        return Failure{"OUT is the file to write"};
    }
    for (const std::filesystem::path& written :
         {std::filesystem::path{arguments.target}, index_path(arguments.target)}) {
        if (!source->path.empty() && identity_of(written) == identity_of(source->path)) {
            return Failure{"OUT would replace IN"};
        }
    }
    Preparation job{*source, arguments.target};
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

int show_summary(const std::string& file, const Result<Summary>& summary) {
    if (!summary) {
        return cli::complain(summary.error(), cli::kFailed);
    }
    const double null_share = static_cast<double>(summary->null_packets) / static_cast<double>(summary->packets());
    const auto mean = static_cast<double>(summary->mean_bitrate());
    if (summary->duration == Ticks{}) {
        cli::complain("warning: it has too few PCRs to be paced, so no session can play it", cli::kDone);
    } else if (summary->access_points == 0) {
        cli::complain("warning: no random access point was found, so a seek may land within a picture", cli::kDone);
    }
    return cli::print_result(
        fmt::format("{}: {} packets, {:.1f} s at {} (peak {})\n  NULL packets: {:.1f}%, {}\n  random access points: "
                    "{}\n  index: {}\n",
                    printable(file), summary->packets(), to_seconds(summary->duration), format_bitrate(mean),
                    format_bitrate(static_cast<double>(summary->peak_bitrate)), null_share * 100,
                    format_bitrate(mean * null_share), summary->access_points, printable(index_path(file).string())),
        cli::kDone);
}

template <typename Job>
Result<Summary> with_progress(const Job& job) {
    cli::ProgressBar bar;
    runtime::RunOptions options = *cli::options_for("");
    options.on_progress = [&](double share) { bar.show(share); };
    return job(options);
}

int prepare(const PrepareArguments& arguments) {
    if (arguments.reindex) {
        return show_summary(arguments.source,
                            with_progress([&](const auto& options) { return reindex(arguments.source, options); }));
    }
    const auto job = read_preparation(arguments);
    if (!job) {
        return cli::complain(job.error(), cli::kBadUsage);
    }
    return show_summary(arguments.target, with_progress([&](const auto& options) { return prepare(*job, options); }));
}

}  // namespace

void add_prepare_command(cli::Commands& commands) {
    cli::Command app = commands.top;
    auto& arguments = app.keep<PrepareArguments>();
    cli::Command command =
        app.add_command("prepare", "Make stored content with evenly spread NULL packets, and its index");
    command.add_option("IN", arguments.source, "A stream of one programme: a file, or - for standard input").required();
    auto target = command.add_option("OUT", arguments.target, "The content to write; its index is OUT.idx");
    auto reserve =
        command.add_option("--reserve", arguments.reserve, "This bitrate of NULL packets, on top of a constant rate");
    auto every = command.add_option("--null-every", arguments.null_every, "Make every Nth packet a NULL packet")
                     .within(2, 100'000)
                     .excludes(reserve);
    command
        .add_option("--bitrate", arguments.bitrate, "The rate of the result: by default what IN needs, and the reserve")
        .needs(reserve);
    command.add_option("--program", arguments.program, "The programme to take from a multiplex")
        .within(1, 65535)
        .needs(reserve);
    command.add_flag("--reindex", arguments.reindex, "Only write IN.idx, for IN as it is")
        .excludes(target)
        .excludes(reserve)
        .excludes(every);
    command.set_footer(R"(Examples:
  headroom prepare film.ts vod/film.ts --reserve 300k
  headroom prepare film.ts vod/film.ts --null-every 4
  headroom prepare --reindex vod/film.ts)");
    command.runs([&] { return prepare(arguments); });
}

}  // namespace headroom::vod
