#pragma once

#include "daemon/api/embedded_files.hpp"
#include "daemon/api/message.hpp"

namespace headroom::api {

/// The file that is served at `/` or under `/console/`, or null. None holds anything of the headend.
const EmbeddedFile* find_console_file(std::string_view target);

Response console_response(const EmbeddedFile& file);

}  // namespace headroom::api
