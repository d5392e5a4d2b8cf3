#include <fstream>
#include <sstream>
#include <thread>

#include <boost/json/parse.hpp>
#include <fmt/format.h>

#include "api/limits.hpp"
#include "cli/commands.hpp"
#include "cli/ctl_target.hpp"
#include "cli/ctl_views.hpp"
#include "cli/ctl_why.hpp"
#include "cli/terminal.hpp"
#include "cluster/values.hpp"
#include "control/json.hpp"
#include "guide/viewership.hpp"
#include "http/client.hpp"
#include "io/clock.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"

namespace headroom::cli {
namespace remote {
namespace {

namespace json = boost::json;

constexpr Duration kPatience = std::chrono::seconds{60};  // Longer than the daemon's own limits, and its heartbeat.

/// What a verb asks of the API.
struct ApiRequest {
    std::string method;
    std::string path;  ///< Below /api/v1/.
    View* view = nullptr;
    json::object fields;
};

/// As one segment of a path, or a value of a query.
std::string encoded(std::string_view text) {
    std::string result;
    for (const unsigned char byte : text) {
        result += std::isalnum(byte) != 0 ? std::string(1, static_cast<char>(byte)) : fmt::format("%{:02X}", byte);
    }
    return result;
}

json::object if_given(std::string_view key, const std::string& value) {
    return value.empty() ? json::object{} : json::object{{key, value}};
}

json::object all_given(std::initializer_list<std::pair<std::string_view, std::string>> fields) {
    json::object object;
    for (const auto& [key, value] : fields) {
        if (!value.empty()) {
            object[key] = value;
        }
    }
    return object;
}

json::object mapping_for(const CtlArguments& typed) {
    json::object fields = if_given("file", typed.file);
    fields["assets"] = control::array_of(typed.assets, [&](const std::string& asset) {
        return all_given({{"asset", asset}, {"air", typed.air}, {"aic", typed.aic}});
    });
    return fields;
}

json::object session_for(const CtlArguments& typed) {
    json::object fields = all_given({{"content", typed.name},
                                     {"set_top", typed.set_top},
                                     {"output", typed.output},
                                     {"destination", typed.to},
                                     {"position", typed.position}});
    fields["capabilities"] =
        control::array_of(typed.capabilities, [](const std::string& word) { return json::string{word}; });
    return fields;
}

json::object message_for(const CtlArguments& typed) {
    json::object fields = all_given({{"text", typed.text}, {"name", typed.name}, {"output", typed.output}});
    if (const auto service = lineup::parse_number(typed.service)) {
        fields["service"] = *service;
    }
    return fields;
}

json::object event_for(const CtlArguments& typed) {
    json::object fields = all_given({{"start", typed.start},
                                     {"duration", typed.duration},
                                     {"tag", typed.tag},
                                     {"crawl", typed.crawl},
                                     {"refresh", typed.refresh},
                                     {"weight", typed.weight}});
    fields["urls"] = control::array_of(typed.urls, [](const std::string& url) { return json::string{url}; });
    return fields;
}

json::object tag_for(const CtlArguments& typed, const std::string& action) {
    json::object fields = all_given({{"action", action}, {"duration", typed.duration}});
    const auto tag = lineup::parse_number(typed.tag);
    fields["tag"] = tag ? json::value(*tag) : json::value(typed.tag);
    return fields;
}

json::object handover_for(const CtlArguments& typed) {
    json::object fields = if_given("to", typed.verb == "move" ? typed.name : "");
    if (typed.yes && !typed.undo) {
        fields["end_sessions"] = true;
    }
    return fields;
}

ApiRequest api_request_for(const CtlArguments& typed) {
    const std::string name = typed.name.empty() ? "" : "/" + encoded(typed.name);
    const std::string dry_run = typed.dry_run ? "?dry_run=true" : "";
    const std::string history = std::string{typed.history ? "?history=true" : ""} +
                                (typed.limit.empty() ? "" : "&limit=" + encoded(typed.limit)) +
                                (typed.before.empty() ? "" : "&before=" + encoded(typed.before));
    const std::string event = "carousels" + name + "/events/" + encoded(typed.event);
    const auto place = lineup::parse_number(typed.to);
    const json::object to{{"to", place ? json::value(*place) : json::value(typed.to)}};
    const std::map<std::string_view, ApiRequest> api_requests{
        {"status", {"GET", "status", show_status}},
        {"why", {"GET", "status"}},
        {"inputs", {"GET", "inputs" + name, show_inputs}},
        {"outputs", {"GET", "outputs" + name, show_outputs}},
        {"alarms", {"GET", "alarms" + history, show_alarms}},
        {"ack", {"POST", "alarms" + name + "/ack", show_alarms, if_given("note", typed.note)}},
        {"stream", {"GET", "stream"}},
        {"channels", {"GET", "channels", show_channels}},
        {"cluster", {"GET", "cluster", show_cluster}},
        {"drain",
         {typed.undo ? "DELETE" : "POST", "cluster/nodes" + name + "/drain", show_cluster, handover_for(typed)}},
        {"move", {"POST", "cluster/outputs/" + encoded(typed.output) + "/move", show_cluster, handover_for(typed)}},
        {"guides", {"GET", "guides", show_guides}},
        {"guides set", {"PUT", "guides" + name + "/viewership", show_viewership, if_given("threshold", typed.text)}},
        {"guides unset", {"DELETE", "guides" + name + "/viewership", show_viewership}},
        {"reload", {"POST", "reload" + dry_run, show_change}},
        {"rollback", {"POST", "rollback" + dry_run, show_change}},
        {"lineup", {"GET", "lineup"}},
        {"lineup get", {"GET", "lineup"}},
        {"lineup put", {"PUT", "lineup" + dry_run, show_change}},
        {"switch input", {"POST", "inputs" + name + "/switch", show_inputs, to}},
        {"switch service",
         {"POST", "outputs" + name + "/services/" + encoded(typed.service) + "/switch", show_service, to}},
        {"resync", {"POST", "inputs" + name + "/resync", show_inputs}},
        {"alert", {"GET", "alert", show_alert}},
        {"alert show", {"GET", "alert", show_alert}},
        {"alert start", {"POST", "alert", show_alert, if_given("timeout", typed.timeout)}},
        {"alert stop", {"DELETE", "alert", show_alert}},
        {"assets", {"GET", "assets", show_assets}},
        {"assets put", {"PUT", "assets" + name, show_assets}},
        {"assets remove", {"DELETE", "assets" + name, show_assets}},
        {"content", {"GET", "content", show_content}},
        {"content map", {"PUT", "content" + name, show_content, mapping_for(typed)}},
        {"content unmap", {"DELETE", "content" + name, show_content}},
        {"sessions", {"GET", "sessions", show_sessions}},
        {"sessions start", {"POST", "sessions", show_sessions, session_for(typed)}},
        {"sessions pause", {"POST", "sessions" + name + "/pause", show_sessions}},
        {"sessions resume", {"POST", "sessions" + name + "/resume", show_sessions}},
        {"sessions seek", {"POST", "sessions" + name + "/seek", show_sessions, if_given("position", typed.position)}},
        {"sessions request", {"POST", "sessions" + name + "/requests", show_sessions, if_given("asset", typed.to)}},
        {"messages", {"POST", "messages", show_message, message_for(typed)}},
        {"carousels", {"GET", "carousels", show_carousels}},
        {"carousels show", {"GET", "carousels" + name + "/events", show_carousels}},
        {"carousels put", {"PUT", event, show_carousels, event_for(typed)}},
        {"carousels refresh", {"POST", event + "/refresh", show_carousels}},
        {"carousels remove", {"DELETE", event, show_carousels}},
        {"tags start", {"POST", "tags", show_tag, tag_for(typed, "start")}},
        {"tags end", {"POST", "tags", show_tag, tag_for(typed, "end")}},
        {"sessions end", {"DELETE", "sessions" + name, show_sessions}},
    };
    return api_requests.at(typed.verb);
}

Result<std::string> read_upload(const std::string& file) {
    const std::size_t limit = api::Limits{}.upload_bytes;
    std::error_code ignored;
    if (std::filesystem::is_directory(file, ignored)) {
        return Failure{
            lineup::printable(file) +
            " is a folder; send an archive of it, as in: tar -C FOLDER -c . | headroom ctl assets put NAME -"};
    }
    std::ifstream stream{file == "-" ? "/dev/stdin" : file, std::ios::binary};
    std::string bytes;
    for (std::array<char, 65536> block{}; stream && bytes.size() <= limit;) {
        bytes.append(block.data(), stream.read(block.data(), block.size()).gcount());
    }
    if (bytes.size() > limit) {
        return Failure{fmt::format("an upload is at most {} MiB", limit >> 20U)};
    }
    return stream.eof() ? Result<std::string>{std::move(bytes)}
                        : io::system_failure("cannot read " + lineup::printable(file));
}

/// The rows of a file, as briefly as they can be sent.
Result<std::string> viewership_in(const std::string& file) {
    const auto text = read_upload(file);
    const auto rows = text ? guide::read_viewership(*text, lineup::printable(file)) : text.failure();
    if (!rows) {
        return rows.failure();
    }
    std::string brief;
    for (const auto& [minute, share] : *rows) {
        brief += fmt::format("{}:{:02},{:.9g}\n", minute / 60, minute % 60, share * 100);
    }
    return brief;
}

Result<http::Request> request_for(const ApiRequest& api_request, const Target& target, const CtlArguments& typed) {
    http::Request request{.method = api_request.method,
                          .url = target.url + "/api/v1/" + api_request.path,
                          .timeout = kPatience,
                          .cancelled = stop_requested,
                          .ca_file = target.ca_file};
    if (!target.token.empty()) {
        request.headers.push_back("Authorization: Bearer " + target.token);
    }
    if (api_request.method == "PUT" && api_request.path.starts_with("assets")) {
        auto bytes = read_upload(typed.file);
        if (!bytes) {
            return bytes.failure();
        }
        request.body = std::move(*bytes);
        request.headers.emplace_back("Content-Type: application/octet-stream");
    } else if (api_request.method == "PUT" && api_request.path.starts_with("lineup")) {
        auto text = read_lineup_text(typed.file);
        if (!text) {
            return text.failure();
        }
        request.body = std::move(*text);
        request.headers.emplace_back("Content-Type: application/yaml");
        const bool is_bare = typed.if_match != "*" && !typed.if_match.starts_with('"');
        request.headers.push_back("If-Match: " + (is_bare ? '"' + typed.if_match + '"' : typed.if_match));
    } else if (api_request.method != "GET") {
        json::object fields = api_request.fields;
        if (api_request.path.starts_with("guides") && !typed.file.empty()) {
            const auto rows = viewership_in(typed.file);
            if (!rows) {
                return rows.failure();
            }
            fields["viewership"] = *rows;
        }
        request.body = control::one_line(fields);
        request.headers.emplace_back("Content-Type: application/json");
    }
    return request;
}

/// Prints server-sent events as their lines come.
class EventPrinter {
public:
    explicit EventPrinter(bool as_json) : as_json_{as_json} {}

    /// False if standard output takes no more.
    bool take(std::string_view piece) {
        unread_ += piece;
        for (std::size_t end = 0; (end = unread_.find('\n')) != std::string::npos; unread_.erase(0, end + 1)) {
            const std::string_view line = std::string_view{unread_}.substr(0, end);
            if (line.starts_with("event:")) {
                type_ = lineup::trimmed(line.substr(6));
            } else if (line.starts_with("data:") && !print(line.substr(5))) {
                return false;
            }
        }
        return true;
    }
    std::optional<int> status() const { return status_; }

private:
    bool print(std::string_view data) {
        try {
            const json::value value = json::parse(data);
            const int status =
                print_result(as_json_ ? control::one_line(json::object{{"event", type_}, {"data", value}}) + "\n"
                                      : show_event(type_, value),
                             kDone);
            status_ = std::ferror(stdout) != 0 ? std::optional{status} : std::nullopt;
        } catch (const std::exception&) {  // It must not pass through libcurl.
            status_ = complain("an event is not one of Headroom's", kFailed);
        }
        return !status_;
    }

    bool as_json_;
    std::string unread_;
    std::string type_;
    std::optional<int> status_;  // Set once it has stopped.
};

/// Whether the fault lies in what was typed, or in the lineup.
bool blames_the_user(int status, const ApiRequest& api_request) {
    const bool offers_lineup = api_request.method == "PUT" || api_request.path.starts_with("reload");
    return status == 400 || status == 404 || status == 413 || status == 422 || (status == 409 && offers_lineup);
}

int report_refusal(const http::Reply& reply, const ApiRequest& api_request, bool as_json) {
    const int status = blames_the_user(reply.status, api_request) ? kBadUsage : kFailed;
    const json::value problem = json::parse(reply.body);
    std::istringstream detail{std::string{problem.at("detail").as_string()}};
    for (std::string line; std::getline(detail, line);) {
        complain(lineup::printable(line), status);
    }
    if (reply.status == 401) {
        complain("Name the token's file with --token-file, HEADROOM_TOKEN_FILE or --lineup.", status);
    }
    return as_json ? print_result(reply.body, status) : status;
}

int print_lineup(const http::Reply& reply, bool as_json) {
    std::string tag = lineup::printable(reply.headers.at("etag"));
    std::erase(tag, '"');
    if (as_json) {
        return print_result(control::pretty(json::object{{"tag", tag}, {"text", reply.body}}), kDone);
    }
    return print_result(reply.body, complain("tag: " + tag, kDone));
}

/// It throws if the reply is not of the API's shape.
int report(const http::Reply& reply, const ApiRequest& api_request, bool as_json) {
    if (!reply.ok()) {
        return report_refusal(reply, api_request, as_json);
    }
    if (api_request.view == nullptr) {
        return api_request.path == "stream" ? complain("the daemon has ended the stream", kFailed)
                                            : print_lineup(reply, as_json);
    }
    const json::value value = json::parse(reply.body);
    const bool unseen = api_request.method == "POST" && api_request.path == "alert" && value.at("failed").as_bool();
    return print_result(as_json ? reply.body : api_request.view(value), unseen ? kFailed : kDone);
}

/// Null if the daemon does not give it.
json::value cluster_at(const Target& target) {
    const auto reply = http::send(*request_for({"GET", "cluster"}, target, {}));
    json::error_code ignored;
    return reply && reply->ok() ? json::parse(reply->body, ignored) : json::value{};
}

/// Says how many sessions a drain or a move would end, and asks. False if it must not go ahead.
bool confirm_handover(const Target& target, CtlArguments& typed) {
    const json::value state = cluster_at(target);
    std::int64_t sessions = 0;
    for (const json::value& output : cluster::list_at(state, "outputs")) {
        const bool is_there = lineup::same_name(cluster::text_at(output, "node"), typed.name);
        const bool moves = typed.verb == "drain"
                               ? is_there && !typed.undo
                               : !is_there && lineup::same_name(cluster::text_at(output, "name"), typed.output);
        sessions += moves ? cluster::number_at(output, "sessions") : 0;
    }
    if (sessions == 0) {
        return true;
    }
    complain(fmt::format("This ends {} session{} on the outputs that move.", sessions, sessions == 1 ? "" : "s"),
             kDone);
    typed.yes = typed.yes || ask_user("Go ahead?");
    return typed.yes;
}

int explain(const http::Reply& reply, const CtlArguments& typed) {
    const auto trace = trace_service(json::parse(reply.body), typed.service);
    if (!trace) {
        return complain(trace.error(), kBadUsage);
    }
    return print_result(typed.json ? control::pretty(*trace) : show_trace(*trace), kDone);
}

/// Waits until a drain or a move is over, or makes no headway. It throws if a reply is not of the API's shape.
int await_handovers(const Target& target, const CtlArguments& typed) {
    using namespace std::chrono_literals;
    const auto is_awaited = [&](const json::value& output) {
        const bool is_there = output.at("node") == json::value(lineup::lower(typed.name));
        return typed.verb == "drain" ? is_there
                                     : !is_there && lineup::same_name(output.at("name").as_string(), typed.output);
    };
    const auto is_moving = [](const json::value& output) { return !output.at("moving_to").is_null(); };
    for (Instant give_up_at = io::now() + 3s; !stop_requested();) {
        std::this_thread::sleep_for(200ms);
        const json::value state = cluster_at(target);
        const json::array& outputs = state.at("outputs").as_array();
        const bool is_done = typed.undo || std::ranges::none_of(outputs, is_awaited);
        give_up_at = std::ranges::any_of(outputs, is_moving) ? io::now() + 3s : give_up_at;
        if (is_done || io::now() >= give_up_at) {
            std::this_thread::sleep_for(1s);  // The agreed instant lies within this.
            const int status =
                is_done ? kDone : complain("some outputs have not moved, since no other node can take them", kFailed);
            return print_result(typed.json ? control::pretty(state) : show_cluster(state), status);
        }
    }
    return kFailed;
}

/// It throws if a reply is not of the API's shape.
int conclude(const http::Reply& reply, const ApiRequest& api_request, const Target& target, const CtlArguments& typed) {
    if (reply.ok() && api_request.path.starts_with("cluster/")) {
        return await_handovers(target, typed);
    }
    return reply.ok() && typed.verb == "why" ? explain(reply, typed) : report(reply, api_request, typed.json);
}

}  // namespace
}  // namespace remote

int ctl(const CtlArguments& typed) {
    CtlArguments arguments = typed;
    const auto target = remote::find_target(arguments);
    if (target && arguments.verb == "drain" && arguments.name.empty()) {
        arguments.name = cluster::text_at(remote::cluster_at(*target), "node");
        arguments.name = arguments.name.empty() ? "-" : arguments.name;  // The daemon will say what is wrong.
    }
    if (target && (arguments.verb == "drain" || arguments.verb == "move") &&
        !remote::confirm_handover(*target, arguments)) {
        return complain("Nothing was done. Add --yes to end them.", kFailed);
    }
    const remote::ApiRequest api_request = remote::api_request_for(arguments);
    auto request = target ? remote::request_for(api_request, *target, arguments) : target.failure();
    if (!request) {
        return complain(request.error(), kBadUsage);
    }
    remote::EventPrinter events{arguments.json};
    if (arguments.verb == "stream") {
        request->on_data = [&](std::string_view piece) { return events.take(piece); };
    }
    auto reply = http::send(*request);
    if (arguments.verb == "alert start" && reply && reply->ok()) {
        // By then the daemon knows whether anybody sees it.
        std::this_thread::sleep_for(std::chrono::seconds{1});
        reply = http::send(*remote::request_for({"GET", "alert"}, *target, arguments));
    }
    if (request->on_data && (events.status() || stop_requested())) {
        return events.status().value_or(kDone);
    }
    const std::string daemon = lineup::printable(target->url);
    if (!reply) {
        return complain(fmt::format("no answer from the daemon at {}: {}", daemon, reply.error()), kFailed);
    }
    try {
        return remote::conclude(*reply, api_request, *target, arguments);
    } catch (const std::exception&) {
        return complain(fmt::format("{} answered with status {}, but not as Headroom does", daemon, reply->status),
                        kFailed);
    }
}

}  // namespace headroom::cli
