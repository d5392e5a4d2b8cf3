#include "cli/daemon_client.hpp"

#include <array>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <sstream>

#include <fmt/format.h>

#include "base/io/unique_fd.hpp"
#include "base/net/url.hpp"
#include "base/result.hpp"
#include "base/text/words.hpp"
#include "cli/terminal.hpp"
#include "daemon/api/limits.hpp"
#include "headroom/time.hpp"

namespace headroom::cli {

namespace {

constexpr Duration kPatience = std::chrono::seconds{60};  // Longer than the daemon's own limits, and its heartbeat.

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
        complain(printable(line), status);
    }
    if (reply.status == 401) {
        complain("Name the token's file with --token-file, HEADROOM_TOKEN_FILE or --lineup.", status);
    }
    return as_json ? print_result(reply.body, status) : status;
}

}  // namespace

Result<http::Reply> DaemonClient::send(const ApiRequest& request,
                                       const std::function<bool(std::string_view)>& on_data) const {
    http::Request sent{.method = request.method,
                       .url = target_.url + "/api/v1/" + request.path,
                       .headers = request.headers,
                       .timeout = kPatience,
                       .cancelled = stop_requested,
                       .ca_file = target_.ca_file,
                       .on_data = on_data};
    if (!target_.token.empty()) {
        sent.headers.push_back("Authorization: Bearer " + target_.token);
    }
    if (request.body) {
        sent.body = *request.body;
    } else if (request.method != "GET") {
        sent.body = one_line(request.fields);
        sent.headers.emplace_back("Content-Type: application/json");
    }
    return http::send(sent);
}

json::value DaemonClient::get(const std::string& path) const {
    const auto reply = send({"GET", path});
    json::error_code ignored;
    return reply && reply->ok() ? json::parse(reply->body, ignored) : json::value{};
}

int DaemonClient::conclude(const ApiRequest& request, const Result<http::Reply>& reply,
                           const Handler& on_success) const {
    const std::string daemon = printable(target_.url);
    if (!reply) {
        return complain(fmt::format("no answer from the daemon at {}: {}", daemon, reply.error()), kFailed);
    }
    try {
        if (!reply->ok()) {
            return report_refusal(*reply, request, prints_json_);
        }
        if (on_success) {
            return on_success(*this, *reply);
        }
        const json::value value = json::parse(reply->body);
        return print_result(prints_json_ ? reply->body : request.view(value), kDone);
    } catch (const std::exception&) {
        return complain(fmt::format("{} answered with status {}, but not as Headroom does", daemon, reply->status),
                        kFailed);
    }
}

int with_daemon(const CtlOptions& options, const std::function<int(const DaemonClient&)>& action) {
    const auto target = find_target(options);
    return target ? action({*target, options.json}) : complain(target.error(), kBadUsage);
}

int call_daemon(const CtlOptions& options, const Result<ApiRequest>& request, const ReplyHandler& on_success) {
    return with_daemon(options, [&](const DaemonClient& client) {
        return request ? client.conclude(*request, client.send(*request), on_success)
                       : complain(request.error(), kBadUsage);
    });
}

std::string segment(std::string_view name) {
    return name.empty() ? "" : "/" + percent_encoded(name, "");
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

Result<std::string> read_upload(const std::string& file) {
    const std::size_t limit = api::Limits{}.upload_bytes;
    std::error_code ignored;
    if (std::filesystem::is_directory(file, ignored)) {
        return Failure{
            printable(file) +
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
    return stream.eof() ? Result<std::string>{std::move(bytes)} : io::system_failure("cannot read " + printable(file));
}

}  // namespace headroom::cli
