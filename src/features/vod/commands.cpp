#include "cli/commands.hpp"

#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/json/json.hpp"
#include "base/text/units.hpp"
#include "cli/command.hpp"
#include "cli/daemon_client.hpp"
#include "cli/table.hpp"
#include "features/vod/on_demand.hpp"
#include "headroom/packet.hpp"

namespace headroom::vod {

namespace {

std::string show_content(const json::value& reply) {
    cli::Table titles{"CONTENT", "STATE", "LENGTH", "BITRATE", "ASSETS", "SET BY", "ERROR"};
    for (const json::value& title : cli::entries_in(reply, "content")) {
        std::vector<std::string> assets;
        for (const json::value& asset : title.at("assets").as_array()) {
            assets.push_back(fmt::format("{} ({}, {})", cli::cell(asset, "asset"), cli::cell(asset, "air"),
                                         cli::cell(asset, "aic")));
        }
        const json::value& index = title.at("index");
        titles.add({cli::cell(title, "name"), cli::cell(title, "state"),
                    index.is_null() ? "-" : cli::seconds_cell(index, "duration_s"),
                    index.is_null() ? "-" : cli::rate_cell(index),
                    assets.empty() ? "-" : fmt::format("{}", fmt::join(assets, ", ")), cli::cell(title, "set_by"),
                    cli::cell(title, "error")});
    }
    return cli::or_else(titles.text(), "No content.\n");
}

std::string show_sessions(const json::value& reply) {
    cli::Table sessions{"SESSION", "CONTENT", "SET-TOP", "STATE", "POSITION", "ON", "FREQUENCY", "SERVICE", "PIDS"};
    for (const json::value& session : cli::entries_in(reply, "sessions")) {
        std::vector<std::string> pids;
        for (const json::value& stream : session.at("pids").as_array()) {
            pids.push_back(fmt::format("{} {}", cli::cell(stream, "type"),
                                       format_pid(Pid{stream.at("pid").to_number<unsigned>()})));
        }
        sessions.add({cli::cell(session, "id"), cli::cell(session, "content"), cli::cell(session, "set_top"),
                      cli::cell(session, "state"), cli::seconds_cell(session, "position_s"),
                      cli::cell(session, session.at("output").is_null() ? "destination" : "output"),
                      cli::cell(session, "frequency"), cli::cell(session, "service"),
                      fmt::format("{}", fmt::join(pids, ", "))});
    }
    return cli::or_else(sessions.text(), "No sessions.\n");
}

struct MappingArguments {
    std::string name;
    std::vector<std::string> assets;
    std::string air;
    std::string aic;
    std::string file;
};

cli::ApiRequest mapping_request(const MappingArguments& typed) {
    json::object fields = cli::all_given({{"file", typed.file}});
    fields["assets"] = array_of(typed.assets, [&](const std::string& asset) {
        return cli::all_given({{"asset", asset}, {"air", typed.air}, {"aic", typed.aic}});
    });
    return {"PUT", "content" + cli::segment(typed.name), show_content, fields};
}

void add_content_verbs(cli::Commands& commands) {
    auto& typed = commands.top.keep<MappingArguments>();
    cli::Command list =
        commands.ctl.add_verb("content", "Show stored content, or map assets to it",
                              "headroom ctl content\n  headroom ctl content map big-movie shop --air 50%");
    commands.ask(list, [] { return cli::ApiRequest{"GET", "content", show_content}; });

    cli::Command map = list.add_verb("map", "Set its assets, in place of the lineup's",
                                     "headroom ctl content map big-movie shop menu --air 50% --aic 3");
    map.add_option("NAME", typed.name, "The content").required();
    map.add_option("ASSET", typed.assets, "Its assets, or none");
    map.add_option("--air", typed.air, "Each one's share of the NULL packets, or bitrate");
    map.add_option("--aic", typed.aic, "How often each is sent: a number, or forever");
    map.add_option("--file", typed.file, "Its file on the daemon's machine, for content that the lineup lacks");
    commands.ask(map, [&] { return mapping_request(typed); });

    cli::Command unmap =
        list.add_verb("unmap", "Go back to the lineup's entry", "headroom ctl content unmap big-movie");
    unmap.add_option("NAME", typed.name, "The content").required();
    commands.ask(unmap, [&] { return cli::ApiRequest{"DELETE", "content" + cli::segment(typed.name), show_content}; });
}

struct SessionArguments {
    std::string content;
    std::string set_top;
    std::vector<std::string> capabilities;
    std::string output;
    std::string to;
    std::string position;
    std::string id;
    std::string asset;
};

cli::ApiRequest start_request(const SessionArguments& typed) {
    json::object fields = cli::all_given({{"content", typed.content},
                                          {"set_top", typed.set_top},
                                          {"output", typed.output},
                                          {"destination", typed.to},
                                          {"position", typed.position}});
    fields["capabilities"] = json::value_from(typed.capabilities);
    return {"POST", "sessions", show_sessions, fields};
}

void add_session_verbs(cli::Commands& commands) {
    auto& typed = commands.top.keep<SessionArguments>();
    cli::Command list = commands.ctl.add_verb("sessions", "Show, start or steer on-demand sessions",
                                              "headroom ctl sessions\n  headroom ctl sessions start big-movie");
    commands.ask(list, [] { return cli::ApiRequest{"GET", "sessions", show_sessions}; });

    cli::Command start = list.add_verb("start", "Play content on an output of the pool, or to an address",
                                       "headroom ctl sessions start big-movie --to udp://127.0.0.1:5000");
    start.add_option("CONTENT", typed.content, "Its name").required();
    start.add_option("--set-top", typed.set_top, "The set-top's id");
    start.add_option("--capabilities", typed.capabilities, "What the set-top can do, with commas between")
        .split_at_commas();
    start.add_option("--output", typed.output, "This output of the pool");
    start.add_option("--to", typed.to, "A unicast address, in place of an output");
    start.add_option("--position", typed.position, "Where to start, such as 90s");
    commands.ask(start, [&] { return start_request(typed); });

    // Without a resource, the verb ends the session.
    const auto add_verb = [&](const std::string& name, const std::string& about, const std::string& resource,
                              const std::string& more = "") {
        cli::Command verb = list.add_verb(name, about, "headroom ctl sessions " + name + " 3f9c0a1b2d4e5f60" + more);
        verb.add_option("ID", typed.id, "The session").required();
        commands.ask(verb, [&typed, resource] {
            return cli::ApiRequest{resource.empty() ? "DELETE" : "POST", "sessions" + cli::segment(typed.id) + resource,
                                   show_sessions,
                                   cli::all_given({{"position", typed.position}, {"asset", typed.asset}})};
        });
        return verb;
    };
    add_verb("pause", "Pause one", "/pause");
    add_verb("resume", "Let one go on", "/resume");
    add_verb("seek", "Move one to a position", "/seek", " 90s")
        .add_option("POSITION", typed.position, "From the start of the content")
        .required();
    add_verb("request", "Send an asset in one, before all others", "/requests", " shop")
        .add_option("ASSET", typed.asset, "Its name")
        .required();
    add_verb("end", "End one", "");
}

}  // namespace

void add_commands(cli::Commands& commands) {
    add_prepare_command(commands);
    add_content_verbs(commands);
    add_session_verbs(commands);
}

}  // namespace headroom::vod
