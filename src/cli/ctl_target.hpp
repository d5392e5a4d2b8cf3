#pragma once

#include <filesystem>

#include "base/result.hpp"

namespace headroom::cli {

/// The options that every verb of `ctl` has.
struct CtlOptions {
    std::string url;
    std::string token_file;
    std::string ca_file;
    std::string lineup;
    bool json = false;
};

/// How `ctl` reaches the daemon.
struct Target {
    std::string url;    ///< Without a final slash.
    std::string token;  ///< This and `ca_file` may be empty.
    std::filesystem::path ca_file;
};

/// From the options, the environment and a lineup's control section, whatever is wrong with the rest of that.
Result<Target> find_target(const CtlOptions& arguments);

/// A file of up to a lineup's size, or standard input for `-`.
Result<std::string> read_lineup_text(const std::string& file);

}  // namespace headroom::cli
