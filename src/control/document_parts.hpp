#pragma once

#include "control/control_api.hpp"
#include "control/json.hpp"

/// The parts that the documents and the API's replies share.
namespace headroom::control {

json::object input_json(const engine::InputStatus& input);
json::object output_json(const engine::OutputStatus& output);
json::object service_json(const engine::ServiceStatus& service);
json::array capacities_json(const std::vector<mux::StuffingCapacity>& stuffing_capacities, std::size_t rotation_bytes);
json::object omission_json(const mux::Omission& omission);
json::object stage_json(const mux::StageStatus& stage);
json::object margins_json(const monitor::ServiceMargins& margins);
json::object faults_json(const monitor::Faults& faults);
json::object alarm_json(const monitor::Alarm& alarm);
json::object record_json(const AlarmRecord& record);
json::object alert_json(const AlertState& alert);
json::object change_json(const Change& change);

}  // namespace headroom::control
