#pragma once

#include "base/http/client.hpp"
#include "base/net/url.hpp"
#include "transports/backlog/download.hpp"
#include "transports/http/playlist.hpp"

namespace headroom::transports {

/// Makes the requests of one input. It follows redirects, keeps cookies, and gives the input's credentials only to the
/// server that its address names. It speaks only HTTP, and no other server can lead it to this machine.
class Origin {
public:
    using Send = std::function<Result<http::Reply>(const http::Request&)>;

    struct Call {
        std::string url;
        std::optional<hls::ByteRange> range;
        std::function<void(const http::Reply&)> on_headers;
        std::function<bool(std::string_view)> on_data;  ///< False ends the request.
        std::function<bool()> is_overdue;               ///< If set, true makes it fail as too slow.
    };
    struct Document {
        std::string url;  ///< After any redirects.
        std::string body;
    };

    /// The download outlives it.
    Origin(const Download& download, Send send);

    /// The input's address without its user and password.
    const std::string& url() const { return own_url_; }
    /// Gives the URL after any redirects.
    Result<std::string> stream(const Call& call);
    /// `reference` is read as it would be in the document at `base`.
    Result<Document> get(const std::string& reference, const std::string& base, std::optional<hls::ByteRange> range,
                         std::size_t most_bytes, Instant deadline);

private:
    http::Request request_for(const Url& url, const Call& call) const;

    const Download* download_;
    Send send_;
    std::optional<Url> own_;
    std::string own_url_;
    std::vector<std::string> headers_;
    http::Session session_ = http::make_session();
    http::CookieJar cookies_ = http::make_cookie_jar();
};

}  // namespace headroom::transports
