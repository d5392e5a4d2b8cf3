#pragma once

#include "config/reading.hpp"
#include "features/scrambling/settings.hpp"

namespace headroom::scrambling {

/// The text of a key file, for one of the modes of BISS. No failure quotes it.
Result<ControlWord> parse_biss_key(std::string_view text, Mode mode);

FixedKey read_key_file(const lineup::Field& field, lineup::Reading& reading, Mode mode);

}  // namespace headroom::scrambling
