#include "features/vod/library/prepare.hpp"

#include <fmt/format.h>

#include "base/log.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "features/vod/content/null_spreader.hpp"
#include "features/vod/library/index_file.hpp"
#include "runtime/least_bitrate.hpp"

namespace headroom::vod {
namespace {

using namespace std::chrono_literals;

/// A lineup of one output that goes nowhere.
lineup::Lineup lineup_for(const Address& source, lineup::Output output) {
    output.name = "content";
    output.latency = 10ms;
    output.names_latency = true;
    return {.inputs = {{"source", source}}, .outputs = {std::move(output)}};
}

runtime::RunOptions with_part_of_progress(runtime::RunOptions options, std::pair<double, double> part) {
    options.on_progress = [part, show = options.on_progress](double share) {
        show(part.first + share * (part.second - part.first));
    };
    return options;
}

/// Runs it, and gives its output's status.
Result<engine::OutputStatus> run_through(const lineup::Lineup& lineup, runtime::RunOptions options,
                                         std::pair<double, double> progress,
                                         std::function<bool(const mux::Batch&)> on_batch) {
    options.on_batch = std::move(on_batch);
    options.on_alarm = [](const monitor::Alarm&) { return true; };
    auto outcome = runtime::run_offline(lineup, with_part_of_progress(options, progress));
    if (!outcome.errors.empty() || options.cancelled()) {
        return Failure{outcome.errors.empty() ? "it was stopped" : outcome.errors.front()};
    }
    return std::move(outcome.status.outputs.front());
}

/// The content and its index, as they are written.
class Target {
public:
    static Result<Target> create(const std::filesystem::path& path) {
        auto content = io::NewFile::create(path);
        auto index = content ? io::NewFile::create(index_path(path)) : content.failure();
        return index ? Result<Target>{Target{std::move(*content), std::move(*index)}} : index.failure();
    }

    /// False after a failure.
    bool write(std::span<const Packet> packets) {
        constexpr std::size_t kWritePackets = 4096;
        held_.insert(held_.end(), packets.begin(), packets.end());
        return held_.size() < kWritePackets || flush();
    }

    Result<Summary> finish() {
        auto summary = flush() ? index_.finish(size_) : *failure_;
        const auto content = summary ? content_.commit() : summary.failure();
        const auto index = content ? index_.commit() : content.failure();
        return index ? std::move(summary) : index.failure();
    }

private:
    Target(io::NewFile content, io::NewFile index) : content_{std::move(content)}, index_{std::move(index)} {}

    bool flush() {
        failure_ = failure_ ? failure_ : content_.write_at(size_, bytes_of(held_));
        failure_ = failure_ ? failure_ : index_.push(held_);
        size_ += bytes_of(held_).size();
        held_.clear();
        return !failure_;
    }

    io::NewFile content_;
    IndexWriter index_;
    std::vector<Packet> held_;
    std::uint64_t size_ = 0;
    std::optional<Failure> failure_;
};

std::optional<Failure> spread_nulls(const Preparation& job, const runtime::RunOptions& options, Target& target) {
    NullSpreader spreader{*job.null_every};
    const auto done = run_through(lineup_for(job.source, {.passthrough = "source"}), options, {0, 1},
                                  [&](const mux::Batch& batch) { return target.write(spreader.push(batch)); });
    return done ? std::nullopt : std::optional{done.failure()};
}

bool has_unreadable_video(const engine::ServiceStatus& service) {
    return std::ranges::any_of(service.pids, [&](const engine::ServiceStatus::Stream& stream) {
        return stream.kind == "video" && std::ranges::count(service.margins.components, stream.pid,
                                                            &monitor::ServiceMargins::Component::pid) == 0;
    });
}

std::optional<Failure> remultiplex(const Preparation& job, runtime::RunOptions options, Target& target) {
    constexpr double kSearchShare = 0.7;
    // This limits only video whose deadlines cannot be read. A bitrate that the user has chosen may delay it more.
    lineup::Output output{.bitrate = job.bitrate,
                          .max_delay = job.bitrate ? 700ms : 60ms,
                          .reserve = job.reserve,
                          .transport_stream_id = 1,
                          .standard = lineup::Standard::mpeg,
                          .services = {{"source", job.program}}};
    if (!output.bitrate) {
        const auto least = runtime::find_least_bitrate(lineup_for(job.source, output),
                                                       with_part_of_progress(options, {0, kSearchShare}));
        if (!least) {
            return least.failure();
        }
        output.bitrate = least->bitrate;
    }
    options.monitored = true;
    const auto done = run_through(lineup_for(job.source, output), options, {job.bitrate ? 0 : kSearchShare, 1},
                                  [&](const mux::Batch& batch) { return target.write(batch.packets); });
    if (!done) {
        return done.failure();
    }
    if (done->services.size() != 1) {
        std::vector<std::uint16_t> numbers;
        std::ranges::transform(done->services, std::back_inserter(numbers), &engine::ServiceStatus::program);
        return Failure{!numbers.empty()        ? fmt::format("it has the programmes {}; choose one with --program",
                                                             fmt::join(numbers, ", "))
                       : done->missing.empty() ? "it has no programme"
                       : !job.program          ? "it has no programme: " + done->missing[0].why
                                      : fmt::format("{} is missing: {}", done->missing[0].what, done->missing[0].why)};
    }
    if (done->sheddings > 0) {
        return Failure{fmt::format("it does not fit {} with that reserve; give a higher --bitrate",
                                   format_bitrate(static_cast<double>(*output.bitrate)))};
    }
    if (done->late_frames > 0) {
        log_warning(fmt::format("{} frames come after the time at which they are decoded", done->late_frames));
    }
    if (done->longest_delay > 100ms && has_unreadable_video(done->services.front())) {
        log_warning(fmt::format(
            "at that bitrate, packets come up to {:.0f} ms later than in the source, which a decoder may not allow for",
            to_seconds(done->longest_delay) * 1e3));
    }
    return std::nullopt;
}

}  // namespace

Result<Summary> prepare(const Preparation& job, const runtime::RunOptions& options) {
    auto target = Target::create(job.target);
    if (!target) {
        return target.failure();
    }
    const auto failure = job.null_every ? spread_nulls(job, options, *target) : remultiplex(job, options, *target);
    auto summary = failure ? *failure : target->finish();
    const bool names_a_file =
        summary || summary.error().starts_with("cannot ") || summary.error().starts_with(job.source.text);
    return names_a_file ? std::move(summary) : Failure{printable(job.source.text) + ": " + summary.error()};
}

Result<Summary> reindex(const std::filesystem::path& file, const runtime::RunOptions& options) {
    const auto content = io::InputFile::open(file);
    auto target = content ? io::NewFile::create(index_path(file)) : content.failure();
    if (!target) {
        return target.failure();
    }
    IndexWriter writer{std::move(*target)};
    auto summary = write_index(*content, writer, options.cancelled, options.on_progress);
    const auto index = summary ? writer.commit() : summary.failure();
    return index ? std::move(summary) : index.failure();
}

}  // namespace headroom::vod
