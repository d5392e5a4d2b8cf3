
#include "mpeg/mhtml.hpp"

#include "base/bytes/gzip.hpp"
#include "base/bytes/wire.hpp"

namespace headroom {
namespace {

std::string without_line_breaks(std::string text) {
    std::erase_if(text, [](unsigned char letter) { return letter < ' '; });
    return text;
}

/// The value of a header, or of a parameter, up to one of `ends`.
std::string_view mime_value(std::string_view head, std::string_view name, std::string_view ends) {
    const auto* found = std::search(head.begin(), head.end(), name.begin(), name.end(),
                                    [](unsigned char letter, char wanted) { return std::tolower(letter) == wanted; });
    head.remove_prefix(std::min<std::size_t>(head.size(), found - head.begin() + name.size()));
    head.remove_prefix(std::min(head.size(), head.find_first_not_of(" \"")));
    return head.substr(0, head.find_first_of(ends));
}

}  // namespace

Bytes write_page(std::span<const PagePart> parts) {
    std::string boundary = "=_0";
    const auto holds_it = [&](const PagePart& part) {
        return text_of(part.body).find(boundary) != std::string_view::npos;
    };
    for (std::uint32_t seed = 0; std::ranges::any_of(parts, holds_it); boundary = "=_" + std::to_string(seed)) {
        for (const PagePart& part : parts) {
            seed = crc32(part.body, seed + 1);
        }
    }
    Bytes page;
    const auto add = [&](const std::string& text) { Writer{page}.bytes(bytes_of(text)); };
    std::string type =
        parts.empty() ? "" : without_line_breaks(parts[0].type.substr(0, parts[0].type.find_first_of(";\"")));
    add("MIME-Version: 1.0\r\nContent-Type: multipart/related; type=\"" + type + "\"; boundary=\"" + boundary +
        "\"\r\n");
    for (const PagePart& part : parts) {
        add("\r\n--" + boundary + "\r\nContent-Type: " + without_line_breaks(part.type) + "\r\nContent-Location: " +
            without_line_breaks(part.location) + "\r\nContent-Transfer-Encoding: binary\r\n\r\n");
        Writer{page}.bytes(part.body);
    }
    add("\r\n--" + boundary + "--\r\n");
    return gzip(page).value_or(page);
}

std::vector<PagePart> read_page(ByteView page) {
    const Result<Bytes> plain = is_gzipped(page) ? gunzip(page, 2 * kLargestPage) : copy_of(page);
    std::string_view rest = plain ? text_of(*plain) : "";
    const std::string boundary =
        "\r\n--" + std::string{mime_value(rest.substr(0, rest.find("\r\n\r\n")), "boundary=", "\";\r")};
    std::vector<PagePart> parts;
    for (std::size_t at = rest.find(boundary); at != std::string_view::npos;) {
        rest.remove_prefix(at + boundary.size());
        if (rest.starts_with("--")) {
            return parts;
        }
        at = rest.find(boundary);
        const std::string_view part = rest.substr(0, at);
        const std::string_view head = part.substr(0, part.find("\r\n\r\n"));
        parts.push_back({std::string{mime_value(head, "\ncontent-location:", "\r")},
                         std::string{mime_value(head, "\ncontent-type:", "\r")},
                         copy_of(bytes_of(part.substr(std::min(part.size(), head.size() + 4))))});
    }
    return {};
}

}  // namespace headroom
