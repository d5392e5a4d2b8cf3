#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/http/client.hpp"
#include "base/json/json.hpp"
#include "cli/ctl_target.hpp"

namespace headroom::cli {

/// Turns a reply of the API into text for people. It throws if the reply has another shape.
using View = std::string(const json::value& reply);

/// What a verb of `ctl` asks of the API.
struct ApiRequest {
    std::string method;
    std::string path;  ///< Below /api/v1/.
    View* view = nullptr;
    json::object fields;              ///< They are the body, unless the method is GET or there is another body.
    std::optional<std::string> body;  ///< Its Content-Type is among the headers.
    std::vector<std::string> headers;
};

/// Sends requests to the daemon that the options of `ctl` name.
class DaemonClient {
public:
    DaemonClient(Target target, bool prints_json) : target_{std::move(target)}, prints_json_{prints_json} {}

    /// With `on_data`, the body of the reply is handed over as it comes.
    Result<http::Reply> send(const ApiRequest& request,
                             const std::function<bool(std::string_view)>& on_data = {}) const;
    /// Returns null if the daemon does not give it.
    json::value get(const std::string& path) const;

    /// Takes a reply that is no refusal, and returns the exit status. It may throw if the reply has another shape.
    using Handler = std::function<int(const DaemonClient& client, const http::Reply& reply)>;
    /// Prints a refusal or a failure; or else the reply through the request's view, unless there is a handler.
    int conclude(const ApiRequest& request, const Result<http::Reply>& reply, const Handler& on_success = {}) const;

    bool prints_json() const { return prints_json_; }

private:
    Target target_;
    bool prints_json_;
};

using ReplyHandler = DaemonClient::Handler;

/// Finds the daemon, and gives the action a client of it. Returns the exit status.
int with_daemon(const CtlOptions& options, const std::function<int(const DaemonClient&)>& action);
/// Does that, sends the request, and concludes. A request that could not be made is bad usage.
int call_daemon(const CtlOptions& options, const Result<ApiRequest>& request, const ReplyHandler& on_success = {});

/// As one segment of a path, with its slash; or nothing for an empty name.
std::string segment(std::string_view name);
/// An object of those that are not empty.
json::object all_given(std::initializer_list<std::pair<std::string_view, std::string>> fields);
/// A file of up to the size of an upload, or standard input for `-`.
Result<std::string> read_upload(const std::string& file);

}  // namespace headroom::cli
