#include "features/carousel/pages/fetcher.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/http/client.hpp"
#include "base/http/media_types.hpp"
#include "base/io/file.hpp"
#include "base/text/paths.hpp"
#include "base/text/words.hpp"

namespace headroom::carousel {
namespace {

constexpr int kMostRedirects = 10;
constexpr std::size_t kMostHeld = 16U << 20U;
constexpr Duration kFetchTimeout = std::chrono::seconds{20};
const std::string kMissingMark = "missing";

/// It has three lines: where the redirects led, the header that asks whether it has changed, and its CRC.
std::string mark_of_reply(const Url& url, http::Reply& reply) {
    auto& headers = reply.headers;
    const std::string condition = headers.contains("etag")            ? "If-None-Match: " + headers["etag"]
                                  : headers.contains("last-modified") ? "If-Modified-Since: " + headers["last-modified"]
                                                                      : "";
    return fmt::format("{}\n{}\n{:x}", url.text(), printable(condition), crc32(bytes_of(reply.body)));
}

std::vector<std::string> conditions_in(const std::string& mark, const Url& url) {
    const std::size_t start = url.text().size() + 1;
    return mark.starts_with(url.text() + "\n") && mark.rfind('\n') > start
               ? std::vector{mark.substr(start, mark.rfind('\n') - start)}
               : std::vector<std::string>{};
}

Fetcher::File file_of_reply(const Url& url, http::Reply& reply) {
    const std::string type = printable(reply.headers["content-type"].substr(0, 200));
    return std::make_shared<const PagePart>(
        PagePart{url.text(), type.empty() ? http::type_of_file(url.path) : type, copy_of(bytes_of(reply.body))});
}

bool is_lasting(int status) {
    return status / 100 == 4 && status != 408 && status != 429;
}

}  // namespace

Fetcher::Fetcher(const EventSettings& event, std::vector<std::string> hosts, io::Cancelled cancelled)
    : root_{event.root.empty() ? event.root : resolved(event.root).value_or(event.root)},
      hosts_{std::move(hosts)},
      cancelled_{std::move(cancelled)} {
    for (const std::string& text : event.urls) {
        if (const auto url = resolve_url(text); url && own_hosts_.insert(url->host).second && !event.is_sent) {
            hosts_.push_back(url->host);
        }
    }
}

Fetcher::Known Fetcher::read(const Url& url, const std::string& mark) const {
    const auto missing = [](std::string why) { return Known{kMissingMark, nullptr, Miss{std::move(why), true}}; };
    if (!is_own(url)) {
        return missing("it is on another site, and an event with `root` fetches nothing");
    }
    std::error_code ignored;
    if (!std::filesystem::is_directory(root_, ignored)) {
        return {"", nullptr, Miss{printable(root_.string()) + " is not a folder that can be read"}};
    }
    Url place{url.scheme, url.host, url.path};
    std::string name = http::file_of(place).substr(url.host.size() + 1);
    if (std::filesystem::is_directory(root_ / name, ignored)) {
        place.path += '/';
        name += "/index.html";
    }
    const auto path = resolved(root_ / name);
    const auto state = path && lies_within(*path, root_) ? io::mark_of(*path) : std::nullopt;
    if (!state) {
        return missing("the root has no " + in_quotes(name));
    }
    Known known{fmt::format("{:x} {:x} {:x}", state->inode, state->size, state->changed_ns)};
    if (known.mark != mark) {
        auto bytes = io::read_whole(*path, kLargestPage);
        if (!bytes) {
            return {"", nullptr, Miss{bytes.error()}};
        }
        known.file = std::make_shared<const PagePart>(
            PagePart{place.text() + url.query, http::type_of_file(name), std::move(*bytes)});
    }
    return known;
}

std::string Fetcher::note_failure(const std::string& host, const std::string& error) {
    return error == "the reply is too long"
               ? fmt::format("it has over {} MiB, the limit for a page", kLargestPage >> 20U)
               : dead_hosts_[host] = error;
}

Fetcher::Known Fetcher::download(Url url, const std::string& mark) {
    const auto miss = [](std::string why, bool lasts) {
        return Known{lasts ? kMissingMark : "", nullptr, Miss{std::move(why), lasts}};
    };
    for (int redirects = 0; redirects <= kMostRedirects; ++redirects) {
        if (!allows_host(hosts_, url.host)) {
            return miss(fmt::format("{}{} is not among the carousel's `hosts`",
                                    redirects > 0 ? "it leads on, and " : "", url.host),
                        true);
        }
        if (dead_hosts_.contains(url.host)) {
            return miss(dead_hosts_.at(url.host), false);
        }
        const http::Request request{.url = url.text(),
                                    .headers = conditions_in(mark, url),
                                    .timeout = kFetchTimeout,
                                    .cancelled = cancelled_,
                                    .max_reply = kLargestPage,
                                    .shuns_local = !names_host(hosts_, url.host)};
        auto reply = http::send(request);
        if (!reply && reply.error() == http::kLeadsToLocal) {
            return miss(url.host + " leads to a loopback or link-local address, which no wildcard in `hosts` allows",
                        true);
        }
        if (!reply) {
            return miss(note_failure(url.host, reply.error()), false);
        }
        auto& headers = reply->headers;
        if (reply->status == 304 && !request.headers.empty()) {
            return {mark};
        }
        if (reply->status == 200) {
            return {mark_of_reply(url, *reply), file_of_reply(url, *reply)};
        }
        if (reply->status / 100 != 3 || !headers.contains("location")) {
            return miss(fmt::format("its origin answers with status {}", reply->status), is_lasting(reply->status));
        }
        const auto next = resolve_url(headers["location"], request.url);
        if (!next) {
            return miss("it leads to something other than an http or https URL", true);
        }
        url = *next;
    }
    return miss(fmt::format("it leads through over {} redirects", kMostRedirects), true);
}

Fetcher::Known& Fetcher::ask(const std::string& url, const std::string& mark) {
    if (held_ > kMostHeld) {
        std::ranges::for_each(known_, [](auto& entry) { entry.second.file = nullptr; });
        held_ = 0;
    }
    const auto parsed = resolve_url(url);
    Known& known = known_[url] = !parsed         ? Known{kMissingMark, nullptr, Miss{"it is not a URL", true}}
                                 : root_.empty() ? download(*parsed, mark)
                                                 : read(*parsed, mark);
    held_ += known.file ? known.file->body.size() : 0;
    return known;
}

Result<Fetcher::File, Fetcher::Miss> Fetcher::get(const std::string& url) {
    const auto found = known_.find(url);
    const Known& known =
        found != known_.end() && (found->second.file || found->second.miss) ? found->second : ask(url, "");
    return known.miss ? Result<File, Miss>{*known.miss} : known.file;
}

bool Fetcher::is_unchanged(const std::string& url, const std::string& mark) {
    const auto found = known_.find(url);
    return !mark.empty() && (found != known_.end() ? found->second : ask(url, mark)).mark == mark;
}

void Fetcher::forget(const std::string& url) {
    if (const auto known = known_.extract(url); known && known.mapped().file) {
        held_ -= known.mapped().file->body.size();
    }
}

}  // namespace headroom::carousel
