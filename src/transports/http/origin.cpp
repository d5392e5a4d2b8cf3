#include "transports/http/origin.hpp"

#include <sstream>

#include <fmt/format.h>

#include "base/http/base64.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"

namespace headroom::transports {
namespace {

constexpr int kMostRedirects = 8;
constexpr Duration kLongestOriginSilence = std::chrono::seconds{8};
constexpr std::size_t kLargestErrorPage = 1U << 20U;

/// These say who is asking, and prove nothing.
bool is_for_any_server(const std::string& header) {
    const std::string name = lower(header.substr(0, header.find(':')));
    return name == "user-agent" || name == "referer" || name == "origin";
}

Failure refusal_with(int status) {
    static const std::map<int, std::string_view> meanings{{401, " (it wants credentials, or others)"},
                                                          {403, " (forbidden)"},
                                                          {404, " (not found)"},
                                                          {429, " (too many requests)"}};
    return {fmt::format("the server answers {}{}", status, meanings.contains(status) ? meanings.at(status) : "")};
}

}  // namespace

Origin::Origin(const Download& download, Send send) : download_{&download}, send_{std::move(send)} {
    const UrlParts parts = split_url(download.address().whole.reveal());
    const std::string authority = parts.authority.value_or("");
    const std::size_t at_sign = authority.rfind('@');
    own_ = resolve_url(parts.scheme + "://" + authority.substr(at_sign + 1) + parts.path +
                       (parts.query ? "?" + *parts.query : ""));
    own_url_ = own_ ? own_->text() : "";
    if (at_sign != std::string::npos) {
        const std::string user = authority.substr(0, at_sign);
        headers_.push_back("Authorization: Basic " +
                           http::base64(percent_decoded(user) + (user.find(':') == std::string::npos ? ":" : "")));
    }
    std::istringstream lines{download.address().http.headers.reveal()};
    for (std::string line; std::getline(lines, line);) {
        headers_.push_back(line);
    }
}

http::Request Origin::request_for(const Url& url, const Call& call) const {
    const bool is_own = own_ && url.host == own_->host && (url.scheme == own_->scheme || url.scheme == "https");
    http::Request request{
        .url = url.text(),
        .timeout = kLongestOriginSilence,
        .cancelled = [this,
                      &call] { return download_->timing().cancelled() || (call.is_overdue && call.is_overdue()); },
        .max_reply = kLargestErrorPage,
        .on_data = call.on_data,
        .session = session_,
        .shuns_local = !is_own && !is_local(download_->address().host),
        .on_headers = call.on_headers,
        .cookies = cookies_};
    std::ranges::copy_if(headers_, std::back_inserter(request.headers),
                         [&](const std::string& header) { return is_own || is_for_any_server(header); });
    if (call.range) {
        request.headers.push_back(
            fmt::format("Range: bytes={}-{}", call.range->offset, call.range->offset + call.range->length - 1));
    }
    return request;
}

Result<std::string> Origin::stream(const Call& call) {
    std::optional<Url> url = resolve_url(call.url);
    for (int redirects = 0; redirects <= kMostRedirects; ++redirects) {
        if (!url) {
            return Failure{"it leads to an address that is not http:// or https://"};
        }
        const auto reply = send_(request_for(*url, call));
        if (!reply) {
            return call.is_overdue && call.is_overdue() ? Failure{"the server is too slow, or never ends its reply"}
                                                        : reply.failure();
        }
        if (reply->ok()) {
            return url->text();
        }
        if (reply->status / 100 != 3 || reply->header("location").empty()) {
            return refusal_with(reply->status);
        }
        url = resolve_url(reply->header("location"), url->text());
    }
    return Failure{fmt::format("it redirects more than {} times", kMostRedirects)};
}

Result<Origin::Document> Origin::get(const std::string& reference, const std::string& base,
                                     std::optional<hls::ByteRange> range, std::size_t most_bytes, Instant deadline) {
    const auto url = resolve_url(reference, base);
    std::string body;
    std::optional<Failure> failure;
    const auto check_size = [&](std::uint64_t size) {
        failure = size > most_bytes ? Failure{fmt::format("it is larger than {} bytes", most_bytes)} : failure;
        return !failure;
    };
    const auto on_headers = [&](const http::Reply& reply) {
        failure =
            range && reply.status != 206 ? std::optional{Failure{"the server ignores byte ranges"}} : std::nullopt;
        if (const auto length = parse_number(reply.header("content-length")); length && check_size(*length)) {
            body.reserve(*length);
        }
    };
    const auto on_data = [&](std::string_view piece) {
        body += check_size(body.size() + piece.size()) ? piece : "";
        return !failure;
    };
    const auto end = stream(
        {url ? url->text() : "", range, on_headers, on_data, [&] { return download_->timing().now() > deadline; }});
    if (!end || failure) {
        return failure ? *failure : end.failure();
    }
    return Document{*end, std::move(body)};
}

}  // namespace headroom::transports
