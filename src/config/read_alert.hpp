#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "config/field.hpp"
#include "config/keys.hpp"
#include "config/lineup.hpp"
#include "config/reading.hpp"
#include "headroom/time.hpp"

namespace headroom::lineup {

/// The keys of `alert.scte18`.
struct CableAlertSettings {
    std::optional<tables::CableAlert> message = tables::CableAlert{};  ///< Nothing if none is sent.
    std::string input;
};

/// The `alert` as it is written. In the lineup it becomes an Alert, and an Override on each output that it takes over.
struct AlertSettings {
    StandIn shows;
    std::vector<std::uint16_t> except;
    Duration timeout = Alert{}.timeout;
    std::map<std::string, Field> outputs;  ///< Each name, with the field that gives it. It is empty for all.
    CableAlertSettings scte18;
};

const Keys<AlertSettings>& alert_keys();
void read_alert(const Field& field, Reading& reading);

}  // namespace headroom::lineup
