#include "features/carousel/pages/application.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/http/media_types.hpp"
#include "base/text/words.hpp"
#include "features/carousel/pages/links.hpp"

namespace headroom::carousel {
namespace {

/// The reference to one path from the file at another.
std::string relative_reference(const std::string& from, const std::string& to) {
    return percent_encoded(
        std::filesystem::path{to}.lexically_relative(std::filesystem::path{from}.parent_path()).string(), "-._~/");
}

bool leads_there(const std::string& written, const std::string& from, const std::string& to) {
    const std::string path = percent_decoded(trimmed(std::string_view{written}.substr(0, written.find('#'))));
    return !written.empty() && (std::filesystem::path{from}.parent_path() / path).lexically_normal() == to;
}

Result<Bytes> bytes_for_carousel(PagePart part, const std::map<std::string, std::string>& paths) {
    const std::string& own = paths.at(part.location);
    auto rewritten = visit_references(part, [&](const Reference& reference) -> std::optional<std::string> {
        const auto path = paths.find(reference.target.text());
        if (path == paths.end()) {
            // What is not in the carousel is left to the television's own connection.
            const bool is_absolute = reference.written.find("://") != std::string::npos;
            return is_absolute ? std::nullopt : std::optional{reference.target.text()};
        }
        return leads_there(reference.written, own, path->second) ? std::nullopt
                                                                 : std::optional{relative_reference(own, path->second)};
    });
    if (!rewritten || *rewritten) {
        return rewritten ? Result<Bytes>{std::move(**rewritten)} : rewritten.failure();
    }
    // A file in a carousel has no header to say its character set.
    if ((http::is_html(part) || http::is_css(part)) &&
        http::charset_of(part) != http::charset_of({"", http::is_html(part) ? "text/html" : "text/css", part.body})) {
        return http::marked_as_utf8(http::text_of_part(part));
    }
    return std::move(part.body);
}

}  // namespace

std::map<std::string, std::string> lay_out_files(const std::map<std::string, PagePart>& parts) {
    std::map<std::string, std::string> paths;
    std::set<std::string> folders;
    for (const auto& [location, part] : parts) {
        if (const auto url = resolve_url(location)) {
            const std::string& path = paths[location] = http::file_of(*url);
            for (std::size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
                folders.insert(path.substr(0, end));
            }
        }
    }
    std::map<std::string, const Bytes*> taken;
    for (auto& [location, path] : paths) {
        const PagePart& part = parts.at(location);
        while (folders.contains(path) || *taken.try_emplace(path, &part.body).first->second != part.body) {
            path += http::is_html(part) ? ".html" : "~";
        }
    }
    return paths;
}

Result<Application> make_application(const Pages& pages) {
    std::map<std::string, PagePart> parts;
    std::map<std::string, std::string> redirects;
    std::size_t size = 0;
    for (const auto& page : pages) {
        for (PagePart& part : read_page(page->bytes)) {
            redirects.try_emplace(page->url, part.location);
            size += parts.contains(part.location) ? 0 : part.body.size();
            parts.try_emplace(std::string{part.location}, std::move(part));
        }
        if (size > watch::FileTree::kMostBytes) {
            return Failure{fmt::format("it holds over {} MiB", watch::FileTree::kMostBytes >> 20U)};
        }
    }
    Application application{.paths = lay_out_files(parts)};
    auto& paths = application.paths;
    for (const auto& [url, location] : redirects) {
        paths.try_emplace(url, paths.at(location));
    }
    for (auto& [location, part] : parts) {
        auto bytes = bytes_for_carousel(std::move(part), paths);
        if (!bytes) {
            return Failure{location + ": " + bytes.error()};
        }
        application.tree.files.try_emplace(paths.at(location), std::move(*bytes));
    }
    return application;
}

}  // namespace headroom::carousel
