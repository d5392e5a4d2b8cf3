#pragma once

#include "config/lineup.hpp"
#include "daemon/api/message.hpp"
#include "daemon/api/tokens.hpp"

namespace headroom::api {

/// Empty if the request has none.
std::string_view bearer_of(const Head& head);

/// Decides who may ask for what.
class Guard {
public:
    /// Reads the token files.
    static Result<Guard> load(const lineup::Control& settings);

    /// The caller as the audit line names it, or the refusal. What is `open` needs no token.
    Result<std::string, Response> admit(const Head& head, bool open) const;
    bool has_tokens() const { return !full_.empty(); }
    bool allows_changes(const Head& head) const { return full_.empty() || full_.find(bearer_of(head)).has_value(); }
    /// One for each file that has a token short enough to guess.
    const std::vector<std::string>& warnings() const { return warnings_; }

private:
    TokenSet full_;
    TokenSet read_only_;
    std::vector<std::string> warnings_;
};

}  // namespace headroom::api
