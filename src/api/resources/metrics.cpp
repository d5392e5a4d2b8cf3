#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <set>

#include "api/resources.hpp"
#include "lineup/words.hpp"
#include "zap_service/zap_service.hpp"

namespace headroom::api {
namespace {

using Labels = std::vector<prometheus::ClientMetric::Label>;

Labels operator+(Labels labels, const Labels& more) {
    labels.insert(labels.end(), more.begin(), more.end());
    return labels;
}

/// Collects samples in any order, and writes them by family.
class Exposition {
public:
    template <typename Number>
    void gauge(const std::string& name, std::string_view help, const Labels& labels, Number value) {
        sample(name, help, prometheus::MetricType::Gauge, labels).gauge.value = static_cast<double>(value);
    }
    template <typename Number>
    void counter(const std::string& name, std::string_view help, const Labels& labels, Number value) {
        sample(name + "_total", help, prometheus::MetricType::Counter, labels).counter.value =
            static_cast<double>(value);
    }

    std::string text() const { return prometheus::TextSerializer{}.Serialize(families_); }

private:
    prometheus::ClientMetric& sample(const std::string& name, std::string_view help, prometheus::MetricType type,
                                     Labels labels) {
        const auto [place, fresh] = places_.try_emplace(name, families_.size());
        if (fresh) {
            families_.push_back({"headroom_" + name, std::string{help}, type});
        }
        for (auto& label : labels) {
            label.value = lineup::printable(label.value);  // One byte of broken UTF-8 would fail the whole scrape.
        }
        return families_[place->second].metric.emplace_back(prometheus::ClientMetric{std::move(labels)});
    }

    std::map<std::string, std::size_t> places_;
    std::vector<prometheus::MetricFamily> families_;
};

void expose_faults(Exposition& out, const std::string& of, const Labels& labels,
                   const std::optional<monitor::Faults>& faults) {
    for (std::size_t at = 0; faults && at < monitor::kIndicators.size(); ++at) {
        const monitor::Indicator& indicator = monitor::kIndicators[at];
        out.counter(of + "_tr101290_errors", "Faults by ETSI TR 101 290.",
                    labels + Labels{{"priority", std::to_string(indicator.priority())},
                                    {"indicator", std::string{indicator.name}}},
                    (*faults)[static_cast<monitor::Check>(at)]);
    }
}

void expose_sources(Exposition& out, const std::string& of, const Labels& labels,
                    const std::vector<engine::SourceStatus>& sources, std::uint64_t switches) {
    out.counter(of + "_switches", "Changes from one source to another.", labels, switches);
    for (std::size_t at = 0; at < sources.size(); ++at) {
        const Labels source = labels + Labels{{"source", std::to_string(at)}};
        out.gauge(of + "_source_healthy", "1 if the source is fit for air. Source 0 is the primary.", source,
                  sources[at].state == "healthy");
        out.gauge(of + "_source_on_air", "1 for the source that is in use.", source, sources[at].on_air);
    }
}

void expose_links(Exposition& out, const std::string& of, const Labels& labels,
                  const std::vector<engine::LinkStatus>& links) {
    for (std::size_t at = 0; at < links.size(); ++at) {
        const Labels link = labels + Labels{{"link", std::to_string(at)}};
        out.gauge(of + "_srt_peers", "The SRT connections that are up.", link, links[at].peers);
        out.gauge(of + "_srt_round_trip_seconds", "Of the slowest.", link, links[at].round_trip_ms / 1e3);
        out.counter(of + "_srt_lost_datagrams", "Those that had to be sent again.", link, links[at].lost);
        out.counter(of + "_srt_dropped_datagrams", "Those that were given up.", link, links[at].dropped);
    }
}

void expose_protection(Exposition& out, const Labels& labels, const engine::InputStatus& input) {
    for (std::size_t at = 0; at < input.paths.size(); ++at) {
        const Labels path = labels + Labels{{"path", std::to_string(at)}};
        out.gauge("input_path_up", "1 while datagrams arrive on a path of SMPTE 2022-7.", path,
                  input.paths[at].is_receiving);
        out.gauge("input_path_behind_seconds", "How much later than the other it is.", path,
                  to_seconds(input.paths[at].behind));
        out.counter("input_path_lost_datagrams", "Those that never came on it.", path, input.paths[at].lost);
    }
    if (input.fec) {
        out.counter("input_fec_repaired_datagrams", "Those that FEC rebuilt in time.", labels, input.fec->repaired);
        out.counter("input_fec_misfits", "FEC packets that did not fit the stream.", labels, input.fec->misfits);
    }
    expose_links(out, "input", labels, input.links);
}

void expose_input(Exposition& out, const engine::InputStatus& input) {
    const Labels labels{{"input", input.name}};
    const auto count = [&](const std::string& name, std::string_view help, std::uint64_t value) {
        out.counter("input_" + name, help, labels, value);
    };
    out.gauge("input_up", "1 while packets arrive.", labels, input.state == "running");
    out.gauge("input_rate_bytes_per_second", "The rate over the last second.", labels, input.bitrate / 8);
    out.gauge("input_added_delay_seconds", "Delay that stalls have added, and that a resync would drop.", labels,
              to_seconds(input.added_delay));
    count("packets", "Transport packets received.", input.feed.packets);
    count("null_packets", "NULL packets received.", input.feed.null_packets);
    count("continuity_errors", "Breaks in continuity counters.", input.feed.continuity_errors);
    count("transport_errors", "Packets marked as damaged.", input.feed.transport_errors);
    count("crc_errors", "Sections with a wrong CRC.", input.crc_errors);
    count("sync_losses", "Times that sync was lost.", input.framing.sync_losses);
    count("sync_byte_errors", "Wrong sync bytes.", input.framing.sync_byte_errors);
    count("skipped_bytes", "Bytes that were part of no packet.", input.framing.skipped_bytes);
    count("dropped_datagrams", "Datagrams dropped on this machine.", input.dropped_datagrams);
    count("losses", "Times that the input was lost.", input.losses);
    count("relocks", "Times that a clock was locked anew.", input.feed.relocks);
    count("overruns", "Times that it ran so far ahead that packets were dropped.", input.feed.overruns);
    count("rtp_lost_datagrams", "RTP datagrams that never came.", input.rtp.lost);
    count("rtp_reordered_datagrams", "RTP datagrams that came out of order.", input.rtp.reordered);
    count("rtp_discarded_datagrams", "RTP datagrams that were doubled, too late or foreign.", input.rtp.discarded);
    for (const engine::ClockStatus& clock : input.clocks) {
        const Labels pid = labels + Labels{{"pid", std::to_string(clock.pid.value())}};
        out.gauge("input_clock_locked", "1 if the programme clock is locked.", pid, clock.locked);
        out.gauge("input_clock_offset_ratio", "How much faster than the machine's it runs.", pid,
                  clock.offset_ppm / 1e6);
    }
    expose_sources(out, "input", labels, input.sources, input.switches);
    expose_faults(out, "input", labels, input.faults);
    expose_protection(out, labels, input);
}

void expose_condition(Exposition& out, const std::string& of, const Labels& labels,
                      const engine::Condition& condition) {
    out.gauge(of + "_on_air", "1 while it reaches viewers, whole or degraded.", labels, condition.reaches_viewers());
    out.gauge(of + "_degraded", "1 while it reaches viewers, but not as it should.", labels,
              condition.state == engine::Condition::kDegraded);
}

void expose_service(Exposition& out, const Labels& output, const engine::ServiceStatus& service) {
    const Labels labels = output + Labels{{"service", std::to_string(service.number)}};
    out.gauge(
        "service_info", "Always 1; the labels describe the service.",
        labels + Labels{{"name", service.name}, {"input", service.input}, {"program", std::to_string(service.program)}},
        1);
    expose_condition(out, "service", labels, service.condition);
    out.gauge("service_rate_bytes_per_second", "The rate over the last second.", labels, service.bitrate / 8);
    out.gauge("service_latency_seconds", "With what its source needs, and the lag of a re-timed clock.", labels,
              to_seconds(service.latency));
    out.gauge("service_retimed", "1 if its source breaks the decoder model, and is re-timed.", labels,
              !service.retimed.empty());
    out.counter("service_late_frames", "Frames sent after their decoding time.", labels, service.margins.late_frames);
    for (const auto& component : service.margins.components) {
        if (component.recent) {
            out.gauge("service_margin_seconds", "The least time that a recent frame had left until its decoding.",
                      labels + Labels{{"pid", std::to_string(component.pid.value())}}, to_seconds(*component.recent));
        }
    }
    for (const char* showing : {"primary", "backup", "slate", "alert"}) {
        out.gauge("service_showing", "1 for what viewers see.", labels + Labels{{"showing", showing}},
                  service.showing == showing);
    }
    expose_sources(out, "service", labels, service.sources, service.switches);
}

void expose_capacities(Exposition& out, const Labels& place, const mux::StageStatus& stage) {
    if (stage.rotation_seconds) {
        out.gauge("stage_rotation_seconds", "How long its slowest rotation of files or pages takes.", place,
                  *stage.rotation_seconds);
    }
    for (const mux::StuffingCapacity& stuffing : stage.stuffing_capacities) {
        const Labels labels =
            place + Labels{{"pid", std::to_string(stuffing.pid.value())}, {"source", std::string{stuffing.source}}};
        out.counter("privatestuff_available_bytes", "Private data that there was room for.", labels,
                    stuffing.available);
        out.counter("privatestuff_used_bytes", "Private data that was sent.", labels, stuffing.used);
        if (const auto seconds = stuffing.seconds_for(stage.rotation_bytes.value_or(0))) {
            out.gauge("privatestuff_rotation_seconds", "How long all the files would take here alone.", labels,
                      *seconds);
        }
    }
}

void expose_output(Exposition& out, const engine::OutputStatus& output) {
    const Labels labels{{"output", output.name}};
    expose_condition(out, "output", labels, output.condition);
    out.gauge("output_rate_bytes_per_second", "The rate over the last second.", labels, output.bitrate / 8);
    out.gauge("output_delay_seconds", "How long packets wait for a slot.", labels, to_seconds(output.delay));
    out.gauge("output_longest_delay_seconds", "The longest wait so far.", labels, to_seconds(output.longest_delay));
    out.gauge("output_missing", "Services and PIDs of the lineup that it lacks.", labels, output.missing.size());
    out.counter("output_packets", "Transport packets made.", labels, output.packets);
    out.counter("output_null_packets", "NULL packets made, which are its spare room.", labels, output.null_packets);
    out.counter("output_added_pcrs", "Packets added to carry a PCR.", labels, output.added_pcrs);
    out.counter("output_unsent_packets", "Packets that could not be sent.", labels, output.unsent_packets);
    out.counter("output_sheddings", "Times that a service was shed.", labels, output.sheddings);
    out.counter("output_late_frames", "Frames sent after their decoding time.", labels, output.late_frames);
    out.gauge("output_sessions", "Sessions that it carries.", labels, output.sessions);
    expose_faults(out, "output", labels, output.faults);
    expose_links(out, "output", labels, output.links);
    for (const engine::ServiceStatus& service : output.services) {
        expose_service(out, labels, service);
    }
    std::set<std::uint16_t> exposed;
    std::ranges::transform(output.services, std::inserter(exposed, exposed.end()), &engine::ServiceStatus::number);
    for (const mux::Omission& missing : output.missing) {
        if (missing.number && exposed.insert(*missing.number).second) {
            expose_condition(out, "service", labels + Labels{{"service", std::to_string(*missing.number)}},
                             {engine::Condition::kNoSignal, missing.why});
        }
    }
    for (std::size_t at = 0; at < output.stages.size(); ++at) {
        const mux::StageStatus& stage = output.stages[at];
        const Labels place = labels + Labels{{"stage", stage.name}, {"position", std::to_string(at)}};
        out.counter("stage_packets", "Packets that the stage has filled.", place, stage.packets);
        out.counter("stage_dropped", "Units of its data that found no room.", place, stage.dropped);
        out.gauge("stage_starved", "1 while it gets too little room.", place, stage.starved);
        expose_capacities(out, place, stage);
    }
}

void expose_channel(Exposition& out, const zap_service::ChannelStatus& channel) {
    const Labels labels{{"channel", channel.config.name}};
    const zap::ChannelTally& tally = channel.tally;
    out.gauge("zap_up", "1 while it has a random access point.", labels, channel.fault.empty());
    out.gauge("zap_cached_bytes", "What its caches hold.", labels, channel.cached_bytes);
    if (channel.config.has_copy()) {
        out.gauge("zap_copy_up", "1 while its low-rate copy can be used.", labels, channel.copy_fault.empty());
        out.counter("zap_encoder_restarts", "Times that its encoder was ended.", labels, channel.encoder_restarts);
    }
    for (std::size_t at = 0; at < zap::kModeNames.size(); ++at) {
        const Labels mode = labels + Labels{{"mode", std::string{zap::kModeNames.at(at)}}};
        const zap::ModeTally& own = tally.modes.at(at);
        out.counter("zap_changes", "Requests that were granted.", mode, own.changes);
        out.counter("zap_sent_bytes", "Transport packets sent by unicast.", mode, own.bytes);
        out.counter("zap_first_pictures", "Changes that got as far as a whole picture.", mode, own.pictures);
        out.counter("zap_first_picture_seconds", "From their requests until that was sent.", mode,
                    to_seconds(own.until_pictures));
    }
    out.counter("zap_refused", "Requests that were refused.", labels, tally.refused);
    out.counter("zap_fallbacks", "Requests for the copy that got a burst.", labels, tally.fell_back);
    out.counter("zap_timeouts", "Transfers that no stop message ended.", labels, tally.timed_out);
    out.counter("zap_slow_readers", "HTTP viewers that were dropped.", labels, tally.slow_readers);
    out.counter("zap_repaired_datagrams", "Datagrams sent again.", labels, tally.repaired);
    out.counter("zap_unrepaired_datagrams", "Datagrams asked for, and not sent again.", labels, tally.unrepaired);
    out.counter("zap_missed_datagrams", "Datagrams that the server was too far behind to cache.", labels, tally.missed);
}

void expose_zap(Exposition& out, const zap_service::Status& status) {
    out.gauge("zap_transfers", "Bursts and copies being sent.", {}, status.transfers);
    out.gauge("zap_viewers", "HTTP viewers.", {}, status.viewers);
    for (const auto& [reason, count] : status.messages.by_reason()) {
        out.counter("zap_ignored_messages", "Control messages that did no good.", {{"reason", reason}}, count);
    }
    for (const zap_service::ChannelStatus& channel : status.channels) {
        expose_channel(out, channel);
    }
}

void expose_alarms(Exposition& out, const engine::Status& status) {
    const auto labels_of = [](const monitor::AlarmKind& kind) {
        return Labels{{"alarm", std::string{kind.name}}, {"severity", std::string{name_of(kind.severity)}}};
    };
    for (const monitor::AlarmKind& kind : monitor::kAlarmKinds) {
        const auto raised = status.alarm_counts.find(kind.name);
        out.counter("alarms_raised", "Alarms raised.", labels_of(kind),
                    raised == status.alarm_counts.end() ? 0 : raised->second);
        out.gauge("alarms_active", "Alarms that are active.", labels_of(kind),
                  std::ranges::count(status.alarms, kind.name, [](const auto& alarm) { return alarm.kind.name; }));
    }
    std::set<Labels> seen;  // Subjects that differ only in what is not printable would be one series twice.
    for (const monitor::Alarm& alarm : status.alarms) {
        const Labels labels = labels_of(alarm.kind) + Labels{{"subject", lineup::printable(alarm.subject)}};
        if (seen.insert(labels).second) {
            out.gauge("alarm_active", "1 for each active alarm, with its subject.", labels, 1);
        }
    }
}

}  // namespace

Response get_metrics(control::ControlApi& control_api, const Call& /*call*/) {
    const engine::Status status = control_api.own_status();
    const control::Tallies tallies = control_api.tallies();
    Exposition out;
    out.gauge("build_info", "Always 1; the label is the release.", {{"version", HEADROOM_VERSION}}, 1);
    out.gauge("uptime_seconds", "Time since the start.", {}, to_seconds(status.uptime));
    out.gauge("healthy", "1 while every thread makes progress.", {}, control_api.healthy());
    out.gauge("alert_active", "1 during an emergency alert.", {}, control_api.alert().since.has_value());
    out.counter("reloads", "Lineups put on air since the start.", {}, tallies.reloads);
    out.counter("reloads_rejected", "Lineups that were refused.", {}, tallies.rejected_reloads);
    out.counter("webhook_sent", "Events that the webhook took.", {}, tallies.webhook_sent);
    out.counter("webhook_dropped", "Events that never reached the webhook.", {}, tallies.webhook_dropped);
    out.gauge("sessions", "Sessions on outputs and by unicast.", {}, tallies.sessions.active);
    out.counter("sessions_started", "Sessions that were admitted.", {}, tallies.sessions.started);
    out.counter("sessions_refused", "Requests for a session that were refused.", {}, tallies.sessions.refused);
    out.counter("sessions_timed_out", "Sessions whose client fell silent.", {}, tallies.sessions.timed_out);
    out.counter("sessions_failed", "Sessions whose content could not be read.", {}, tallies.sessions.failed);
    expose_alarms(out, status);
    expose_zap(out, control_api.zap_service().status());
    for (const engine::InputStatus& input : status.inputs) {
        expose_input(out, input);
    }
    for (const engine::OutputStatus& output : status.outputs) {
        expose_output(out, output);
    }
    return {200, "text/plain; version=0.0.4; charset=utf-8", out.text()};
}

}  // namespace headroom::api
