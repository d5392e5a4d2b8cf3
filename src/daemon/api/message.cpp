#include "daemon/api/message.hpp"

#include <boost/beast/http/status.hpp>

#include "base/json/json.hpp"

namespace headroom::api {

std::string_view reason_phrase(unsigned status) {
    const auto phrase = boost::beast::http::obsolete_reason(static_cast<boost::beast::http::status>(status));
    return {phrase.data(), phrase.size()};
}

Response problem(unsigned status, const std::string& detail, const std::vector<std::string>& errors) {
    boost::json::object body{
        {"type", "about:blank"}, {"title", reason_phrase(status)}, {"status", status}, {"detail", detail}};
    if (!errors.empty()) {
        body["errors"] = array_of(errors, [](const std::string& line) { return boost::json::string{line}; });
    }
    return {status, "application/problem+json", pretty(body)};
}

}  // namespace headroom::api
