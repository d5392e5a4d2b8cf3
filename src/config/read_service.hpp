#pragma once

#include "config/keys.hpp"
#include "config/lineup.hpp"

namespace headroom::lineup {

inline constexpr std::size_t kMaxRules = 256;  ///< In any one list of PIDs, components or descriptors.

/// These refuse numbers and PIDs that the output asks for twice.
const Keys<Service>& service_keys();
/// Those of a service in a multiplex that another device builds.
const Keys<Service>& other_service_keys();

/// `most` is the highest number of one part.
Result<tables::ChannelNumber> parse_channel(std::string_view text, Standard standard, int most);

/// Notes a number or PID of the output being read. Two entries may ask for one only if they name the same owner.
void take(const Field& field, Reading& reading, const std::string& what, const std::string& owner = "");
const Keys<Pass>& pass_keys();
void read_services(const Given& given, Output& output);

}  // namespace headroom::lineup
