#pragma once

#include <string>

#include "config/field.hpp"
#include "config/keys.hpp"
#include "config/lineup.hpp"
#include "config/reading.hpp"

namespace headroom::lineup {

const Keys<Output>& output_keys();

/// Its transport_stream_id is left out if it names none.
Output read_output(const std::string& name, const Field& field, Reading& reading);

}  // namespace headroom::lineup
