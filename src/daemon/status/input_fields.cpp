#include <cstdint>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/json/json.hpp"
#include "base/json/values.hpp"
#include "base/report/codec.hpp"
#include "base/report/field.hpp"
#include "base/report/metrics.hpp"
#include "base/report/table.hpp"
#include "core/engine/status.hpp"
#include "core/input/feed.hpp"
#include "core/monitor/pcr_check.hpp"
#include "daemon/status/status_fields.hpp"
#include "headroom/time.hpp"
#include "mpeg/framer.hpp"
#include "mpeg/rtp/fec_decoder.hpp"
#include "mpeg/rtp/receiver.hpp"

namespace headroom::rtp {

const report::Table& table_of(const Counters* /*type*/) {
    using T = Counters;
    static const report::Table table = report::make_table<T>(
        "", {
                report::field("datagrams", &T::datagrams),
                report::field("lost", &T::lost, "RTP datagrams that never came.").counter("rtp_lost_datagrams"),
                report::field("reordered", &T::reordered, "RTP datagrams that came out of order.")
                    .counter("rtp_reordered_datagrams"),
                report::field("discarded", &T::discarded, "RTP datagrams that were doubled, too late or foreign.")
                    .counter("rtp_discarded_datagrams"),
                report::field("restarts", &T::restarts),
            });
    return table;
}

const report::Table& table_of(const FecFigures* /*type*/) {
    using T = FecFigures;
    static const report::Table table = report::make_table<T>(
        "",
        {
            report::field("columns", &T::columns),
            report::field("rows", &T::rows),
            report::field("packets", &T::packets),
            report::field("repaired", &T::repaired, "Datagrams that FEC rebuilt in time.")
                .counter("fec_repaired_datagrams"),
            report::field("misfits", &T::misfits, "FEC packets that did not fit the stream.").counter("fec_misfits"),
            report::field("span_ms", &T::span),
        });
    return table;
}

}  // namespace headroom::rtp

namespace headroom::monitor {

const report::Table& table_of(const PcrFigures* /*type*/) {
    using T = PcrFigures;
    static const report::Table table =
        report::make_table<T>("", {
                                      report::field("count", &T::count),
                                      report::field("longest_interval_ms", &T::longest_interval),
                                      report::field("worst_error_ns", &T::worst_error_ns),
                                  });
    return table;
}

}  // namespace headroom::monitor

namespace headroom::engine {

/// An entry of InputStatus::programs.
struct NumberedProgram {
    std::uint16_t number = 0;
    ProgramStatus status;
};

const report::Table& table_of(const NumberedProgram* /*type*/) {
    using T = NumberedProgram;
    static const report::Table table = report::make_table<T>(
        "", {
                report::field("program", &T::number),
                report::field("name", &T::status, &ProgramStatus::name),
                report::field("retimed", &T::status, &ProgramStatus::retimed, "Why it is re-timed; empty if it is not.")
                    .one_of(kRetimingReasons),
                report::field("clock_lag_ms", &T::status, &ProgramStatus::clock_lag,
                              "How far its clock is set back for late frames."),
                report::field("needed_latency_ms", &T::status, &ProgramStatus::needed_latency,
                              "Zero where the default latency is enough."),
                report::field("pids", &T::status, &ProgramStatus::pids),
            });
    return table;
}

const report::Table& table_of(const ClockStatus* /*type*/) {
    using T = ClockStatus;
    static const report::Table table = report::make_table<T>(
        "", {
                report::field("pid", &T::pid),
                report::field("offset_ppm", &T::offset_ppm, "How much faster than the machine's it runs.")
                    .gauge("clock_offset_ratio", 1e-6),
                report::field("locked", &T::locked, "Whether the programme clock is locked.").gauge("clock_locked"),
                report::field("lead_ms", &T::lead),
                report::computed(
                    "jitter_ms", +[](const T& clock) { return clock.jitter * 1e3; })
                    .read_by([](const json::value& from, T& clock) { clock.jitter = real_in(from) / 1e3; }),
            });
    return table;
}

const report::Table& table_of(const SourceStatus* /*type*/) {
    using T = SourceStatus;
    static const report::Table table = report::make_table<T>(
        "Source",
        {
            report::field("name", &T::name),
            report::field("state", &T::state)
                .one_of({"waiting", "healthy", "damaged", "silent", "no_sync", "only_nulls", "missing"})
                .exposed([](const T& source, const report::Scope& scope) {
                    scope.gauge("source_healthy", "1 if the source is fit for air. Source 0 is the primary.",
                                source.state == "healthy");
                }),
            report::field("on_air", &T::on_air, "Whether this is the source that is in use.").gauge("source_on_air"),
            report::field("chosen", &T::chosen, "By a manual switch."),
        });
    return table;
}

const report::Table& table_of(const PathStatus* /*type*/) {
    using T = PathStatus;
    static const report::Table table = report::make_table<T>(
        "", {
                report::field("url", &T::url),
                report::field("receiving", &T::is_receiving, "Whether datagrams arrive on this path of SMPTE 2022-7.")
                    .gauge("path_up"),
                report::field("used", &T::is_used),
                report::field("datagrams", &T::datagrams),
                report::field("lost", &T::lost, "Datagrams that never came on it.").counter("path_lost_datagrams"),
                report::field("behind_ms", &T::behind, "How much later than the other path it is.")
                    .gauge("path_behind_seconds"),
            });
    return table;
}

const report::Table& table_of(const LinkStatus* /*type*/) {
    using T = LinkStatus;
    static const report::Table table = report::make_table<T>(
        "Link", {
                    report::field("url", &T::url),
                    report::field("peers", &T::peers, "The connections that are up.").gauge("peers"),
                    report::field("connections", &T::connections),
                    report::field("round_trip_ms", &T::round_trip_ms, "The round trip of the slowest connection.")
                        .gauge("round_trip_seconds", 1e-3),
                    report::field("lost", &T::lost, "Datagrams that had to be sent again.").counter("lost_datagrams"),
                    report::field("dropped", &T::dropped, "Datagrams that were given up.").counter("dropped_datagrams"),
                });
    return table;
}

const report::Table& table_of(const DownloadStatus* /*type*/) {
    using T = DownloadStatus;
    static const report::Table table = report::make_table<T>(
        "Download",
        {
            report::field("url", &T::url),
            report::field("format", &T::format, "What the server sends, once that is known.").or_null(),
            report::field("left_out", &T::left_out, "The tracks that a transport stream cannot carry.").or_null(),
            report::field("fault", &T::fault, "What goes wrong at present.").or_null(),
            report::field("backlog_ms", &T::backlog, "What has been downloaded and not yet played.")
                .gauge("backlog_seconds"),
            report::field("steering_ppm", &T::steering_ppm, "How much faster than this machine's clock it is played.")
                .gauge("steering_ratio", 1e-6),
            report::field("segments", &T::segments, "Segments of HLS that were downloaded.").counter("segments"),
            report::field("skipped_segments", &T::skipped_segments, "Segments of HLS that were left out.")
                .counter("skipped_segments"),
            report::field("underruns", &T::underruns, "Times that the backlog ran out.").counter("underruns"),
        });
    return table;
}

const report::Table& table_of(const TunerStatus* /*type*/) {
    using T = TunerStatus;
    static const report::Table table = report::make_table<T>(
        "Tuner",
        {
            report::field("url", &T::url),
            report::field("locked", &T::is_locked, "Whether the tuner has a lock; null while it reports nothing.")
                .gauge("locked"),
            report::field("level", &T::level, "The signal's level, from 0 to 1.").gauge("level_ratio"),
            report::field("quality", &T::quality, "The signal's quality, from 0 to 1.").gauge("quality_ratio"),
            report::field("pids", &T::pids, "The PIDs that it has been asked for, or `all`."),
        });
    return table;
}

const report::Table& table_of(const Traffic::Flow* /*type*/) {
    using T = Traffic::Flow;
    static const report::Table table =
        report::make_table<T>("", {
                                      report::field("pid", &T::pid),
                                      report::field("packets", &T::packets),
                                      report::field("continuity_errors", &T::continuity_errors),
                                      report::field("pcr", &T::pcrs),
                                  });
    return table;
}

const report::Table& table_of(const Traffic* /*type*/) {
    using T = Traffic;
    static const report::Table table =
        report::make_table<T>("", {
                                      report::computed(
                                          "counted_ms", +[](const T& traffic) { return traffic.counted - Instant{}; })
                                          .read_by([](const json::value& from, T& traffic) {
                                              Duration since_origin{};
                                              report::from_json(from, since_origin);
                                              traffic.counted = Instant{since_origin};
                                          }),
                                      report::field("pids", &T::flows),
                                  });
    return table;
}

namespace {

std::vector<NumberedProgram> numbered_programs(const InputStatus& input) {
    std::vector<NumberedProgram> all;
    all.reserve(input.programs.size());
    for (const auto& [number, status] : input.programs) {
        all.push_back({number, status});
    }
    return all;
}

void read_programs(const json::value& from, InputStatus& input) {
    std::vector<NumberedProgram> all;
    report::from_json(from, all);
    for (NumberedProgram& program : all) {
        input.programs[program.number] = std::move(program.status);
    }
}

void expose_clocks(const InputStatus& input, const report::Scope& scope) {
    for (const ClockStatus& clock : input.clocks) {
        report::expose(clock, scope.with({{"pid", std::to_string(clock.pid.value())}}));
    }
}

}  // namespace

const report::Table& table_of(const InputStatus* /*type*/) {
    using mux::FeedCounters;
    using T = InputStatus;
    static const report::Table table = report::make_table<T>(
        "Input",
        {
            report::field("name", &T::name),
            report::field("url", &T::url),
            report::field("state", &T::state)
                .one_of({"waiting", "running", "lost", "ended", "unused"})
                .exposed([](const T& input, const report::Scope& scope) {
                    scope.gauge("up", "1 while packets arrive.", input.state == "running");
                }),
            report::field("why", &T::why, "Why it brings no programme, if that is so.").or_null(),
            report::field("bitrate", &T::bitrate, "The rate over the last second.")
                .rounded()
                .gauge("rate_bytes_per_second", 1.0 / 8),
            report::field("packet_size", &T::framing, &FramingCounters::packet_size),
            report::field("packets", &T::feed, &FeedCounters::packets, "Transport packets received.")
                .counter("packets"),
            report::field("null_packets", &T::feed, &FeedCounters::null_packets, "NULL packets received.")
                .counter("null_packets"),
            report::field("continuity_errors", &T::feed, &FeedCounters::continuity_errors,
                          "Breaks in continuity counters.")
                .counter("continuity_errors"),
            report::field("transport_errors", &T::feed, &FeedCounters::transport_errors, "Packets marked as damaged.")
                .counter("transport_errors"),
            report::field("crc_errors", &T::crc_errors, "Sections with a wrong CRC.").counter("crc_errors"),
            report::field("sync_losses", &T::framing, &FramingCounters::sync_losses, "Times that sync was lost.")
                .counter("sync_losses"),
            report::field("sync_byte_errors", &T::framing, &FramingCounters::sync_byte_errors, "Wrong sync bytes.")
                .counter("sync_byte_errors"),
            report::field("skipped_bytes", &T::framing, &FramingCounters::skipped_bytes,
                          "Bytes that were part of no packet.")
                .counter("skipped_bytes"),
            report::field("dropped_datagrams", &T::dropped_datagrams, "Datagrams dropped on this machine.")
                .counter("dropped_datagrams"),
            report::field("losses", &T::losses, "Times that the input was lost.").counter("losses"),
            report::field("relocks", &T::feed, &FeedCounters::relocks, "Times that a clock was locked anew.")
                .counter("relocks"),
            report::field("overruns", &T::feed, &FeedCounters::overruns,
                          "Times that it ran so far ahead that packets were dropped.")
                .counter("overruns"),
            report::field("loops", &T::loops),
            report::field("added_delay_ms", &T::added_delay,
                          "Delay that stalls have added, and that a resync would drop.")
                .gauge("added_delay_seconds"),
            report::part("rtp", &T::rtp),
            report::field("clocks", &T::clocks).exposed(expose_clocks),
            report::computed("programs", numbered_programs).read_by(read_programs),
            report::items("sources", &T::sources, "source", "The primary first; empty without backups."),
            report::field("switches", &T::switches, "Changes from one source to another.").counter("switches"),
            report::items("paths", &T::paths, "path"),
            report::part("fec", &T::fec),
            report::prefixed_items("srt", &T::srt_links, "link", "srt_"),
            report::prefixed_items("rist", &T::rist_links, "link", "rist_"),
            report::prefixed_items("downloads", &T::downloads, "download", "download_"),
            report::prefixed_items("tuners", &T::tuners, "tuner", "tuner_"),
            report::field("node", &T::node, "Null outside a cluster.").or_null(),
            report::part("tr_101_290", &T::faults),
            report::field("traffic", &T::traffic).internal(),
            report::computed(
                "tables", +[](const T& input) { return fmt::format("{:02x}", fmt::join(input.tables, "")); })
                .read_by([](const json::value& from, T& input) {
                    const auto bytes = parse_hex(text_in(from));
                    input.tables = bytes ? *bytes : Bytes{};
                })
                .internal(),
        });
    return table;
}

}  // namespace headroom::engine
