#include "lineup/read_srt.hpp"

#include <charconv>

#include "lineup/passphrases.hpp"
#include "lineup/paths.hpp"
#include "lineup/reading.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"
#include "lineup/yaml.hpp"
#include "tables/plain_text.hpp"

namespace headroom::lineup {
namespace {

std::string without_escapes(std::string_view text) {
    std::string plain;
    for (std::size_t at = 0; at < text.size(); ++at) {
        unsigned byte = 0;
        const char* digits = text.data() + at + 1;
        const bool is_escape =
            text[at] == '%' && at + 2 < text.size() && std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
        plain += is_escape ? static_cast<char>(byte) : text[at];
        at += is_escape ? 2 : 0;
    }
    return plain;
}

std::optional<Failure> set_passphrase(const std::string& passphrase, Address::Srt& srt) {
    srt.passphrase = Secret{passphrase};
    const bool fits = passphrase.size() >= 10 && passphrase.size() <= 79;
    return fits ? std::nullopt : std::optional{Failure{"a passphrase has 10 to 79 characters"}};
}

Result<Address::Srt> load_passphrase(const std::filesystem::path& file) {
    std::error_code ignored;
    if (!std::filesystem::exists(file, ignored)) {  // What was typed may be the passphrase itself.
        return Failure{"its passphrase_file cannot be found; give the name of a file that holds the passphrase"};
    }
    const std::string name = printable(file.string());
    const auto bytes =
        std::filesystem::is_other(file, ignored) ? Failure{name + " is not a regular file"} : read_file(file);
    if (!bytes) {
        return bytes.failure();
    }
    const std::string passphrase{trimmed(tables::decoded(*bytes))};
    if (passphrase.find_first_of("\r\n") != std::string::npos) {
        return Failure{name + " has several lines, and must hold the passphrase alone"};
    }
    Address::Srt srt;
    const auto failure = set_passphrase(passphrase, srt);
    return failure ? Result<Address::Srt>{Failure{name + ": " + failure->message}} : srt;
}

std::optional<Failure> read_passphrase(std::string_view value, Address::Srt& srt) {
    if (value == kMask) {
        return Failure{"its passphrase is masked, and is kept only for the same host and port; type it again"};
    }
    if (value.find_first_of(kEndsOfPassphrase) != std::string_view::npos) {
        return Failure{
            "in a passphrase, write a space, a quotation mark and any of ,[]{}&% as % and its code, such as %20"};
    }
    return set_passphrase(without_escapes(value), srt);
}

/// A bare number is in milliseconds, as for the tools of libsrt.
std::optional<Failure> read_srt_latency(std::string_view value, Address::Srt& srt) {
    const auto span = parse_duration(std::string{value} + (parse_number(value) ? "ms" : ""));
    if (!span || *span < std::chrono::milliseconds{20} || *span > std::chrono::seconds{8}) {
        return Failure{"latency is from 20ms to 8s, and a bare number is in milliseconds"};
    }
    srt.latency_ms = static_cast<int>(*span / std::chrono::milliseconds{1});
    return std::nullopt;
}

}  // namespace

std::optional<Failure> read_srt_option(const std::string& name, std::string_view value, Address::Srt& srt) {
    if (name == "mode") {
        const std::string mode = lower(value);
        srt.listens = mode == "listener" || mode == "server";
        const bool is_known = srt.listens || mode == "caller" || mode == "client";
        return is_known ? std::nullopt : std::optional{Failure{"mode is caller or listener"}};
    }
    if (name == "streamid") {
        srt.stream_id = without_escapes(value);
        return srt.stream_id.size() <= 512 ? std::nullopt : std::optional{Failure{"streamid is longer than 512 bytes"}};
    }
    if (name == "pbkeylen") {
        const bool is_known = value == "16" || value == "24" || value == "32";
        srt.key_bytes = is_known ? static_cast<int>(*parse_number(value)) : 0;
        return is_known ? std::nullopt : std::optional{Failure{"pbkeylen is 16, 24 or 32"}};
    }
    return name == "latency" ? read_srt_latency(value, srt) : read_passphrase(value, srt);
}

std::optional<Failure> check_srt(const Address& address) {
    if (address.multicast) {
        return Failure{"SRT does not go by multicast"};
    }
    if (address.srt.listens && is_host_name(address.host)) {
        return Failure{"a listener needs a numeric address of this machine, or none"};
    }
    if (!address.srt.listens && (address.host == "0.0.0.0" || address.host == "::")) {
        return Failure{"a caller needs the host that it is to call"};
    }
    return std::nullopt;
}

void read_passphrase_file(const Mapping& keys, Reading& reading, const std::vector<Address*>& addresses) {
    const Field* field = keys.find("passphrase_file");
    if (field == nullptr) {
        return;
    }
    std::vector<Address*> open;
    std::ranges::copy_if(addresses, std::back_inserter(open), [](const Address* address) {
        return address->scheme == Address::Scheme::srt && address->srt.passphrase.empty();
    });
    if (open.empty() && !field->is_default() && field->faults().errors.empty()) {
        field->fail("it is for an srt:// address that has no passphrase of its own");
    }
    const std::filesystem::path file = open.empty() ? "" : reading.passphrase_path(*field);
    const auto loaded = file.empty() ? Address::Srt{} : load_passphrase(file);
    if (!loaded && !reading.is_last_resort) {
        return field->fail(loaded.error());
    }
    for (Address* address : open) {
        address->srt.passphrase = loaded ? loaded->passphrase : Secret{};
        address->srt.passphrase_fault = loaded ? "" : loaded.error();
        address->srt.passphrase_file = file;
    }
}

bool is_host_name(std::string_view text) {
    const std::string name = lower(text);
    return name.size() <= 253 &&
           name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_") == std::string::npos &&
           name.find_first_not_of("0123456789.") != std::string::npos;
}

}  // namespace headroom::lineup
