#include "core/monitor/stuffing_yield.hpp"
#include "daemon/status/documents.hpp"

namespace headroom::control {
namespace {

using monitor::Survey;

json::object component_json(const Survey::Component& component) {
    return {{"pid", component.pid.value()},           {"stream_type", component.stream_type},
            {"type", name_of(component.coding.kind)}, {"codec", component.coding.name},
            {"language", component.language},         {"bitrate", whole(component.bitrate)}};
}

json::object surveyed_service_json(const Survey::Service& service) {
    return {{"program", service.program},
            {"name", service.name},
            {"provider", service.provider},
            {"pmt_pid", service.pmt_pid.value()},
            {"has_pmt", service.has_pmt},
            {"pcr_pid", service.pcr_pid.value()},
            {"scrambled", service.scrambled},
            {"bitrate", whole(service.bitrate)},
            {"components", array_of(service.components, component_json)},
            {"margin_ms", margins_json(service.margins)},
            {"late_frames", service.margins.late_frames}};
}

json::array capacities_json(const std::vector<mux::StuffingCapacity>& stuffing_capacities, std::size_t rotation_bytes) {
    return array_of(stuffing_capacities, [&](const mux::StuffingCapacity& stuffing) {
        return report::to_json(mux::StuffingYield{stuffing, stuffing.seconds_for(rotation_bytes)});
    });
}

json::object stream_json(const Survey::Stream& stream) {
    json::object entry{{"pid", stream.pid.value()},
                       {"use", stream.use},
                       {"packets", stream.packets},
                       {"bitrate", whole(stream.bitrate)},
                       {"scrambled_packets", stream.scrambled_packets},
                       {"continuity_errors", stream.continuity_errors}};
    if (stream.pcrs) {
        entry["pcr"] = json::object{{"count", stream.pcrs->count},
                                    {"longest_interval_ms", milliseconds(stream.pcrs->longest_interval)},
                                    {"worst_error_ns", or_null(stream.pcrs->worst_error_ns)}};
    }
    return entry;
}

}  // namespace

std::string survey_document(const std::string& source, const Survey& survey, std::size_t rotation_bytes) {
    const auto spare = [&](std::uint64_t bytes) {
        return json::object{{"bytes", bytes}, {"bitrate", whole(survey.rate_of(bytes))}};
    };
    return pretty(json::object{
        {"source", source},
        {"packet_size", survey.packet_size},
        {"packets", survey.packets},
        {"duration_s", survey.timed ? json::value(to_seconds(survey.duration)) : json::value()},
        {"bitrate", survey.timed ? json::value(whole(survey.bitrate())) : json::value()},
        {"standard", survey.standard},
        {"transport_stream_id", or_null(survey.transport_stream_id)},
        {"continuity_errors", survey.faults[monitor::Check::continuity]},
        {"services", array_of(survey.services, surveyed_service_json)},
        {"pids", array_of(survey.pids, stream_json)},
        {"tr_101_290", report::to_json(survey.faults)},
        {"spare", json::object{{"null_packets", spare(survey.spare.null_packets)},
                               {"adaptation_stuffing", spare(survey.spare.adaptation_stuffing)},
                               {"mpeg2_zero_stuffing", spare(survey.spare.mpeg2_zero_stuffing)},
                               {"nal_filler", spare(survey.spare.nal_filler)}}},
        {"privatestuff", json::object{{"rotation_bytes", rotation_bytes},
                                      {"yields", capacities_json(survey.stuffing_capacities, rotation_bytes)}}}});
}

}  // namespace headroom::control
