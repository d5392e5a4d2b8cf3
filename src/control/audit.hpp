#pragma once

#include "control/control_api.hpp"

/// The words of the audit lines.
namespace headroom::control {

/// `who: what: outcome`, on one line.
std::string audit_line(const std::string& who, const std::string& what, const std::string& outcome);

std::string in_words(const lineup::Difference& difference);
std::string in_words(const engine::Choice& choice);

}  // namespace headroom::control
