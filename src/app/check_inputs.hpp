#pragma once

#include "core/plan/plan.hpp"
#include "runtime/inspect.hpp"

namespace headroom::cli {

/// The file of a slate, from the name of its input.
inline std::string slate_file(const std::string& input) {
    return input.substr(input.find('/') + 1);
}

/// The output as it is while nothing has failed: what only stands by takes no PID and no bandwidth.
lineup::Output without_stand_ins(lineup::Output output);

/// The inputs of a lineup, as far as `check` reads them. Regular files are read for a few seconds.
class Scans {
public:
    /// If it `listens`, it also joins each multicast group for a moment. That takes nothing from a running daemon, as
    /// opening any other address might.
    Scans(const lineup::Lineup& lineup, bool listens);

    bool has(const std::string& input) const { return read_.contains(input); }
    bool is_file(const std::string& input) const { return has(input) && !sources_.at(input).feed->settings().live; }
    const mux::Sources& sources() const { return sources_; }
    const monitor::Survey& survey(const std::string& input) const { return read_.at(input).survey; }
    double bitrate(const std::string& input, Pid pid) const;

private:
    mux::Feed unread_;
    std::map<std::string, runtime::Inspection> read_;
    mux::Sources sources_;
};

}  // namespace headroom::cli
