#pragma once

#include <string_view>

#include "config/field.hpp"
#include "config/keys.hpp"
#include "config/lineup.hpp"
#include "config/reading.hpp"

namespace headroom::lineup {

const Keys<Control>& control_keys();

const Keys<Lineup>& alarms_keys();

/// Reads `control`, `state_dir` and `alarms`, and sets what the rest of the lineup may name. It opens no file.
void read_daemon_settings(const Mapping& keys, Reading& reading);

/// For a top-level key that the API cannot change. It fails the lineup if that came through the API and `differs`.
void refuse_change(const Mapping& keys, std::string_view key, bool differs);

}  // namespace headroom::lineup
