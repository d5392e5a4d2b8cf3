#include "library/asset_source.hpp"

#include <fmt/format.h>

#include "headroom/section.hpp"
#include "http/client.hpp"
#include "http/tokens.hpp"
#include "lineup/spelling.hpp"
#include "lineup/words.hpp"
#include "ts/wire.hpp"

namespace headroom::library {
namespace {

/// A carousel's packets are a little larger than its files.
constexpr std::size_t kLargestReply = stages::FileTree::kMostBytes / 4 * 5;
constexpr std::string_view kCacheHeading = "headroom origin cache 1\n";

AssetSource::Outcome outcome_of(Result<Material> material) {
    return material ? AssetSource::Outcome{std::move(*material)} : AssetSource::Outcome{.failure = material.failure()};
}

/// A folder or a file. A change is taken up once two looks agree, so that a copy that is under way is not.
class PathSource final : public AssetSource {
public:
    PathSource(std::filesystem::path path, bool unpacks) : path_{std::move(path)}, unpacks_{unpacks} {}

    Outcome poll(const io::Cancelled& /*cancelled*/) override {
        const auto listing = list_path(path_);
        const bool is_first = std::exchange(is_first_, false);
        if (!listing) {
            // A folder is gone for a moment while another takes its name.
            const bool is_new = seen_.has_value();
            seen_ = taken_ = std::nullopt;
            return is_new ? Outcome{.is_unsettled = true} : Outcome{.failure = listing.failure()};
        }
        if (*listing == taken_) {
            return {};
        }
        if (std::exchange(seen_, *listing) != *listing && !is_first) {
            return {.is_unsettled = true};
        }
        auto material = read_listed(path_, *listing, unpacks_);
        if (const auto after = list_path(path_); !after || *after != *listing) {
            return {.is_unsettled = true};
        }
        taken_ = material ? seen_ : std::nullopt;
        return outcome_of(std::move(material));
    }

private:
    std::filesystem::path path_;
    bool unpacks_;
    bool is_first_ = true;
    std::optional<Listing> seen_;
    std::optional<Listing> taken_;
};

class OriginSource final : public AssetSource {
public:
    OriginSource(lineup::Asset asset, std::filesystem::path cache)
        : asset_{std::move(asset)}, cache_{std::move(cache)} {}

    Outcome poll(const io::Cancelled& cancelled) override {
        if (auto cached = std::exchange(is_first_, false) ? read_cache() : std::nullopt) {
            return {std::move(cached), std::nullopt, true};
        }
        auto reply = fetch(cancelled);
        if (!reply || (reply->status != 200 && reply->status != 304)) {
            // The next reply must be a whole one, to show that all is well again.
            conditions_.clear();
            return {.failure = Failure{
                        fmt::format("{}: {}", asset_.origin.shown(),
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
                conditions_.push_back(condition + lineup::printable(value->second));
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
        return fmt::format("{}{:08x}\n", kCacheHeading, crc32(bytes_of(asset_.origin.reveal())));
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
        http::Request request{.url = asset_.origin.reveal(),
                              .headers = conditions_,
                              .timeout = std::chrono::seconds{60},
                              .cancelled = cancelled,
                              .ca_file = asset_.ca_file,
                              .max_reply = kLargestReply};
        if (!asset_.token_file.empty()) {
            const auto tokens = http::read_tokens(asset_.token_file);
            if (!tokens) {
                return tokens.failure();
            }
            request.headers.push_back("Authorization: Bearer " + tokens->front());
        }
        return http::send(request);
    }

    lineup::Asset asset_;
    std::filesystem::path cache_;
    bool is_first_ = true;
    std::vector<std::string> conditions_;
    std::string body_;  // Until it is accepted.
    std::optional<std::uint32_t> cached_crc_;
};

}  // namespace

std::unique_ptr<AssetSource> make_source(const lineup::Asset& asset, const std::filesystem::path& cache) {
    if (asset.origin.empty()) {
        return std::make_unique<PathSource>(asset.path, true);
    }
    return std::make_unique<OriginSource>(asset, cache);
}

std::unique_ptr<AssetSource> make_plain_source(const std::filesystem::path& path) {
    return std::make_unique<PathSource>(path, false);
}

}  // namespace headroom::library
