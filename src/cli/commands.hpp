#pragma once

#include <string>
#include <vector>

/// Each command takes its arguments as they were typed, and returns the exit status.
namespace headroom::cli {

inline constexpr int kDone = 0;
inline constexpr int kFailed = 1;
inline constexpr int kBadUsage = 2;

struct RunArguments {
    std::string lineup;
    bool offline = false;
    std::string duration;
    std::string start_time;
    std::string report;
    std::size_t workers = 0;
};
int run(const RunArguments& arguments);

int check(const std::string& lineup_file);

struct AnalyzeArguments {
    std::string source;
    bool json = false;
    std::string duration;
    std::string charset;
};
int analyze(const AnalyzeArguments& arguments);

struct InitArguments {
    std::vector<std::string> sources;
    std::string out;
    std::string duration;
};
int init(const InitArguments& arguments);

}  // namespace headroom::cli
