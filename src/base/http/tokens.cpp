#include "base/http/tokens.hpp"

#include <algorithm>
#include <fstream>

#include <fmt/format.h>

#include "base/bytes/plain_text.hpp"
#include "base/io/unique_fd.hpp"
#include "base/text/words.hpp"

namespace headroom::http {
namespace {

constexpr std::size_t kMaxTokenFile = 64U << 10U;
constexpr std::size_t kMaxToken = 4096;

}  // namespace

Result<std::vector<std::string>> read_tokens(const std::filesystem::path& file) {
    const std::string name = printable(file.string());
    std::ifstream stream{file, std::ios::binary};
    std::string text(kMaxTokenFile + 1, '\0');
    if (stream.read(text.data(), static_cast<std::streamsize>(text.size()))) {
        return Failure{fmt::format("{}: a token file is at most {} KiB", name, kMaxTokenFile >> 10U)};
    }
    if (!stream.eof()) {
        return io::system_failure(name + ": cannot be read");
    }
    text = decoded(text.substr(0, stream.gcount()));
    std::vector<std::string> tokens;
    std::string_view rest = text;
    const char line_end = text.find('\n') == std::string::npos ? '\r' : '\n';
    for (int line = 1; !rest.empty(); ++line) {
        const std::string_view row = rest.substr(0, rest.find(line_end));
        const std::string_view token = trimmed(row).starts_with('#') ? "" : trimmed(row);
        if (token.size() > kMaxToken || std::ranges::any_of(token, [](unsigned char c) { return c < 33 || c > 126; })) {
            return Failure{
                fmt::format("{}:{}: a token is up to {} ASCII characters, without spaces", name, line, kMaxToken)};
        }
        if (!token.empty()) {
            tokens.emplace_back(token);
        }
        rest.remove_prefix(std::min(rest.size(), row.size() + 1));
    }
    if (tokens.empty()) {
        return Failure{name + ": it holds no token; make one with `openssl rand -hex 32`"};
    }
    return tokens;
}

}  // namespace headroom::http
