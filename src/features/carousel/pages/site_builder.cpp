#include "features/carousel/pages/site_builder.hpp"

#include <deque>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/http/media_types.hpp"
#include "base/io/clock.hpp"
#include "base/text/words.hpp"
#include "features/carousel/pages/links.hpp"
#include "mpeg/control_map.hpp"
#include "mpeg/mhtml.hpp"

namespace headroom::carousel {
namespace {

constexpr std::size_t kMostParts = 1000;
constexpr std::size_t kLargestHtml = 4U << 20U;
constexpr std::size_t kMostWarnings = 20;
constexpr std::size_t kLargestEvent = 1024U << 20U;
constexpr std::size_t kLargestSentEvent = 64U << 20U;
constexpr Duration kLongestLoad = std::chrono::minutes{10};

std::string about_url(const std::string& url, const std::string& what) {
    return printable(url.substr(0, 2 * kLongestUrl)) + ": " + what;
}

}  // namespace

class SiteBuilder::Load {
public:
    Load(SiteBuilder& builder, std::size_t map_room, const io::Cancelled& cancelled)
        : builder_{&builder},
          map_room_{map_room},
          fetcher_{builder.event_, builder.hosts_,
                   [cancelled, deadline = io::now() + kLongestLoad] { return cancelled() || io::now() > deadline; }} {}

    Site run(const io::Cancelled& cancelled) {
        for (const std::string& text : builder_->event_.urls) {
            const auto url = resolve_url(text);
            if (!url || url->text().size() > kLongestUrl) {
                fail(about_url(text, fmt::format("it is not a URL of at most {} bytes", kLongestUrl)));
            } else if (const auto [entry, is_new] = seen_.insert(url->text()); is_new) {
                queue_.emplace_back(&*entry, 0);
            }
        }
        auto old = std::exchange(builder_->records_, {});
        for (; !queue_.empty() && !cancelled(); queue_.pop_front()) {
            const auto [url, depth] = queue_.front();
            auto before = old.extract(*url);
            if (auto record = renew(*url, depth, before ? &before.mapped() : nullptr)) {
                keep(std::move(*record), depth);
            }
            fetcher_.forget(*url);
        }
        site_.error += failures_ > 1 ? fmt::format("; and {} more", failures_ - 1) : "";
        return std::move(site_);
    }

private:
    void fail(const std::string& why) { site_.error = failures_++ == 0 ? why : site_.error; }

    void warn(const std::string& what) {
        if (site_.warnings.size() < kMostWarnings && std::ranges::count(site_.warnings, what) == 0) {
            site_.warnings.push_back(what);
        }
    }

    /// Nothing if the page is to be left out.
    std::optional<Record> renew(const std::string& url, unsigned depth, Record* before) {
        const auto is_unchanged = [&](const auto& file) { return fetcher_.is_unchanged(file.first, file.second); };
        if (before != nullptr && std::ranges::all_of(before->marks, is_unchanged)) {
            return std::move(*before);
        }
        auto record = build(url);
        if (!record && record.failure().is_lasting && depth > 0) {
            warn(about_url(url, record.error()));
            return std::nullopt;
        }
        // A page that lacks a file for now is better than none, but worse than the last.
        const std::string trouble = record ? record->trouble : about_url(url, record.error());
        const bool keeps_old = before != nullptr && (!record || (!trouble.empty() && before->trouble.empty()));
        if (!trouble.empty()) {
            fail(trouble + (keeps_old ? "; the last good page stays on air" : ""));
        }
        if (keeps_old || !record) {
            return keeps_old ? std::optional{std::move(*before)} : std::nullopt;
        }
        if (before != nullptr && before->page->bytes == record->page->bytes) {
            record->page = before->page;
        }
        return std::move(*record);
    }

    void keep(Record record, unsigned depth) {
        const std::size_t largest = builder_->event_.is_sent ? kLargestSentEvent : kLargestEvent;
        if ((size_ += record.page->bytes.size()) > largest) {
            queue_.resize(1);
            return fail(fmt::format("its pages have over {} MiB together, so the rest are left out", largest >> 20U));
        }
        std::ranges::for_each(record.warnings, [&](const std::string& what) { warn(what); });
        for (std::string_view rest = depth < builder_->event_.crawl ? std::string_view{record.links} : "";
             !rest.empty(); rest.remove_prefix(rest.find(' ') + 1)) {
            follow(std::string{rest.substr(0, rest.find(' '))}, depth + 1);
        }
        site_.pages.push_back(record.page);
        builder_->records_.emplace(site_.pages.back()->url, std::move(record));
    }

    void follow(const std::string& url, unsigned depth) {
        if (seen_.contains(url)) {
            return;
        }
        if (url.size() > kLongestUrl) {
            warn(about_url(url, fmt::format("a URL has at most {} bytes", kLongestUrl)));
        } else if (url_cost(url) <= map_room_) {
            map_room_ -= url_cost(url);
            queue_.emplace_back(&*seen_.insert(url).first, depth);
        } else if (!std::exchange(is_map_full_, true)) {
            fail("crawling finds more URLs than the 256 sections of the map hold, so the rest are left out");
        }
    }

    /// A page as it is being put together.
    struct PageDraft {
        Record record;
        std::vector<PagePart> parts;
        std::deque<std::pair<std::string, std::string>> needs;  // Where the page expects each file, and where it is.
        std::set<std::string> locations;
        std::size_t size = 0;
    };

    std::optional<Failure> add_part(const PagePart& file, const std::string& location, PageDraft& page) const {
        if (http::is_html(file) && file.body.size() > kLargestHtml) {
            return Failure{fmt::format("HTML has at most {} MiB", kLargestHtml >> 20U)};
        }
        const PagePart& part = page.parts.emplace_back(PagePart{location, file.type, file.body});
        page.size += part.body.size();
        const auto note = [&](const Reference& reference) {
            const std::string url = reference.target.text();
            if (reference.use == Use::part && page.locations.insert(url).second) {
                const auto moved = location != file.location && !reference.written.empty()
                                       ? resolve_url(reference.written, file.location)
                                       : std::nullopt;
                page.needs.emplace_back(url, moved ? moved->text() : url);
            } else if (reference.use == Use::link && builder_->event_.crawl > 0 && fetcher_.is_own(reference.target)) {
                page.record.links += url + " ";
            }
            return std::nullopt;
        };
        std::vector<std::string> local;
        const auto done = visit_references(part, note, &local);
        local.resize(std::min<std::size_t>(local.size(), kMostWarnings));
        for (const std::string& path : local) {
            page.record.warnings.push_back(about_url(path, "it names a file on the author's disk"));
        }
        return done ? std::nullopt : std::optional{done.failure()};
    }

    Result<Record, Fetcher::Miss> build(const std::string& url) {
        const auto first = fetcher_.get(url);
        if (!first) {
            return first.failure();
        }
        PageDraft page{.record = {.marks = {{url, fetcher_.mark_of(url)}}},
                       .needs = {{(*first)->location, url}},
                       .locations = {(*first)->location}};
        for (; !page.needs.empty(); page.needs.pop_front()) {
            const auto [location, source] = page.needs.front();
            const auto file = page.parts.empty() ? first : fetcher_.get(source);
            if (!page.parts.empty()) {
                page.record.marks.emplace_back(source, fetcher_.mark_of(source));
            }
            if (!file) {
                (file.failure().is_lasting ? page.record.warnings.emplace_back() : page.record.trouble) =
                    about_url(source, file.error());
                continue;
            }
            if (const auto failure = add_part(**file, location, page)) {
                return Fetcher::Miss{failure->message};
            }
            if (page.size > kLargestPage || page.locations.size() > kMostParts) {
                return Fetcher::Miss{fmt::format("a page has at most {} MiB and {} files, with all that it needs",
                                                 kLargestPage >> 20U, kMostParts)};
            }
        }
        Bytes bytes = write_page(page.parts);
        bytes.shrink_to_fit();
        page.record.links.shrink_to_fit();
        const std::uint32_t crc = crc32(bytes);
        if (bytes.size() > kLargestPage) {
            return Fetcher::Miss{fmt::format("a page has at most {} MiB", kLargestPage >> 20U)};
        }
        page.record.page = std::make_shared<const Page>(Page{url, std::move(bytes), crc});
        return std::move(page.record);
    }

    SiteBuilder* builder_;
    std::size_t map_room_;
    Fetcher fetcher_;
    Site site_;
    std::set<std::string> seen_;
    std::deque<std::pair<const std::string*, unsigned>> queue_;  // With their depths.
    std::size_t size_ = 0;
    std::size_t failures_ = 0;
    bool is_map_full_ = false;
};

SiteBuilder::Site SiteBuilder::load(const Pages& on_air, std::size_t map_room, const io::Cancelled& cancelled) {
    for (const auto& page : on_air) {
        if (!records_.contains(page->url)) {
            records_[page->url] = {page, {{page->url, ""}}};
        }
    }
    return Load{*this, map_room, cancelled}.run(cancelled);
}

}  // namespace headroom::carousel
