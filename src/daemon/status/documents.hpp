#pragma once
#include "base/report/field.hpp"
#include "core/engine/status.hpp"
#include "core/monitor/survey.hpp"
#include "daemon/control_api.hpp"
#include "daemon/status/status_fields.hpp"

/// The JSON documents that scripts read. Their keys are a contract; docs/reference/reports.md and docs/reference/api.md
/// describe them.
namespace headroom::control {

std::string status_document(const engine::Status& status);
std::string survey_document(const std::string& source, const monitor::Survey& survey, std::size_t rotation_bytes);

json::object alert_json(const AlertState& alert);
json::object change_json(const Change& change);

/// Each is one line, without a line break.
std::string alarm_event(const AlarmRecord& record);
std::string alert_event(const AlertState& alert);
std::string change_event(const Change& change);

}  // namespace headroom::control
