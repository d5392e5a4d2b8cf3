#pragma once

#include <string>
#include <vector>

#include "cli/commands.hpp"

/// Each command takes its arguments as they were typed, and returns the exit status.
namespace headroom::cli {

struct RunArguments {
    std::string lineup;
    bool offline = false;
    std::string duration;
    std::string start_time;
    std::string report;
    std::string state_dir;
    std::size_t workers = 0;
};
int run(const RunArguments& arguments);

struct CheckArguments {
    std::string lineup;
    std::string duration = "60s";
    bool scan = false;
};
int check(const CheckArguments& arguments);

struct AnalyzeArguments {
    std::string source;
    bool json = false;
    std::string duration;
    std::string charset;
    std::function<Result<std::size_t>()> rotation_bytes;
};
int analyze(const AnalyzeArguments& arguments);

struct InitArguments {
    std::vector<std::string> sources;
    std::string out;
    std::string duration;
};
int init(const InitArguments& arguments);

/// Adds the verbs of the core to `ctl`.
void add_ctl_verbs(Commands& commands);

}  // namespace headroom::cli
