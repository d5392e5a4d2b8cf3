#include "control/document_parts.hpp"
#include "control/documents.hpp"
#include "lineup/units.hpp"

namespace headroom::control {
namespace {

json::object clock_json(const engine::ClockStatus& clock) {
    return {{"pid", clock.pid.value()},
            {"offset_ppm", clock.offset_ppm},
            {"locked", clock.locked},
            {"lead_ms", milliseconds(clock.lead)},
            {"jitter_ms", clock.jitter * 1e3}};
}

json::array words_json(const std::vector<std::string_view>& words) {
    return array_of(words, [](std::string_view word) { return json::string{word}; });
}

json::object recent_margins_json(const monitor::ServiceMargins& margins) {
    json::object by_pid;
    for (const auto& component : margins.components) {
        if (component.recent) {
            by_pid[std::to_string(component.pid.value())] = milliseconds(*component.recent);
        }
    }
    return by_pid;
}

json::object program_json(const std::pair<const std::uint16_t, engine::ProgramStatus>& program) {
    const engine::ProgramStatus& status = program.second;
    return {{"program", program.first},
            {"name", status.name},
            {"retimed", words_json(status.retimed)},
            {"clock_lag_ms", milliseconds(status.clock_lag)},
            {"needed_latency_ms", milliseconds(status.needed_latency)}};
}

json::object source_json(const engine::SourceStatus& source) {
    return {{"name", source.name}, {"state", source.state}, {"on_air", source.on_air}, {"chosen", source.chosen}};
}

json::object path_json(const engine::PathStatus& path) {
    return {{"url", path.url},      {"receiving", path.is_receiving},
            {"used", path.is_used}, {"datagrams", path.datagrams},
            {"lost", path.lost},    {"behind_ms", milliseconds(path.behind)}};
}

json::value fec_or_null(const std::optional<rtp::FecFigures>& fec) {
    if (!fec) {
        return {};
    }
    return json::object{{"columns", fec->columns},   {"rows", fec->rows},       {"packets", fec->packets},
                        {"repaired", fec->repaired}, {"misfits", fec->misfits}, {"span_ms", milliseconds(fec->span)}};
}

json::object link_json(const engine::LinkStatus& link) {
    return {{"url", link.url},
            {"peers", link.peers},
            {"connections", link.connections},
            {"round_trip_ms", link.round_trip_ms},
            {"lost", link.lost},
            {"dropped", link.dropped}};
}

json::value faults_or_null(const std::optional<monitor::Faults>& faults) {
    return faults ? json::value(faults_json(*faults)) : json::value();
}

}  // namespace

json::object input_json(const engine::InputStatus& input) {
    return {{"name", input.name},
            {"url", input.url},
            {"state", input.state},
            {"why", text_or_null(input.why)},
            {"bitrate", whole(input.bitrate)},
            {"packet_size", input.framing.packet_size},
            {"packets", input.feed.packets},
            {"null_packets", input.feed.null_packets},
            {"continuity_errors", input.feed.continuity_errors},
            {"transport_errors", input.feed.transport_errors},
            {"crc_errors", input.crc_errors},
            {"sync_losses", input.framing.sync_losses},
            {"sync_byte_errors", input.framing.sync_byte_errors},
            {"skipped_bytes", input.framing.skipped_bytes},
            {"dropped_datagrams", input.dropped_datagrams},
            {"losses", input.losses},
            {"relocks", input.feed.relocks},
            {"overruns", input.feed.overruns},
            {"loops", input.loops},
            {"added_delay_ms", milliseconds(input.added_delay)},
            {"rtp", json::object{{"datagrams", input.rtp.datagrams},
                                 {"lost", input.rtp.lost},
                                 {"reordered", input.rtp.reordered},
                                 {"discarded", input.rtp.discarded},
                                 {"restarts", input.rtp.restarts}}},
            {"clocks", array_of(input.clocks, clock_json)},
            {"programs", array_of(input.programs, program_json)},
            {"sources", array_of(input.sources, source_json)},
            {"switches", input.switches},
            {"paths", array_of(input.paths, path_json)},
            {"fec", fec_or_null(input.fec)},
            {"srt", array_of(input.links, link_json)},
            {"node", text_or_null(input.node)},
            {"tr_101_290", faults_or_null(input.faults)}};
}

json::object service_json(const engine::ServiceStatus& service) {
    const auto stream_json = [](const engine::ServiceStatus::Stream& stream) {
        return json::object{{"pid", stream.pid.value()}, {"input_pid", stream.source.value()}, {"type", stream.kind}};
    };
    return {{"number", service.number},
            {"name", service.name},
            {"input", service.input},
            {"program", service.program},
            {"state", service.condition.state},
            {"why", text_or_null(service.condition.why)},
            {"bitrate", whole(service.bitrate)},
            {"pmt_pid", service.pmt_pid.value()},
            {"pcr_pid", service.pcr_pid.value()},
            {"pids", array_of(service.pids, stream_json)},
            {"showing", service.showing},
            {"sources", array_of(service.sources, source_json)},
            {"switches", service.switches},
            {"retimed", words_json(service.retimed)},
            {"latency_ms", milliseconds(service.latency)},
            {"margin_ms", margins_json(service.margins)},
            {"recent_margin_ms", recent_margins_json(service.margins)},
            {"late_frames", service.margins.late_frames}};
}

json::array capacities_json(const std::vector<mux::StuffingCapacity>& stuffing_capacities, std::size_t rotation_bytes) {
    return array_of(stuffing_capacities, [&](const mux::StuffingCapacity& stuffing) {
        return json::object{{"pid", stuffing.pid.value()},
                            {"source", stuffing.source},
                            {"available_bytes", stuffing.available},
                            {"used_bytes", stuffing.used},
                            {"rotation_s", or_null(stuffing.seconds_for(rotation_bytes))}};
    });
}

json::object stage_json(const mux::StageStatus& stage) {
    json::object object{
        {"name", stage.name}, {"packets", stage.packets}, {"dropped", stage.dropped}, {"starved", stage.starved}};
    if (!stage.asset.empty()) {
        object["asset"] = stage.asset;
        object["rounds"] = stage.rounds;
    }
    if (stage.rotation_bytes) {
        object["rotation_bytes"] = *stage.rotation_bytes;
        object["rotation_s"] = or_null(stage.rotation_seconds);
        object["yields"] = capacities_json(stage.stuffing_capacities, *stage.rotation_bytes);
    }
    if (stage.guide || (stage.name == "tables" && stage.rotation_seconds)) {
        object["rotation_s"] = or_null(stage.rotation_seconds);
    }
    if (stage.guide) {
        object["pages"] = stage.guide->pages;
        object["popular_rotation_s"] = or_null(stage.guide->popular_seconds);
    }
    if (stage.events) {
        object["rotation_s"] = or_null(stage.rotation_seconds);
        object["events"] = array_of(*stage.events, [](const mux::StageStatus::Event& event) {
            return json::object{{"carousel", event.carousel},
                                {"name", event.name},
                                {"id", event.id},
                                {"pid", event.pid.value()},
                                {"rotation_s", or_null(event.rotation_seconds)}};
        });
    }
    if (stage.name != "tables") {
        object["pids"] = array_of(stage.pids, [](Pid pid) { return pid.value(); });
        object["obstacle"] = text_or_null(stage.obstacle);
    }
    return object;
}

json::object omission_json(const mux::Omission& omission) {
    return {{"input", omission.input},
            {"what", omission.what},
            {"why", omission.why},
            {"number", or_null(omission.number)},
            {"name", text_or_null(omission.name)}};
}

json::object output_json(const engine::OutputStatus& output) {
    return {{"name", output.name},
            {"url", array_of(output.urls, [](const std::string& url) { return json::string{url}; })},
            {"state", output.condition.state},
            {"why", text_or_null(output.condition.why)},
            {"bitrate", whole(output.bitrate)},
            {"capacity", or_null(output.capacity)},
            {"reserved", output.reserved},
            {"passthrough", text_or_null(output.passthrough)},
            {"packets", output.packets},
            {"null_packets", output.null_packets},
            {"added_pcrs", output.added_pcrs},
            {"transport_stream_id", or_null(output.transport_stream_id)},
            {"unsent_packets", output.unsent_packets},
            {"sheddings", output.sheddings},
            {"late_frames", output.late_frames},
            {"delay_ms", milliseconds(output.delay)},
            {"longest_delay_ms", milliseconds(output.longest_delay)},
            {"services", array_of(output.services, service_json)},
            {"sessions", output.sessions},
            {"srt", array_of(output.links, link_json)},
            {"node", text_or_null(output.node)},
            {"missing", array_of(output.missing, omission_json)},
            {"stages", array_of(output.stages, stage_json)},
            {"tr_101_290", faults_or_null(output.faults)}};
}

json::object alarm_json(const monitor::Alarm& alarm) {
    return {{"name", alarm.kind.name},
            {"severity", name_of(alarm.kind.severity)},
            {"subject", alarm.subject},
            {"detail", alarm.detail},
            {"raised", lineup::format_time(alarm.raised)}};
}

std::string status_document(const engine::Status& status) {
    json::object counts;
    for (const auto& [name, count] : status.alarm_counts) {
        counts[name] = count;
    }
    return pretty(json::object{{"time", lineup::format_time(status.time)},
                               {"uptime_s", to_seconds(status.uptime)},
                               {"inputs", array_of(status.inputs, input_json)},
                               {"outputs", array_of(status.outputs, output_json)},
                               {"alarms", array_of(status.alarms, alarm_json)},
                               {"muted_alarms", array_of(status.muted_alarms, alarm_json)},
                               {"alarms_raised", counts}});
}

}  // namespace headroom::control
