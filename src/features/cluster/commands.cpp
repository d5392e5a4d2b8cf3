#include "cli/commands.hpp"

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>
#include <thread>

#include <fmt/format.h>

#include "base/http/client.hpp"
#include "base/io/clock.hpp"
#include "base/json/json.hpp"
#include "base/json/values.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/command.hpp"
#include "cli/daemon_client.hpp"
#include "cli/table.hpp"
#include "cli/terminal.hpp"
#include "features/cluster/cluster_node.hpp"
#include "headroom/time.hpp"

namespace headroom::cluster {

namespace {

std::string show_cluster(const json::value& reply) {
    const auto rate = [](const json::value& entry, std::string_view key) {
        return format_bitrate(entry.at(key).to_number<double>());
    };
    cli::Table nodes{"NODE", "STATE", "REACHABLE", "LOAD", "CAPACITY", "SESSIONS"};
    for (const json::value& node : reply.at("nodes").as_array()) {
        nodes.add({cli::cell(node, "name"), cli::cell(node, "state"), node.at("reachable").as_bool() ? "yes" : "no",
                   rate(node, "load"), rate(node, "capacity"), cli::cell(node, "sessions")});
    }
    cli::Table outputs{"OUTPUT", "BITRATE", "NODE", "MOVING TO"};
    for (const json::value& output : reply.at("outputs").as_array()) {
        outputs.add({cli::cell(output, "name"), cli::rate_cell(output), cli::cell(output, "node"),
                     cli::cell(output, "moving_to")});
    }
    const std::string trouble = !reply.at("etcd_error").is_null()
                                    ? ", which has lost etcd: " + cli::cell(reply, "etcd_error")
                                : reply.at("member").as_bool() ? ""
                                                               : ", which is no member";
    return "As seen by " + cli::cell(reply, "node") + trouble + "\n" + nodes.text() + outputs.text();
}

/// A drain of a node, or a move of an output to it.
struct Handover {
    bool is_move = false;
    std::string node;
    std::string output;
    bool undo = false;
    bool yes = false;

    /// Whether that entry of the cluster's `outputs` has yet to move.
    bool moves(const json::value& entry) const {
        const bool is_there = same_name(text_at(entry, "node"), node);
        return !is_move ? is_there && !undo : !is_there && same_name(text_at(entry, "name"), output);
    }
};

/// Says how many sessions it would end, and asks. Returns false if it must not go ahead.
bool confirm(const json::value& state, Handover& handover) {
    std::int64_t sessions = 0;
    for (const json::value& output : list_at(state, "outputs")) {
        sessions += handover.moves(output) ? number_at(output, "sessions") : 0;
    }
    if (sessions == 0) {
        return true;
    }
    cli::complain(fmt::format("This ends {} session{} on the outputs that move.", sessions, sessions == 1 ? "" : "s"),
                  cli::kDone);
    handover.yes = handover.yes || cli::ask_user("Go ahead?");
    return handover.yes;
}

/// Waits until it is over, or makes no headway. It throws if a reply is not of the API's shape.
int await_handover(const cli::DaemonClient& client, const Handover& handover) {
    using namespace std::chrono_literals;
    const auto is_moving = [](const json::value& output) { return !output.at("moving_to").is_null(); };
    for (Instant give_up_at = io::now() + 3s; !cli::stop_requested();) {
        std::this_thread::sleep_for(200ms);
        const json::value state = client.get("cluster");
        const json::array& outputs = state.at("outputs").as_array();
        const bool is_done =
            std::ranges::none_of(outputs, [&](const json::value& output) { return handover.moves(output); });
        give_up_at = std::ranges::any_of(outputs, is_moving) ? io::now() + 3s : give_up_at;
        if (is_done || io::now() >= give_up_at) {
            std::this_thread::sleep_for(1s);  // The agreed instant lies within this.
            const int status =
                is_done ? cli::kDone
                        : cli::complain("some outputs have not moved, since no other node can take them", cli::kFailed);
            return cli::print_result(client.prints_json() ? pretty(state) : show_cluster(state), status);
        }
    }
    return cli::kFailed;
}

int hand_over(const cli::DaemonClient& client, Handover handover) {
    const json::value state = client.get("cluster");
    if (!handover.is_move && handover.node.empty()) {
        handover.node = text_at(state, "node");
        handover.node = handover.node.empty() ? "-" : handover.node;  // The daemon will say what is wrong.
    }
    if (!confirm(state, handover)) {
        return cli::complain("Nothing was done. Add --yes to end them.", cli::kFailed);
    }
    cli::ApiRequest request = !handover.is_move
                                  ? cli::ApiRequest{handover.undo ? "DELETE" : "POST",
                                                    "cluster/nodes" + cli::segment(handover.node) + "/drain"}
                                  : cli::ApiRequest{"POST",
                                                    "cluster/outputs" + cli::segment(handover.output) + "/move",
                                                    nullptr,
                                                    {{"to", handover.node}}};
    if (handover.yes && !handover.undo) {
        request.fields["end_sessions"] = true;
    }
    return client.conclude(request, client.send(request), [&](const cli::DaemonClient&, const http::Reply&) {
        return await_handover(client, handover);
    });
}

}  // namespace

void add_commands(cli::Commands& commands) {
    auto& typed = commands.top.keep<Handover>();
    commands.ask(commands.ctl.add_verb("cluster", "Show the nodes of the cluster, and where each output is",
                                       "headroom ctl cluster"),
                 [] {
                     return cli::ApiRequest{"GET", "cluster", show_cluster};
                 });
    cli::Command drain = commands.ctl.add_verb("drain", "Hand a node's outputs over to the others, and wait for that",
                                               "headroom ctl drain\n  headroom ctl drain mux-b --undo");
    drain.add_option("NODE", typed.node, "By default, the one that is asked");
    drain.add_flag("--undo", typed.undo, "Let it take outputs again");
    cli::Command move = commands.ctl.add_verb("move", "Hand one output over to a node, and wait for that",
                                              "headroom ctl move qam-23 mux-b");
    move.add_option("OUTPUT", typed.output, "Its name").required();
    move.add_option("NODE", typed.node, "The node that is to have it").required();
    const auto run = [&typed, options = commands.ctl_options](bool is_move) {
        typed.is_move = is_move;
        return cli::with_daemon(*options, [&](const cli::DaemonClient& client) { return hand_over(client, typed); });
    };
    drain.runs([run] { return run(false); });
    move.runs([run] { return run(true); });
    for (cli::Command verb : {drain, move}) {
        verb.add_flag("--yes", typed.yes, "Do not ask before ending the sessions on outputs that move");
    }
}

}  // namespace headroom::cluster
