#pragma once

#include <sys/types.h>

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

/// HTTP messages as plain values.
namespace headroom::api {

/// What comes before a request's body.
struct Head {
    std::string method;
    std::string target;
    std::map<std::string, std::string> headers;  ///< By their names in lower case; repeats are joined by commas.
    std::string peer;                            ///< Its numeric address.
    bool secure = false;
    std::optional<uid_t> user;  ///< Of a caller on this machine.

    const std::string* header(const std::string& name) const {
        const auto found = headers.find(name);
        return found == headers.end() ? nullptr : &found->second;
    }
    bool only_reads() const { return method == "GET" || method == "HEAD"; }
};

struct Response {
    unsigned status = 200;
    std::string type;
    std::string body;
    std::vector<std::pair<std::string, std::string>> headers;
    /// If set, the body has no end, and is pulled from this on the server's thread. It appends what it has; with null
    /// it is only asked whether to go on. False closes the connection.
    std::function<bool(std::string* into)> flow;

    Response with(std::string name, std::string value) && {
        headers.emplace_back(std::move(name), std::move(value));
        return std::move(*this);
    }
};

std::string_view reason_phrase(unsigned status);

/// An error as RFC 9457 has it.
Response problem(unsigned status, const std::string& detail, const std::vector<std::string>& errors = {});

}  // namespace headroom::api
