#pragma once

#include "engine/status.hpp"
#include "monitor/survey.hpp"

/// The JSON documents that scripts read. Their keys are a contract; docs/reports.md describes them.
namespace headroom::control {

std::string status_document(const engine::Status& status);
std::string survey_document(const std::string& source, const monitor::Survey& survey);

}  // namespace headroom::control
