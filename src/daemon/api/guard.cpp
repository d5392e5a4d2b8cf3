#include "daemon/api/guard.hpp"

#include <unistd.h>

#include <fmt/format.h>

#include "base/http/tokens.hpp"
#include "base/text/words.hpp"

namespace headroom::api {
namespace {

Result<std::vector<std::string>> tokens_if_named(const std::filesystem::path& file) {
    return file.empty() ? std::vector<std::string>{} : http::read_tokens(file);
}

void warn_of_short(const std::vector<std::string>& tokens, const std::filesystem::path& file,
                   std::vector<std::string>& warnings) {
    constexpr std::size_t kShortestGoodToken = 16;
    if (std::ranges::any_of(tokens, [](const std::string& token) { return token.size() < kShortestGoodToken; })) {
        warnings.push_back(
            fmt::format("{}: a token is shorter than {} characters; make one with `openssl rand -hex 32`",
                        file.string(), kShortestGoodToken));
    }
}

bool names_this_machine(std::string_view host) {
    const std::size_t colon = host.find_last_not_of("0123456789");
    return is_loopback(colon != std::string_view::npos && host[colon] == ':' ? host.substr(0, colon) : host);
}

/// A web page can make a browser call loopback: from its own origin, or under a name that it points there.
std::optional<Response> refuse_foreign(const Head& head) {
    const std::string* host = head.header("host");
    if (host != nullptr && !names_this_machine(*host)) {
        return problem(403, "without a token, the Host must be localhost or a loopback address");
    }
    const std::string* origin = head.header("origin");
    const std::string scheme = head.secure ? "https://" : "http://";
    if (origin != nullptr && (host == nullptr || lower(*origin) != scheme + lower(*host))) {
        return problem(403, "without a token, a request from another Origin is refused");
    }
    return std::nullopt;
}

}  // namespace

std::string_view bearer_of(const Head& head) {
    constexpr std::string_view kScheme = "bearer ";
    const std::string* value = head.header("authorization");
    const bool is_bearer = value != nullptr && lower(value->substr(0, kScheme.size())) == kScheme;
    return is_bearer ? trimmed(std::string_view{*value}.substr(kScheme.size())) : "";
}

Result<Guard> Guard::load(const lineup::Control& settings) {
    if (settings.token_file.empty() && !settings.loopback) {
        return Failure{"control: token_file is required unless listen is loopback"};
    }
    const auto full = tokens_if_named(settings.token_file);
    const auto read_only = tokens_if_named(settings.read_token_file);
    if (!full || !read_only) {
        return full ? read_only.failure() : full.failure();
    }
    Guard guard;
    guard.full_ = TokenSet{*full};
    guard.read_only_ = TokenSet{*read_only};
    if (std::ranges::any_of(*read_only,
                            [&](const std::string& token) { return guard.full_.find(token).has_value(); })) {
        return Failure{printable(settings.read_token_file.string()) +
                       ": one of its tokens is also in token_file, so it would not be read-only"};
    }
    warn_of_short(*full, settings.token_file, guard.warnings_);
    warn_of_short(*read_only, settings.read_token_file, guard.warnings_);
    return guard;
}

Result<std::string, Response> Guard::admit(const Head& head, bool open) const {
    if (auto refusal = has_tokens() ? std::nullopt : refuse_foreign(head)) {
        return std::move(*refusal);
    }
    if (open || (!has_tokens() && (head.user == ::geteuid() || head.user == 0U))) {
        return head.peer + " (no token)";
    }
    if (!has_tokens()) {
        return problem(403,
                       "without a token, only root and the daemon's own user are let in; use sudo, or give "
                       "`control` a `token_file`");
    }
    const std::string_view token = bearer_of(head);
    const auto full = full_.find(token);
    const auto read_only = read_only_.find(token);
    if (full) {
        return fmt::format("{} (full token {})", head.peer, *full);
    }
    if (!read_only) {
        return problem(401, token.empty() ? "send a token as `Authorization: Bearer TOKEN`" : "the token is not known")
            .with("WWW-Authenticate", R"(Bearer realm="headroom")");
    }
    if (!head.only_reads()) {
        return problem(403, "the token is read-only");
    }
    return fmt::format("{} (read-only token {})", head.peer, *read_only);
}

}  // namespace headroom::api
