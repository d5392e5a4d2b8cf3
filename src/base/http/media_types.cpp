#include "base/http/media_types.hpp"

#include <fmt/format.h>

#include "base/bytes/plain_text.hpp"
#include "base/bytes/wire.hpp"
#include "base/text/words.hpp"
#include "base/watch/file_tree.hpp"

namespace headroom::http {
namespace {

std::string bare_type(const PagePart& part) {
    return lower(trimmed(std::string_view{part.type}.substr(0, part.type.find(';'))));
}

/// The word after `charset`, in a header, a meta element or a rule.
std::string charset_in(std::string_view text) {
    const std::string plain = lower(text);
    const std::size_t word = plain.find("charset");
    const std::size_t start = word == std::string::npos ? word : plain.find_first_not_of(" =\"'", word + 7);
    return start == std::string::npos
               ? ""
               : plain.substr(
                     start, std::min<std::size_t>(
                                plain.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_", start) - start, 40));
}

/// What a part's type says of its encoding, or else what the part says of itself.
std::string declared_charset(const PagePart& part) {
    if (std::string charset = charset_in(part.type); !charset.empty()) {
        return charset;
    }
    const std::string_view text = text_of(part.body);
    const std::string own = charset_in(is_html(part)                  ? text.substr(0, 1024)
                                       : text.starts_with("@charset") ? text.substr(0, 60)
                                                                      : "");
    return own.starts_with("utf-16") ? "utf-8" : own;  // It could be read as ASCII, so it is not UTF-16.
}

}  // namespace

bool is_html(const PagePart& part) {
    const std::string type = bare_type(part);
    return type == "text/html" || type.ends_with("xhtml+xml");
}

bool is_css(const PagePart& part) {
    return bare_type(part) == "text/css";
}

std::string type_of_file(std::string_view name) {
    static const std::map<std::string, std::string> types{
        {"html", "text/html"},        {"htm", "text/html"},      {"xhtml", "application/xhtml+xml"},
        {"css", "text/css"},          {"js", "text/javascript"}, {"mjs", "text/javascript"},
        {"json", "application/json"}, {"txt", "text/plain"},     {"xml", "application/xml"},
        {"png", "image/png"},         {"jpg", "image/jpeg"},     {"jpeg", "image/jpeg"},
        {"gif", "image/gif"},         {"svg", "image/svg+xml"},  {"webp", "image/webp"},
        {"avif", "image/avif"},       {"ico", "image/x-icon"},   {"woff", "font/woff"},
        {"woff2", "font/woff2"},      {"ttf", "font/ttf"},       {"otf", "font/otf"},
        {"pdf", "application/pdf"}};
    const auto found = types.find(lower(name.substr(name.rfind('.') + 1)));
    return found != types.end() ? found->second : "application/octet-stream";
}

std::string charset_of(const PagePart& part) {
    return encoding_of(text_of(part.body), declared_charset(part));
}

std::string text_of_part(const PagePart& part) {
    return decoded(text_of(part.body), declared_charset(part));
}

Bytes marked_as_utf8(std::string_view text) {
    return copy_of(bytes_of(std::string{kUtf8Mark}.append(text)));
}

std::string file_of(const Url& url) {
    std::string path = url.host + url.path + (url.path.ends_with('/') ? "index.html" : "");
    if (!url.query.empty()) {
        const std::size_t dot = path.rfind('.');
        path.insert(dot != std::string::npos && dot > path.rfind('/') ? dot : path.size(),
                    fmt::format("~{:08x}", crc32(bytes_of(url.query))));
    }
    std::string file;
    for (std::string_view rest = path; !rest.empty();) {
        const std::string_view written = rest.substr(0, rest.find('/'));
        rest.remove_prefix(std::min(rest.size(), written.size() + 1));
        const std::string name = percent_decoded(written);
        file += (file.empty() ? "" : "/") +
                (watch::is_plain_name(name) ? name : fmt::format("~{:08x}", crc32(bytes_of(written))));
    }
    return file;
}

}  // namespace headroom::http
