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

Result<Address> load_passphrase(const std::filesystem::path& file) {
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
    const std::string passphrase{trimmed(decoded(*bytes))};
    if (passphrase.find_first_of("\r\n") != std::string::npos) {
        return Failure{name + " has several lines, and must hold the passphrase alone"};
    }
    Address holder;
    const auto failure = set_passphrase(passphrase, holder);
    return failure ? Result<Address>{Failure{name + ": " + failure->message}} : holder;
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

void read_passphrase_file(const Field& field, Reading& reading, const std::vector<Address*>& addresses) {
    std::vector<Address*> open;
    std::ranges::copy_if(addresses, std::back_inserter(open), [](const Address* address) {
        return address->scheme.takes_passphrase && address->passphrase.empty();
    });
    if (open.empty() && !field.is_default() && !reading.checks_defaults && field.faults().errors.empty()) {
        field.fail("it is for an srt:// address that has no passphrase of its own");
    }
    const std::filesystem::path file = open.empty() ? "" : reading.passphrase_path(field);
    const auto loaded = file.empty() ? Address{} : load_passphrase(file);
    if (!loaded && !reading.is_last_resort) {
        return field.fail(loaded.error());
    }
    for (Address* address : open) {
        address->passphrase = loaded ? loaded->passphrase : Secret{};
        address->passphrase_fault = loaded ? "" : loaded.error();
        address->passphrase_file = file;
    }
}

Settings passphrase_settings(const std::vector<Address>& addresses) {
    return {{"passphrase", spell_passphrases(addresses)}, {"passphrase_file", spell_passphrase_file(addresses)}};
}

}  // namespace headroom::lineup
