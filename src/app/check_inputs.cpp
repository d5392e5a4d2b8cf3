#include "app/check_inputs.hpp"

#include <future>

#include "app/commands.hpp"
#include "cli/terminal.hpp"

namespace headroom::cli {

lineup::Output without_stand_ins(lineup::Output output) {
    output.alert.reset();
    output.cable_alert_input.clear();
    for (lineup::Service& service : output.services) {
        service.backups.clear();
        service.slate.clear();
    }
    return output;
}

Scans::Scans(const lineup::Lineup& lineup, bool listens) {
    std::map<std::string, std::future<Result<runtime::Inspection>>> scans;
    for (const lineup::Input& input : lineup.inputs) {
        std::error_code ignored;
        const bool is_file = input.address.is_file() && !std::filesystem::is_other(input.address.path, ignored);
        if (is_file || (listens && (input.address.multicast || input.address.scheme.has_backlog))) {
            scans[input.name] = std::async(is_file ? std::launch::deferred : std::launch::async, runtime::inspect,
                                           lineup::Input{input.name, input.address, input.charset},
                                           *options_for(is_file ? "10s" : "3s"), nullptr);
        }
    }
    for (const lineup::Input& input : lineup.inputs) {
        if (auto scan = scans.contains(input.name) ? scans.at(input.name).get() : Failure{}) {
            read_.emplace(input.name, std::move(*scan));
        } else if (scans.contains(input.name)) {
            warn_of(input.is_slate() ? "slate " + slate_file(input.name) : "input " + input.name, scan.error());
        }
        sources_[input.name] = {has(input.name) ? &read_.at(input.name).probe->input().feed() : &unread_,
                                input.charset};
    }
}

double Scans::bitrate(const std::string& input, Pid pid) const {
    const auto& pids = survey(input).pids;
    const auto found = std::ranges::find(pids, pid, &monitor::Survey::Stream::pid);
    return found == pids.end() ? 0 : found->bitrate;
}

}  // namespace headroom::cli
