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
    std::string state_dir;
    std::size_t workers = 0;
};
int run(const RunArguments& arguments);

struct CheckArguments {
    std::string lineup;
    std::string duration = "60s";
};
int check(const CheckArguments& arguments);

struct AnalyzeArguments {
    std::string source;
    bool json = false;
    std::string duration;
    std::string charset;
    std::vector<std::string> files;
};
int analyze(const AnalyzeArguments& arguments);

struct InitArguments {
    std::vector<std::string> sources;
    std::string out;
    std::string duration;
};
int init(const InitArguments& arguments);

struct PrepareArguments {
    std::string source;
    std::string target;
    std::string reserve;
    std::string bitrate;
    unsigned null_every = 0;
    std::uint16_t program = 0;
    bool reindex = false;
};

int prepare(const PrepareArguments& arguments);

struct ReceiveArguments {
    std::string source;
    std::string out;
    std::string duration;
    std::string pid;
    std::string tag;
    std::string at;
    int page = 0;
};
int receive_guide(const ReceiveArguments& arguments);
int receive_assets(const ReceiveArguments& arguments);
int receive_private(const ReceiveArguments& arguments);
int receive_pages(const ReceiveArguments& arguments);

struct BrowseArguments {
    std::string source;
    std::string listen = "127.0.0.1:8490";
    unsigned cache_mb = 64;
    std::string duration;
};
int run_browser(const BrowseArguments& arguments);

struct TuneArguments {
    std::string sdp;
    std::string out;
    std::string mode = "burst";
    std::string duration;
    std::string rate;
    std::string interface;
    std::string ca_file;
    bool json = false;
};
int tune(const TuneArguments& arguments);

struct CtlArguments {
    std::string verb;  ///< With the word after it where there is one, as in `alert start`.
    std::string url;
    std::string token_file;
    std::string ca_file;
    std::string lineup;
    bool json = false;

    std::string name;  ///< Of an input, an output, an asset or content; or the id of an alarm or a session.
    std::string service;
    std::string to;
    bool history = false;
    bool undo = false;
    bool yes = false;
    std::string limit;
    std::string before;
    std::string note;
    bool dry_run = false;
    std::string timeout;
    std::string file;
    std::string if_match = "*";
    std::vector<std::string> assets;
    std::string air;
    std::string aic;
    std::string set_top;
    std::vector<std::string> capabilities;
    std::string output;
    std::string position;
    std::string text;
    std::string event;
    std::vector<std::string> urls;
    std::string start;
    std::string duration;
    std::string tag;
    std::string crawl;
    std::string refresh;
    std::string weight;
};
int ctl(const CtlArguments& typed);

}  // namespace headroom::cli
