#include <cmath>

#include "base/text/units.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/api/resources/named.hpp"
#include "daemon/status/documents.hpp"

namespace headroom::api {
namespace {

using control::Chart;

json::object brief_input(const engine::InputStatus& input, const Chart& chart) {
    const auto program = [&](const auto& entry) {
        // From its own PIDs, since one that programmes share is charted only once.
        double bitrate = 0;
        std::ranges::for_each(entry.second.pids, [&](Pid pid) { bitrate += chart.bitrate(pid); });
        return json::object{{"program", entry.first}, {"name", entry.second.name}, {"bitrate", whole(bitrate)}};
    };
    return {{"name", input.name},
            {"state", input.state},
            {"bitrate", whole(input.bitrate)},
            {"programs", array_of(input.programs, program)}};
}

json::object brief_output(const engine::OutputStatus& output, const Chart& chart) {
    const auto service = [](const engine::ServiceStatus& each) {
        const auto source = std::ranges::find(each.sources, true, &engine::SourceStatus::on_air);
        return json::object{
            {"source_state", source != each.sources.end() ? json::value(source->state) : json::value()},
            {"held_on", source != each.sources.end() && source->chosen ? json::value(source->name) : json::value()},
            {"number", each.number},
            {"name", each.name},
            {"state", each.condition.state},
            {"why", text_or_null(each.condition.why)},
            {"showing", each.showing},
            {"input", each.input},
            {"program", each.program}};
    };
    return {{"name", output.name},
            {"state", output.condition.state},
            {"why", text_or_null(output.condition.why)},
            {"bitrate", whole(output.bitrate)},
            {"spare", whole(chart.bitrate(kNullPid))},
            {"capacity", or_null(output.capacity)},
            {"passthrough", text_or_null(output.passthrough)},
            {"node", text_or_null(output.node)},
            {"missing", report::to_json(output.missing)},
            {"services", array_of(output.services, service)}};
}

/// Empty if the series has none.
json::array margins_json(const std::deque<float>& kept, std::size_t count) {
    json::array margins;
    for (std::size_t back = kept.empty() ? 0 : count; back > 0; --back) {
        const bool is_known = back <= kept.size() && !std::isnan(kept[kept.size() - back]);
        margins.push_back(is_known ? json::value(std::lround(kept[kept.size() - back])) : json::value());
    }
    return margins;
}

json::object chart_json(const Chart& chart, std::size_t wanted) {
    constexpr std::array kKinds{"tables", "service", "other", "stage", "spare"};
    const std::size_t count = std::min(wanted, chart.times().size());
    json::array times;
    for (std::size_t back = count; back > 0; --back) {
        times.emplace_back(format_time(chart.times()[chart.times().size() - back]));
    }
    const auto series = [&](const auto& entry) {
        const std::deque<float>& kept = entry.second.bitrates;
        json::array bitrates;
        for (std::size_t back = count; back > 0; --back) {
            bitrates.push_back(back <= kept.size() ? whole(kept[kept.size() - back]) : 0);
        }
        const bool is_service = entry.first.kind == Chart::Kind::service;
        return json::object{{"name", entry.second.name},
                            {"kind", kKinds.at(static_cast<std::size_t>(entry.first.kind))},
                            {"number", is_service ? json::value(entry.first.number) : json::value()},
                            {"bitrates", std::move(bitrates)},
                            {"margins_ms", margins_json(entry.second.margins_ms, count)}};
    };
    return {{"times", std::move(times)}, {"series", array_of(chart.series(), series)}};
}

json::array flows_json(std::vector<engine::Traffic::Flow> flows, const Chart& chart) {
    std::erase_if(flows, [](const auto& flow) { return flow.packets == 0; });
    std::ranges::sort(flows, {}, &engine::Traffic::Flow::pid);
    return array_of(flows, [&](const engine::Traffic::Flow& flow) {
        json::value pcr;
        if (flow.pcrs) {
            pcr = json::object{{"longest_interval_ms", milliseconds(flow.pcrs->longest_interval)},
                               {"worst_error_ns", or_null(flow.pcrs->worst_error_ns)}};
        }
        return json::object{{"pid", flow.pid.value()},
                            {"bitrate", whole(chart.bitrate(flow.pid))},
                            {"continuity_errors", flow.continuity_errors},
                            {"pcr", pcr}};
    });
}

Response history_response(const Call& call, json::object reply, const engine::Traffic& traffic, const Chart& chart) {
    const auto seconds = call.number("seconds", Chart::kSamples);
    if (!seconds) {
        return seconds.failure();
    }
    reply["pids"] = flows_json(traffic.flows, chart);
    reply["history"] = chart_json(chart, seconds->value_or(Chart::kSamples));
    return json_response(reply);
}

}  // namespace

Response get_overview(control::ControlApi& control_api, const Call& call) {
    const engine::Status& status = control_api.status->cached_status();
    const control::History& history = control_api.status->history();
    const auto input = [&](const auto& each) { return brief_input(each, history.input(each.name)); };
    const auto output = [&](const auto& each) { return brief_output(each, history.output(each.name)); };
    return {200, "application/json",
            one_line(json::object{{"time", format_time(status.time)},
                                  {"access", call.may_change ? "full" : "read"},
                                  {"lineup_file", control_api.lineup->lineup_name()},
                                  {"keeps_state", control_api.lineup->keeps_state()},
                                  {"node", text_or_null(control_api.status->node_name())},
                                  {"alert", control::alert_json(control_api.alert->alert())},
                                  {"alarms", report::to_json(control_api.status->active_alarms())},
                                  {"inputs", array_of(status.inputs, input)},
                                  {"outputs", array_of(status.outputs, output)}})};
}

Response get_input_history(control::ControlApi& control_api, const Call& call) {
    const auto input = named(control_api.status->cached_status().inputs, "input", call.names[0]);
    return input ? history_response(call, {{"input", report::to_json(*input)}}, input->traffic,
                                    control_api.status->history().input(input->name))
                 : input.failure();
}

Response get_output_history(control::ControlApi& control_api, const Call& call) {
    const auto output = named(control_api.status->cached_status().outputs, "output", call.names[0]);
    return output ? history_response(call, {{"output", report::to_json(*output)}}, output->traffic,
                                     control_api.status->history().output(output->name))
                  : output.failure();
}

}  // namespace headroom::api
