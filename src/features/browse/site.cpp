#include "features/browse/site.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/http/media_types.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "daemon/api/embedded_files.hpp"
#include "daemon/api/guard.hpp"
#include "features/carousel/pages/links.hpp"

namespace headroom::browse {
namespace {

constexpr std::string_view kPagesPath = "/pages/";

api::Response for_viewer(const char* type, std::string_view body) {
    return api::Response{200, type, std::string{body}}.with(
        "Content-Security-Policy", "default-src 'self'; base-uri 'none'; frame-ancestors 'none'");
}

std::string local_path(const Url& url) {
    return std::string{kPagesPath} + url.scheme + "/" + url.host + url.path + url.query;
}

std::string page_script() {
    return fmt::format("<script>{}</script>", api::find_embedded("browse/page.js")->text);
}

api::Response notice(unsigned status, const std::string& words, const std::string& url) {
    return {status, "text/html; charset=utf-8",
            fmt::format("<!doctype html><title>{0}</title><body style='font: 1.2em sans-serif'><p>{0}: {1}{2}", words,
                        percent_encoded(url, "-._~:/?=%"), page_script())};
}

api::Response page_response(SetTop& set_top, const std::string& url) {
    const auto part = set_top.open(url, std::chrono::seconds{20});
    if (!part) {
        return set_top.is_on_air(url) ? notice(503, "Waiting for this page to come round", url).with("Refresh", "0")
                                      : notice(404, "This page is not on air", url);
    }
    const auto visited = carousel::visit_references(
        *part, [](const carousel::Reference& reference) { return local_path(reference.target); });
    if (!visited) {
        return notice(500, "This page cannot be read", url);
    }
    const std::optional<Bytes>& rewritten = *visited;
    const std::string type = printable(part->type.substr(0, part->type.find(';')));
    const bool is_text = http::is_html(*part) || http::is_css(*part);
    std::string body{text_of(rewritten ? *rewritten : part->body)};
    if (http::is_html(*part)) {
        body = (rewritten ? body : http::text_of_part(*part)) + page_script();
    }
    const bool is_utf8 = rewritten || http::is_html(*part);
    return {200, is_text ? type + "; charset=" + (is_utf8 ? "utf-8" : http::charset_of(*part)) : printable(part->type),
            body};
}

/// `PLACE.json` or `PLACE.png`.
api::Verdict answer_for_guide(SetTop& set_top, const std::string& file) {
    return api::Work{0, [&set_top, file](const std::string&) {
                         const auto place = parse_number(file.substr(0, file.find('.')));
                         const bool is_picture = file.ends_with(".png");
                         const std::string body = !place       ? ""
                                                  : is_picture ? set_top.guide_picture(*place)
                                                               : set_top.guide_page(*place);
                         return body.empty() ? api::problem(404, "the guide has no such page yet")
                                             : for_viewer(is_picture ? "image/png" : "application/json", body);
                     }};
}

api::Verdict answer_for_page(SetTop& set_top, const api::Head& head) {
    std::string written = head.target.substr(kPagesPath.size());
    const auto url = resolve_url(written.replace(std::min(written.find('/'), written.size()), 1, "://"));
    if (!url || head.header("host") == nullptr) {
        return api::problem(404, "there is no such page");
    }
    const std::string policy = fmt::format(
        "sandbox allow-scripts; default-src http://{}{} data: blob: 'unsafe-inline' 'unsafe-eval'; form-action 'none'; "
        "base-uri 'none'",
        *head.header("host"), kPagesPath);
    return api::Work{0, [&set_top, policy, url = url->text()](const std::string&) {
                         // Fonts and modules are asked for across origins, since the page has none.
                         return page_response(set_top, url)
                             .with("Content-Security-Policy", policy)
                             .with("Access-Control-Allow-Origin", "*")
                             .with("X-DNS-Prefetch-Control", "off");
                     }};
}

}  // namespace

api::Verdict answer_browser(SetTop& set_top, const api::Head& head) {
    const bool is_for_page = head.target.starts_with(kPagesPath) && head.only_reads();
    api::Head guarded = head;
    guarded.headers.erase(is_for_page ? "origin" : "");
    if (auto who = api::Guard{}.admit(guarded, true); !who) {
        return who.failure();
    }
    if (is_for_page) {
        return answer_for_page(set_top, head);
    }
    const std::string path = head.target.substr(0, head.target.find('?'));
    if (head.method == "POST" && path.starts_with("/tune/")) {
        const auto channel = parse_number(path.substr(6));
        return channel && *channel <= UINT16_MAX && set_top.tune(static_cast<std::uint16_t>(*channel))
                   ? for_viewer("application/json", set_top.state())
                   : api::problem(404, "there is no such channel");
    }
    if (path.starts_with("/guide/") && head.only_reads()) {
        return answer_for_guide(set_top, path.substr(7));
    }
    const std::map<std::string, std::function<api::Response()>> routes{
        {"/guide.js", [] { return for_viewer("text/javascript", api::find_embedded("browse/guide.js")->text); }},
        {"/", [] { return for_viewer("text/html; charset=utf-8", api::find_embedded("browse/viewer.html")->text); }},
        {"/viewer.css", [] { return for_viewer("text/css", api::find_embedded("browse/viewer.css")->text); }},
        {"/viewer.js", [] { return for_viewer("text/javascript", api::find_embedded("browse/viewer.js")->text); }},
        {"/state.json", [&] { return for_viewer("application/json", set_top.state()); }},
        {"/picture.jpg", [&] { return for_viewer("image/jpeg", set_top.picture()); }}};
    const auto route = routes.find(path);
    return route != routes.end() && head.only_reads() ? route->second()
                                                      : api::problem(404, "there is no such resource");
}

}  // namespace headroom::browse
