#pragma once

#include "base/json/json.hpp"
#include "features/scrambling/stage/mail.hpp"

/// The keys and ECMs of an output as they go to the node that takes it over. The nodes' clocks differ, so times go as
/// ages.
namespace headroom::scrambling {

json::array encode_key_states(const KeyStates& states, Instant now);
/// It leaves out what is malformed.
KeyStates decode_key_states(const json::value& value, Instant now);

}  // namespace headroom::scrambling
