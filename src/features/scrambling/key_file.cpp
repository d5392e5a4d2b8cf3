#include "features/scrambling/key_file.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/passphrase_file.hpp"

namespace headroom::scrambling {

Result<ControlWord> parse_biss_key(std::string_view text, Mode mode) {
    const std::string_view wanted = mode == Mode::biss1
                                        ? "a biss1 key has 12 hexadecimal digits, or 16 with its checksums"
                                        : "a biss2 key has 32 hexadecimal digits";
    if (trimmed(text).find_first_of("\r\n") != std::string_view::npos) {
        return Failure{"it has several lines, and must hold the key alone"};
    }
    auto bytes = parse_hex(trimmed(text));
    if (!bytes) {
        return Failure{fmt::format("it has an odd number of digits, or some that are not hexadecimal; {}", wanted)};
    }
    const bool lacks_checksums = mode == Mode::biss1 && bytes->size() == 6;
    if (!lacks_checksums && bytes->size() != key_size(cipher_of(mode))) {
        return Failure{fmt::format("it holds {} digits, but {}", 2 * bytes->size(), wanted)};
    }
    if (lacks_checksums) {
        bytes->insert(bytes->begin() + 3, 0);
    }
    ControlWord word{};
    std::ranges::copy(*bytes, word.begin());
    if (mode == Mode::biss1 && !lacks_checksums && word != reduced(word)) {
        return Failure{
            "its fourth and eighth bytes are not the checksums of a biss1 key; an encrypted key of BISS-E cannot be "
            "used"};
    }
    return mode == Mode::biss1 ? reduced(word) : word;
}

FixedKey read_key_file(const lineup::Field& field, lineup::Reading& reading, Mode mode) {
    FixedKey key{reading.path(field)};
    if (key.file.empty()) {
        return key;
    }
    reading.add_secret(key.file, "a key of BISS");
    const auto text =
        lineup::read_secret_file(key.file, "its key_file cannot be found; give the name of a file that holds the key");
    const auto word = text ? parse_biss_key(*text, mode) : text.failure();
    if (word) {
        key.word = Secret{std::string{text_of(*word)}};
        return key;
    }
    key.fault = text ? printable(key.file.string()) + ": " + word.error() : word.error();
    if (!reading.is_last_resort) {
        field.fail(key.fault);
    }
    return key;
}

}  // namespace headroom::scrambling
