#include "config/read_download.hpp"

#include <regex>
#include <sstream>

#include <fmt/format.h>

#include "base/text/words.hpp"
#include "config/key_kinds.hpp"
#include "config/languages.hpp"
#include "config/passphrase_file.hpp"

namespace headroom::lineup {
namespace {

constexpr std::size_t kMostHeaderBytes = 16U << 10U;
constexpr std::size_t kMostLanguages = 8;

/// Those that have the trait. A key that is not a default must find one.
std::vector<Address*> addresses_with(bool Scheme::*trait, const Given& given, Input& input) {
    std::vector<Address*> found{&input.address};
    std::ranges::transform(input.backups, std::back_inserter(found), [](Address& each) { return &each; });
    std::erase_if(found, [&](const Address* each) { return !(each->scheme.*trait); });
    if (found.empty() && !given.field.is_default() && !given.reading.checks_defaults &&
        given.field.faults().errors.empty()) {
        given.field.fail(trait == &Scheme::is_http ? "it is for an http:// or https:// address"
                                                   : "it is for an http://, https://, rtsp:// or rtmp:// address");
    }
    return found;
}

Address first_with(bool Scheme::*trait, const Input& input) {
    const std::vector<Address> all = input.addresses();
    const auto found = std::ranges::find_if(all, [&](const Address& each) { return each.scheme.*trait; });
    return found == all.end() ? Address{} : *found;
}

HttpSettings http_settings_of(const Input& input) {
    return first_with(&Scheme::is_http, input).http;
}

Result<std::string> load_headers(const std::filesystem::path& file) {
    const auto text =
        read_secret_file(file, "its headers_file cannot be found; give the name of a file that holds the headers");
    auto headers = text ? parse_headers(*text) : text;
    return headers || !text ? std::move(headers) : Failure{printable(file.string()) + ":" + headers.error()};
}

void read_headers_file(const Given& given, Input& input) {
    const auto addresses = addresses_with(&Scheme::is_http, given, input);
    const std::filesystem::path file = addresses.empty() ? "" : given.reading.path(given.field);
    if (file.empty()) {
        return;
    }
    given.reading.add_secret(file, "the headers of an input");
    const auto headers = load_headers(file);
    if (!headers && !given.reading.is_last_resort) {
        return given.field.fail(headers.error());
    }
    for (Address* address : addresses) {
        address->http.headers = headers ? Secret{*headers} : Secret{};
        address->http.headers_file = file;
        address->secret_fault = headers ? "" : headers.error();
    }
}

Settings spell_headers(const Input& input) {
    const HttpSettings http = http_settings_of(input);
    return {{"headers", http.headers.empty() ? Spelt{} : http.headers.shown_with_digest()},
            {"headers_file", if_not_empty(http.headers_file)}};
}

const Keys<HttpSettings>& variant_keys() {
    static const Keys<HttpSettings> keys{
        {"hls_variant"},
        {
            bitrate_key("max_bitrate", &HttpSettings::max_bitrate, 8000, kMaxBitrate,
                        "The most BANDWIDTH that it may have."),
            number_key("max_height", &HttpSettings::max_height, 1, 8640, "The most lines that its pictures may have."),
        }};
    return keys;
}

void read_variant(const Given& given, Input& input) {
    const HttpSettings limits = variant_keys().read(given.field, given.reading);
    for (Address* address : addresses_with(&Scheme::is_http, given, input)) {
        address->http.max_bitrate = limits.max_bitrate;
        address->http.max_height = limits.max_height;
    }
}

Spelt spell_variant(const Input& input) {
    const HttpSettings http = http_settings_of(input);
    return http.max_bitrate || http.max_height ? Spelt{spell_mapping(variant_keys().spell(http))} : std::nullopt;
}

void read_rendition_languages(const Given& given, Input& input) {
    std::vector<std::string> languages;
    for (const Field& item : given.field.items(kMostLanguages)) {
        languages.push_back(item.parsed(parse_language_tag).value_or(""));
    }
    for (Address* address : addresses_with(&Scheme::is_http, given, input)) {
        address->http.languages = languages;
    }
}

void read_backlog(const Given& given, Input& input) {
    const auto backlog = given.field.duration(std::chrono::milliseconds{500}, std::chrono::minutes{2});
    for (Address* address : addresses_with(&Scheme::has_backlog, given, input)) {
        address->backlog = backlog;
    }
}

}  // namespace

Result<std::string> parse_headers(std::string_view text) {
    if (text.size() > kMostHeaderBytes) {
        return Failure{"1: the headers take more than 16 kB"};
    }
    static const std::regex name_pattern{R"([A-Za-z0-9!$%&*+.^_`|~-]{1,100})"};
    std::string headers;
    std::istringstream lines{std::regex_replace(std::string{text}, std::regex{"\r\n?"}, "\n")};
    int number = 0;
    for (std::string line; std::getline(lines, line);) {
        ++number;
        line = trimmed(line);
        if (line.empty() || line.starts_with('#')) {
            continue;
        }
        const std::size_t colon = std::min(line.size(), line.find(':'));
        const std::string name{trimmed(line.substr(0, colon))};
        const std::string value{trimmed(line.substr(std::min(line.size(), colon + 1)))};
        if (value.empty() || !std::regex_match(name, name_pattern) || printable(value) != value) {
            return Failure{fmt::format("{}: a header is written like `Authorization: Bearer abc`", number)};
        }
        headers += fmt::format("{}: {}\n", name, value);
    }
    return headers;
}

std::vector<Key<Input>> download_rows() {
    return {
        Key<Input>{"headers_file", schema::path(), "A file of HTTP headers to send, one to a line."}
            .reads(read_headers_file)
            .spelt_in_parts(spell_headers),
        Key<Input>{"variant", schema::mapping(variant_keys()),
                   "Limits the choice among the variants of HLS. The best that fits is taken."}
            .reads(read_variant)
            .spelt(spell_variant),
        Key<Input>{"languages", schema::list(schema::text(), kMostLanguages),
                   "The audio renditions of HLS to take; by default all."}
            .reads(read_rendition_languages)
            .spelt([](const Input& input) { return spell_list(http_settings_of(input).languages); }),
        Key<Input>{"backlog", schema::duration(),
                   "How much to download ahead: 500ms to 2m. By default it is 2s, or for HLS about three segments."}
            .reads(read_backlog)
            .spelt([](const Input& input) {
                return spell_if(first_with(&Scheme::has_backlog, input).backlog, spell_duration);
            }),
    };
}

}  // namespace headroom::lineup
