#include "config/passphrase_file.hpp"

#include <algorithm>
#include <filesystem>
#include <optional>
#include <string>

#include "base/bytes/plain_text.hpp"
#include "base/result.hpp"
#include "base/text/secret.hpp"
#include "base/text/words.hpp"
#include "config/yaml.hpp"

namespace headroom::lineup {

namespace {

Result<std::string> load_passphrase(const std::filesystem::path& file) {
    const auto text = read_secret_file(
        file, "its passphrase_file cannot be found; give the name of a file that holds the passphrase");
    if (text && trimmed(*text).find_first_of("\r\n") != std::string::npos) {
        return Failure{printable(file.string()) + " has several lines, and must hold the passphrase alone"};
    }
    return text ? Result<std::string>{std::string{trimmed(*text)}} : text;
}

Spelt spell_passphrases(const std::vector<Address>& addresses) {
    std::vector<std::string> spelt;
    for (const Address& address : addresses) {
        if (!address.passphrase.empty()) {
            spelt.push_back(address.passphrase.shown_with_digest());
        }
    }
    return spell_list(spelt);
}

Spelt spell_passphrase_file(const std::vector<Address>& addresses) {
    const auto found =
        std::ranges::find_if(addresses, [](const Address& each) { return !each.passphrase_file.empty(); });
    return found == addresses.end() ? std::nullopt : Spelt{found->passphrase_file};
}

}  // namespace

Result<std::string> read_secret_file(const std::filesystem::path& file, const std::string& if_missing) {
    std::error_code ignored;
    if (!std::filesystem::exists(file, ignored)) {  // What was typed may be the secret itself.
        return Failure{if_missing};
    }
    const auto bytes = std::filesystem::is_other(file, ignored)
                           ? Failure{printable(file.string()) + " is not a regular file"}
                           : read_file(file);
    return bytes ? Result<std::string>{decoded(*bytes)} : bytes;
}

void read_passphrase_file(const Field& field, Reading& reading, const std::vector<Address*>& addresses) {
    std::vector<Address*> open;
    std::ranges::copy_if(addresses, std::back_inserter(open), [](const Address* address) {
        return address->scheme.takes_passphrase && address->passphrase.empty();
    });
    if (open.empty() && !field.is_default() && !reading.checks_defaults && field.faults().errors.empty()) {
        field.fail("it is for an srt:// or rist:// address that has no passphrase of its own");
    }
    const std::filesystem::path file = open.empty() ? "" : reading.passphrase_path(field);
    if (file.empty()) {
        return;
    }
    const auto loaded = load_passphrase(file);
    for (Address* address : open) {
        const auto misfit = loaded ? set_passphrase(*loaded, *address) : std::nullopt;
        address->secret_fault = !loaded  ? loaded.error()
                                : misfit ? printable(file.string()) + ": " + misfit->message
                                         : "";
        address->passphrase_file = file;
        if (!address->secret_fault.empty() && !reading.is_last_resort) {
            return field.fail(address->secret_fault);
        }
    }
}

Settings passphrase_settings(const std::vector<Address>& addresses) {
    return {{"passphrase", spell_passphrases(addresses)}, {"passphrase_file", spell_passphrase_file(addresses)}};
}

}  // namespace headroom::lineup
