#include "base/watch/material_source.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/http/client.hpp"
#include "base/http/tokens.hpp"
#include "base/text/words.hpp"
#include "base/watch/change_watch.hpp"
#include "headroom/section.hpp"

namespace headroom::watch {
namespace {

/// A carousel's packets are a little larger than its files.
constexpr std::size_t kLargestReply = FileTree::kMostBytes / 4 * 5;
constexpr std::string_view kCacheHeading = "headroom origin cache 1\n";

MaterialSource::Outcome outcome_of(Result<Material> material) {
    return material ? MaterialSource::Outcome{std::move(*material)}
                    : MaterialSource::Outcome{.failure = material.failure()};
}

/// A folder or a file.
class PathSource final : public MaterialSource {
public:
    PathSource(std::filesystem::path path, bool unpacks) : path_{std::move(path)}, unpacks_{unpacks} {}

    Outcome poll(const io::Cancelled& /*cancelled*/) override {
        const auto listing = list_path(path_);
        if (!listing) {
            // A folder is gone for a moment while another takes its name.
            return watch_.lose() ? Outcome{.is_unsettled = true} : Outcome{.failure = listing.failure()};
        }
        if (const auto state = watch_.look(*listing); state != State::changed) {
            return {.is_unsettled = state == State::changing};
        }
        auto material = read_listed(path_, *listing, unpacks_);
        if (const auto after = list_path(path_); !after || *after != *listing) {
            return {.is_unsettled = true};
        }
        material ? watch_.take() : watch_.forget();
        return outcome_of(std::move(material));
    }

private:
    using State = ChangeWatch<Listing>::State;

    std::filesystem::path path_;
    bool unpacks_;
    ChangeWatch<Listing> watch_;
};

class OriginSource final : public MaterialSource {
public:
    OriginSource(Location location, std::filesystem::path cache)
        : location_{std::move(location)}, cache_{std::move(cache)} {}

    Outcome poll(const io::Cancelled& cancelled) override {
        if (auto cached = std::exchange(is_first_, false) ? read_cache() : std::nullopt) {
            return {std::move(cached), std::nullopt, true};
        }
        auto reply = fetch(cancelled);
        if (!reply || (reply->status != 200 && reply->status != 304)) {
            // The next reply must be a whole one, to show that all is well again.
            conditions_.clear();
            return {.failure = Failure{
                        fmt::format("{}: {}", location_.origin.shown(),
                                    reply ? fmt::format("it answers with status {}", reply->status) : reply.error())}};
        }
        if (reply->status == 304) {
            return {};
        }
        conditions_.clear();
        for (const auto& [validator, condition] :
             {std::pair{"etag", "If-None-Match: "}, std::pair{"last-modified", "If-Modified-Since: "}}) {
            if (const auto value = reply->headers.find(validator);
                value != reply->headers.end() && conditions_.empty()) {
                conditions_.push_back(condition + printable(value->second));
            }
        }
        body_ = cache_.empty() ? "" : reply->body;
        return outcome_of(unpack(copy_of(bytes_of(reply->body))));
    }

    void accepted() override {
        const std::string body = std::exchange(body_, {});
        if (const std::uint32_t crc = crc32(bytes_of(body)); !body.empty() && std::exchange(cached_crc_, crc) != crc) {
            io::replace_file(cache_,
                             bytes_of(cache_heading() + body));  // Without it, a start only waits for the origin.
        }
    }

private:
    /// It names the origin without giving its URL away.
    std::string cache_heading() const {
        return fmt::format("{}{:08x}\n", kCacheHeading, crc32(bytes_of(location_.origin.reveal())));
    }

    std::optional<Material> read_cache() {
        const std::string heading = cache_heading();
        const auto bytes = cache_.empty() ? Failure{} : io::read_whole(cache_, kLargestReply + heading.size());
        if (!bytes || !text_of(*bytes).starts_with(heading)) {
            return std::nullopt;
        }
        const ByteView body = ByteView{*bytes}.subspan(heading.size());
        cached_crc_ = crc32(body);
        auto material = unpack(copy_of(body));
        return material ? std::optional{std::move(*material)} : std::nullopt;
    }

    Result<http::Reply> fetch(const io::Cancelled& cancelled) const {
        http::Request request{.url = location_.origin.reveal(),
                              .headers = conditions_,
                              .timeout = std::chrono::seconds{60},
                              .cancelled = cancelled,
                              .ca_file = location_.ca_file,
                              .max_reply = kLargestReply};
        if (!location_.token_file.empty()) {
            const auto tokens = http::read_tokens(location_.token_file);
            if (!tokens) {
                return tokens.failure();
            }
            request.headers.push_back("Authorization: Bearer " + tokens->front());
        }
        return http::send(request);
    }

    Location location_;
    std::filesystem::path cache_;
    bool is_first_ = true;
    std::vector<std::string> conditions_;
    std::string body_;  // Until it is accepted.
    std::optional<std::uint32_t> cached_crc_;
};

}  // namespace

std::unique_ptr<MaterialSource> make_source(const Location& location, const std::filesystem::path& cache) {
    if (location.origin.empty()) {
        return std::make_unique<PathSource>(location.path, true);
    }
    return std::make_unique<OriginSource>(location, cache);
}

std::unique_ptr<MaterialSource> make_plain_source(const std::filesystem::path& path) {
    return std::make_unique<PathSource>(path, false);
}

}  // namespace headroom::watch
