#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/text/units.hpp"
#include "config/field.hpp"
#include "config/key_kinds.hpp"
#include "config/keys.hpp"
#include "config/lineup.hpp"
#include "config/schema.hpp"
#include "headroom/packet.hpp"

namespace headroom::lineup {

inline constexpr std::size_t kMaxStages = 1000;

/// One key for each kind of stage that the features have.
const MappingDescription& stage_keys();
/// Call it once the rest of the output has been read.
void read_stages(const Given& given, Output& output);

/// Fails for a service that the output cannot have.
std::optional<std::uint16_t> read_stage_service(const Field& field, const Output& output);
/// Fails for a PID that some standard reserves, or that the output being read already has.
std::optional<Pid> read_data_pid(const Given& given);

/// The `service` of a stage.
template <typename T>
Key<T> stage_service_key(std::string about) {
    return number_key("service", &T::service, 1, 65535, std::move(about)).reads([](const Given& given, T& stage) {
        stage.service = read_stage_service(given.field, *given.reading.output);
    });
}

/// The `pid` of a stage.
template <typename T>
Key<T> data_pid_key(std::string about) {
    return member_key("pid", &T::pid, schema::pid(), std::move(about), read_data_pid, format_pid);
}

}  // namespace headroom::lineup
