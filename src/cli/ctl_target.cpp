#include "cli/ctl_target.hpp"

#include <unistd.h>

#include <fstream>

#include <fmt/format.h>

#include "base/http/tokens.hpp"
#include "base/io/unique_fd.hpp"
#include "base/text/words.hpp"
#include "config/salvage.hpp"
#include "daemon/api/limits.hpp"

namespace headroom::cli {
namespace {

constexpr const char* kInstalledLineup = "/etc/headroom/lineup.yaml";
constexpr const char* kUsualUrl = "http://127.0.0.1:8480";

bool is_readable(const std::filesystem::path& file) {
    return ::access(file.c_str(), R_OK) == 0;
}

std::string or_environment(const std::string& option, const char* name, bool allowed) {
    const char* value = std::getenv(name);
    return option.empty() && allowed && value != nullptr ? value : option;
}

Result<std::optional<lineup::Control>> control_of(const std::string& file) {
    const auto text = read_lineup_text(file);
    if (!text) {
        return text.failure();
    }
    auto control = lineup::salvage_control({file, *text});
    return control ? control : Failure{control.error() + "\nName the daemon with --url and --token-file."};
}

std::string url_of(const lineup::Control& control) {
    const std::string host = control.host == "0.0.0.0" ? "127.0.0.1" : control.host == "::" ? "::1" : control.host;
    return fmt::format("{}://{}:{}", control.tls_cert.empty() ? "http" : "https",
                       host.find(':') == std::string::npos ? host : "[" + host + "]", control.port);
}

Result<std::string> tidy_url(std::string_view typed) {
    std::string url{trimmed(typed)};
    url.insert(0, url.find("://") == std::string::npos ? "http://" : "");
    url.erase(url.find_last_not_of('/') + 1);
    url.resize(url.size() - (url.ends_with("/api/v1") ? std::string_view{"/api/v1"}.size() : 0));
    if (!lower(url).starts_with("http://") && !lower(url).starts_with("https://")) {
        return Failure{fmt::format("{} is not a URL such as {}", in_quotes(typed), kUsualUrl)};
    }
    return url;
}

void fill_in(const lineup::Control& control, Target& target, std::filesystem::path& token_file) {
    if (target.url.empty()) {
        target.url = url_of(control);
    }
    if (token_file.empty()) {
        const bool may_only_read = !is_readable(control.token_file) && is_readable(control.read_token_file);
        token_file = may_only_read ? control.read_token_file : control.token_file;
    }
    if (target.ca_file.empty() && is_readable(control.tls_cert)) {
        target.ca_file = control.tls_cert;
    }
}

}  // namespace

Result<Target> find_target(const CtlOptions& arguments) {
    const bool has_lineup = !arguments.lineup.empty();
    Target target{.url = or_environment(arguments.url, "HEADROOM_URL", !has_lineup), .ca_file = arguments.ca_file};
    std::filesystem::path token_file = or_environment(arguments.token_file, "HEADROOM_TOKEN_FILE", !has_lineup);
    // This machine's token is never sent to a URL that names another daemon.
    if (has_lineup || (target.url.empty() && is_readable(kInstalledLineup))) {
        const auto control = control_of(has_lineup ? arguments.lineup : kInstalledLineup);
        if (!control) {
            return control.failure();
        }
        if (*control) {
            fill_in(**control, target, token_file);
        } else if (has_lineup) {
            return Failure{printable(arguments.lineup) +
                           ": it has no `control` section, so there is no API; if a stored lineup is on air in its "
                           "place, use --url"};
        }
    }
    const auto url = tidy_url(target.url.empty() ? kUsualUrl : target.url);
    const auto tokens = token_file.empty() ? std::vector<std::string>{""} : http::read_tokens(token_file);
    if (!url || !tokens) {
        return url ? tokens.failure() : url.failure();
    }
    return Target{*url, tokens->front(), target.ca_file};
}

Result<std::string> read_lineup_text(const std::string& file) {
    const std::size_t most = api::Limits{}.lineup_bytes;
    std::ifstream stream{file == "-" ? "/dev/stdin" : file, std::ios::binary};
    std::string text(most + 1, '\0');
    if (stream.read(text.data(), static_cast<std::streamsize>(text.size()))) {
        return Failure{fmt::format("{}: a lineup is at most {} MiB", printable(file), most >> 20U)};
    }
    if (!stream.eof()) {
        return io::system_failure(printable(file) + ": cannot be read");
    }
    text.resize(stream.gcount());
    return text;
}

}  // namespace headroom::cli
