#include "features/guide/listings/xmltv_source.hpp"

#include <headroom/section.hpp>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/http/client.hpp"
#include "base/io/clock.hpp"
#include "base/io/decompress.hpp"
#include "base/net/url.hpp"
#include "base/text/words.hpp"
#include "config/spelling.hpp"

namespace headroom::guide {
namespace {

constexpr std::size_t kLargestXmltv = 512U << 20U;
constexpr Duration kFetchAgainAfter = std::chrono::minutes{1};
constexpr Duration kLongestFetch = std::chrono::minutes{15};
constexpr int kMostRedirects = 5;

Result<XmltvSource::Fetched> fetch_listings(const std::string& url, const std::vector<std::string>& conditions,
                                            const io::Cancelled& cancelled) {
    std::string body;
    http::Request request{
        .url = url,
        .headers = conditions,
        .timeout = std::chrono::seconds{20},
        .cancelled = cancelled,
        .on_data = [&](std::string_view piece) { return body.append(piece).size() <= kLargestXmltv; }};
    for (int redirects = 0; redirects <= kMostRedirects; ++redirects) {
        auto reply = http::send(request);
        if (!reply || body.size() > kLargestXmltv) {
            return reply ? Failure{"it is larger than 512 MiB"} : reply.failure();
        }
        if (reply->status == 304) {
            return XmltvSource::Fetched{std::nullopt, conditions};
        }
        if (reply->ok()) {
            XmltvSource::Fetched fetched{std::move(body)};
            for (const auto& [given, asked] :
                 {std::pair{"etag", "If-None-Match: "}, {"last-modified", "If-Modified-Since: "}}) {
                if (reply->headers.contains(given)) {
                    fetched.conditions.push_back(asked + reply->headers[given]);
                }
            }
            return fetched;
        }
        const auto next = reply->status / 100 == 3 && reply->headers.contains("location")
                              ? resolve_url(reply->headers["location"], request.url)
                              : std::nullopt;
        if (!next) {
            return Failure{fmt::format("the answer is {}", reply->status)};
        }
        request.url = next->text();
    }
    return Failure{"it redirects more than five times"};
}

}  // namespace

XmltvSource::XmltvSource(const XmltvLocation& settings)
    : url_{settings.url},
      name_{url_.empty() ? printable(settings.path.string()) : url_.shown()},
      watch_{settings.path} {}

bool XmltvSource::look(Instant now, Duration refresh, const io::Cancelled& enough) {
    if (watch_.has_changed(now)) {
        const auto bytes = io::read_whole(watch_.path(), kLargestXmltv);
        error_ = bytes ? "" : bytes.error();
        return bytes && take(*bytes);
    }
    if (!fetching_.valid()) {
        if (url_.empty() || now - fetched_at_ < (error_.empty() ? refresh : std::min(refresh, kFetchAgainAfter))) {
            return false;
        }
        start_fetching();
    }
    while (fetching_.wait_for(std::chrono::milliseconds{2}) != std::future_status::ready) {
        if (enough()) {
            return false;
        }
    }
    fetched_at_ = now;
    const auto fetched = fetching_.get();
    error_ = fetched ? "" : name_ + ": " + fetched.error();
    const bool is_new = fetched && fetched->body && take(bytes_of(*fetched->body));
    conditions_ = error_.empty() ? fetched->conditions : std::vector<std::string>{};
    return is_new;
}

void XmltvSource::start_fetching() {
    std::promise<Result<Fetched>> promise;
    fetching_ = promise.get_future();
    fetcher_ = std::jthread{[promise = std::move(promise), url = url_.reveal(),
                             conditions = conditions_](const std::stop_token& stop) mutable {
        const Instant end = io::now() + kLongestFetch;
        auto fetched = fetch_listings(url, conditions, [&] { return stop.stop_requested() || io::now() >= end; });
        promise.set_value(fetched || io::now() < end ? std::move(fetched) : Failure{"it takes longer than 15 minutes"});
    }};
}

bool XmltvSource::take(ByteView bytes) {
    const std::pair digest{bytes.size(), crc32(bytes)};
    if (file_ && digest == digest_) {
        return false;
    }
    const auto unpacked = io::decompress(bytes, kLargestXmltv);
    auto file = unpacked ? read_xmltv(text_of(*unpacked ? ByteView{**unpacked} : bytes), name_)
                         : Failure{name_ + " " + unpacked.error()};
    if (!file) {
        error_ = file.error();
        return false;
    }
    file_ = std::make_shared<XmltvFile>(std::move(*file));
    digest_ = digest;
    return true;
}

}  // namespace headroom::guide
