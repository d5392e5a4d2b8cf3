#include "daemon/api/console.hpp"

#include <algorithm>

#include "base/http/media_types.hpp"

namespace headroom::api {
namespace {

constexpr const char* kConsolePolicy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; "
    "frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/// A provider's page is shown under this. It has all its parts within it, and can neither run nor load anything.
constexpr const char* kPreviewPolicy =
    "default-src 'none'; style-src 'unsafe-inline' data:; img-src data:; font-src data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'self'";

}  // namespace

const EmbeddedFile* find_console_file(std::string_view target) {
    constexpr std::string_view kFolder = "/console/";
    const std::string_view path = target.substr(0, target.find('?'));
    if (path != "/" && !path.starts_with(kFolder)) {
        return nullptr;
    }
    return find_embedded(path == "/" ? "console/index.html" : path.substr(1));
}

Response console_response(const EmbeddedFile& file) {
    return Response{200, http::type_of_file(file.name) + "; charset=utf-8", std::string{file.text}}
        .with("Content-Security-Policy", file.name == "console/preview.html" ? kPreviewPolicy : kConsolePolicy)
        .with("Referrer-Policy", "no-referrer");
}

}  // namespace headroom::api
