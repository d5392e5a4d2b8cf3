#pragma once

#include "daemon/api/resources.hpp"

namespace headroom::api {

/// A GET also serves HEAD, and the read-only token may ask for it. Any other method needs the full token.
struct Route {
    enum class Kind {
        json,     ///< Its body is a JSON object, or empty. It is answered on the control thread.
        lineup,   ///< The same, but for the body.
        aside,    ///< Its body, if any, is an upload. It is answered on a thread for slow work.
        at_once,  ///< It is answered on the server's thread.
        open,     ///< The same, without a token.
        stream,
    };

    /// What is to answer a request in place of the route's handler, and on which thread.
    struct Diversion {
        std::function<Response(const Call&)> answer;
        std::function<void(std::function<void()>)> post;
    };

    using Interception = std::variant<std::monostate, Response, Diversion>;

    std::string_view method;
    std::string_view path;  ///< `{}` stands for a name. The first name of a stream is its topic.
    Handler* handler = nullptr;
    std::vector<std::string_view> parameters;  ///< All that its query may have.
    std::vector<std::string_view> keys;        ///< All that its body may have.
    Kind kind = Kind::json;
    bool ignores_unknown_parameters = false;

    // These are called on the server's thread, before the body is read. Each may be empty.

    /// Whether this caller needs no token. It is told whether the daemon has any.
    std::function<bool(control::ControlApi&, const Head&, bool has_tokens)> is_open_to;
    /// Looks for a token other than the operator's, and returns its holder as the audit line names them.
    std::function<std::optional<std::string>(control::ControlApi&, const Call&)> other_token;
    /// It may answer a request that has been let in, or divert it.
    std::function<Interception(control::ControlApi&, const Route&, const Call&)> intercept;
};

/// Those of the core, and then those of the features. Each is also in the openapi.json of its folder.
const std::vector<Route>& routes();

}  // namespace headroom::api
