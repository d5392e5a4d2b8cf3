#pragma once

#include "api/resources.hpp"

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

    /// Whose token will do, besides the operator's.
    enum class OtherToken {
        none,
        set_top,   ///< Its first name is a session's id, and asking is a sign of life.
        provider,  ///< Its first name is a carousel's.
        viewer,    ///< None is needed from the networks of `zap`.
        scraper,   ///< While the daemon has no tokens, any user of the machine may ask.
    };

    std::string_view method;
    std::string_view path;  ///< `{}` stands for a name.
    Handler* handler = nullptr;
    std::vector<std::string_view> parameters;  ///< All that its query may have.
    std::vector<std::string_view> keys;        ///< All that its body may have.
    Kind kind = Kind::json;
    OtherToken other_token = OtherToken::none;
};

const std::vector<Route>& routes();

}  // namespace headroom::api
