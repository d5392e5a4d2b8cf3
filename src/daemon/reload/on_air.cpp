#include "daemon/reload/on_air.hpp"

#include "core/plan/preview.hpp"

namespace headroom::control {
namespace {

lineup::OnAir service_on_air(const std::string& output, const engine::ServiceStatus& status) {
    lineup::OnAir service{output, status.number, status.name, status.input, status.program, {status.pmt_pid}};
    std::ranges::transform(status.pids, std::back_inserter(service.pids), &engine::ServiceStatus::Stream::pid);
    service.bitrate = status.bitrate;
    service.shows_alert = status.showing == "alert";
    const auto source = std::ranges::find(status.sources, true, &engine::SourceStatus::on_air);
    if (source != status.sources.begin() && source != status.sources.end()) {
        service.stand_in = source->name;
        service.chosen = source->chosen;
    }
    return service;
}

}  // namespace

lineup::Broadcast broadcast_of(const engine::Status& status, bool alert, const lineup::Lineup& before,
                               const lineup::Lineup& after) {
    lineup::Broadcast broadcast{.alert = alert};
    mux::PlanningState state;
    for (const engine::OutputStatus& output : status.outputs) {
        state.memories[output.name] = output.memory;
        for (const engine::ServiceStatus& service : output.services) {
            broadcast.services.push_back(service_on_air(output.name, service));
        }
    }
    for (const engine::InputStatus& input : status.inputs) {
        state.tables[input.name] = input.tables;
        const auto source = std::ranges::find(input.sources, true, &engine::SourceStatus::on_air);
        if (source != input.sources.end()) {
            broadcast.addresses[input.name] = source - input.sources.begin();
        }
    }
    broadcast.plans = mux::preview_plans(before, after, state);
    return broadcast;
}

}  // namespace headroom::control
