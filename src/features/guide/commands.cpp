#include "cli/commands.hpp"

#include <algorithm>
#include <string>

#include <fmt/format.h>

#include "base/json/json.hpp"
#include "base/text/words.hpp"
#include "cli/command.hpp"
#include "cli/daemon_client.hpp"
#include "cli/reception.hpp"
#include "cli/table.hpp"
#include "features/guide/guides.hpp"
#include "features/guide/pages/viewership.hpp"
#include "features/guide/receive.hpp"

namespace headroom::guide {

namespace {

std::string show_guides(const json::value& reply) {
    cli::Table sources{"LISTINGS", "CHANNELS", "PROGRAMMES", "SKIPPED", "ERROR"};
    for (const json::value& source : cli::entries_in(reply, "sources")) {
        sources.add({cli::cell(source, "name"), cli::cell(source, "channels"), cli::cell(source, "programmes"),
                     cli::cell(source, "skipped"), cli::cell(source, "error")});
    }
    cli::Table guides{"GUIDE", "CHANNELS", "TIMESLOTS", "POPULAR", "THRESHOLD", "SET BY", "PAGES TO DRAW"};
    for (const json::value& guide : cli::entries_in(reply, "guides")) {
        const auto& timeslots = guide.at("timeslots").as_array();
        guides.add({cli::cell(guide, "output"), cli::cell(guide, "channels"), std::to_string(timeslots.size()),
                    std::to_string(std::ranges::count_if(
                        timeslots, [](const json::value& each) { return each.at("popular").as_bool(); })),
                    cli::cell(guide, "threshold"), cli::cell(guide, "set_by"), cli::cell(guide, "undrawn")});
    }
    return cli::or_else(sources.text() + guides.text(), "No listings.\n");
}

std::string show_viewership(const json::value& reply) {
    return fmt::format("The viewership is now as the {} has it.\n",
                       cli::cell(reply, "set_by") == "api" ? "API" : "lineup");
}

/// The rows of a file, as briefly as they can be sent.
Result<std::string> viewership_in(const std::string& file) {
    const auto text = cli::read_upload(file);
    const auto rows = text ? read_viewership(*text, printable(file)) : text.failure();
    if (!rows) {
        return rows.failure();
    }
    std::string brief;
    for (const auto& [minute, share] : *rows) {
        brief += fmt::format("{}:{:02},{:.9g}\n", minute / 60, minute % 60, share * 100);
    }
    return brief;
}

struct ViewershipArguments {
    std::string output;
    std::string file;
    std::string threshold;

    std::string path() const { return "guides" + cli::segment(output) + "/viewership"; }
};

Result<cli::ApiRequest> viewership_request(const ViewershipArguments& typed) {
    const auto rows = typed.file.empty() ? std::string{} : viewership_in(typed.file);
    if (!rows) {
        return rows.failure();
    }
    json::object fields = cli::all_given({{"threshold", typed.threshold}});
    if (!typed.file.empty()) {
        fields["viewership"] = *rows;
    }
    return cli::ApiRequest{"PUT", typed.path(), show_viewership, fields};
}

}  // namespace

void add_commands(cli::Commands& commands) {
    auto& received = commands.top.keep<ReceiveGuideArguments>();
    cli::Command receive =
        commands.receive.add_verb("guide", "Write the pages of its guide: pictures and text",
                                  "headroom receive guide udp://239.10.0.24:5000 --at now --page 1 --out guide");
    receive.add_option("--at", received.at,
                       "Only the timeslot of this time, or of `now`; then PNG files are written too");
    receive.add_option("--page", received.page, "Only this page of each timeslot, from 1").within(1, 65535);
    cli::add_receive_options(receive, received);
    receive.runs([&] { return receive_guide(received); });

    auto& typed = commands.top.keep<ViewershipArguments>();
    cli::Command list =
        commands.ctl.add_verb("guides", "Show the listings and guides, or set a guide's viewership",
                              "headroom ctl guides\n  headroom ctl guides set guide viewing.csv --threshold 5%");
    cli::Command set = list.add_verb("set", "Set its viewership or threshold, in place of the lineup's",
                                     "headroom ctl guides set guide viewing.csv");
    cli::Command unset = list.add_verb("unset", "Go back to the lineup's", "headroom ctl guides unset guide");
    for (cli::Command verb : {set, unset}) {
        verb.add_option("OUTPUT", typed.output, "The guide's output").required();
    }
    set.add_option("FILE", typed.file, "Rows of HH:MM,percent, or - for standard input");
    set.add_option("--threshold", typed.threshold, "A timeslot above this is popular");
    commands.ask(list, [] { return cli::ApiRequest{"GET", "guides", show_guides}; });
    commands.ask(set, [&] { return viewership_request(typed); });
    commands.ask(unset, [&] { return cli::ApiRequest{"DELETE", typed.path(), show_viewership}; });
}

}  // namespace headroom::guide
