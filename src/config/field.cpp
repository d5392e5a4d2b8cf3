#include "config/field.hpp"

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include "base/bytes/encoding.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/synonyms.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::lineup {
namespace {

constexpr std::size_t kMaxErrors = 20;
constexpr std::size_t kMaxValues = 1'000'000;
constexpr std::size_t kMaxText = 4096;
constexpr std::size_t kMaxKeys = 100;

}  // namespace

bool Faults::exhausted() const {
    return errors.size() >= kMaxErrors || values_read > kMaxValues;
}

void Document::fail(int line, std::string_view message, std::string_view note) const {
    const std::string error = fmt::format("{}:{}: {}", printable(file.string()), line, message);
    const auto is_same = [&](const std::string& other) { return other.starts_with(error); };
    if (faults->errors.size() < kMaxErrors && std::ranges::none_of(faults->errors, is_same)) {
        faults->errors.push_back(error + std::string{note});
    }
}

Field::Field(const Field& other) = default;
Field::Field(Field&& other) noexcept = default;
Field::~Field() = default;

Field::Field(Document& document, const YAML::Node& node, std::string path, int line)
    : document_{&document}, node_{node}, path_{std::move(path)}, line_{line} {
    if (++document.faults->values_read == kMaxValues + 1) {
        fail(fmt::format("the lineup holds more than {} values", kMaxValues));
    }
}

Field Field::part(const YAML::Node& node, std::string path, int line) const {
    Field field{*document_, node, std::move(path), line};
    field.note_ = note_;
    return field;
}

std::string Field::way_to(Spot other) const {
    return other.document == document_ ? fmt::format("on line {}", other.line)
                                       : fmt::format("at {}:{}", printable(other.document->file.string()), other.line);
}

Field Field::applied_to(const Field& entry) const {
    Field field = *this;
    field.note_ = fmt::format(" (as a default for {} {})", entry.path_, way_to(entry.spot()));
    return field;
}

bool Field::is_mapping() const {
    return node_.IsMap();
}

bool Field::is_empty() const {
    return node_.IsNull();
}

void Field::fail(std::string_view cause) const {
    document_->fail(line_, path_.empty() ? std::string{cause} : fmt::format("{}: {}", path_, cause), note_);
}

std::optional<std::string> Field::text() const {
    if (!node_.IsScalar()) {
        fail(is_empty() ? "the value is missing" : "expected a single value, not a list or a mapping");
    } else if (node_.Scalar().size() > kMaxText) {
        fail(fmt::format("the value is longer than {} bytes", kMaxText));
    } else if (!is_utf8(node_.Scalar())) {
        fail("the text is not UTF-8; save the file as UTF-8");
    } else {
        return std::string{trimmed(node_.Scalar())};
    }
    return std::nullopt;
}

std::optional<std::int64_t> Field::number(std::int64_t least, std::int64_t most) const {
    const auto value = parsed(parse_number);
    if (value && (*value < least || *value > most)) {
        fail(fmt::format("must be from {} to {}, not {}", least, most, *value));
        return std::nullopt;
    }
    return value;
}

std::optional<std::int64_t> Field::bitrate(std::int64_t least, std::int64_t most) const {
    const auto value = parsed(parse_bitrate);
    if (value && (*value < least || *value > most)) {
        fail(fmt::format("must be from {} to {}, not {} b/s", format_bitrate(static_cast<double>(least)),
                         format_bitrate(static_cast<double>(most)), *value));
        return std::nullopt;
    }
    return value;
}

std::optional<Duration> Field::duration(Duration least, Duration most) const {
    const auto value = parsed(parse_duration);
    if (value && (*value < least || *value > most)) {
        fail(fmt::format("must be from {} to {}, not {}", format_duration(least), format_duration(most),
                         format_duration(*value)));
        return std::nullopt;
    }
    return value;
}

std::optional<Pid> Field::pid() const {
    const auto value = parsed(parse_number);
    if (value && *value >= kNullPid.value()) {
        fail(fmt::format("a PID is at most 0x1FFE (8190), not {:#x} ({})", *value, *value));
        return std::nullopt;
    }
    return value ? std::optional{Pid{static_cast<unsigned>(*value)}} : std::nullopt;
}

std::optional<bool> Field::flag() const {
    return parsed(parse_flag);
}

std::optional<std::size_t> Field::choice(std::span<const std::string_view> words) const {
    return parsed([&](std::string_view word) -> Result<std::size_t> {
        const auto found = std::ranges::find(words, folded(word), folded);
        if (found == words.end()) {
            return Failure{fmt::format("{} is not one of {}", in_quotes(word), fmt::join(words, ", "))};
        }
        return static_cast<std::size_t>(found - words.begin());
    });
}

bool Field::within(std::size_t most) const {
    if (node_.size() > most) {
        fail(fmt::format("has {} entries; the limit is {}", node_.size(), most));
    }
    return node_.size() <= most && !faults().exhausted();
}

std::vector<Field> Field::items(std::size_t most) const {
    std::vector<Field> found;
    if (!node_.IsSequence() && !is_empty()) {
        found.push_back(*this);
    } else if (within(most)) {
        for (const YAML::Node& item : node_) {
            if (!item.IsNull()) {
                found.push_back(part(item, path_, item.Mark().line + 1));
            }
        }
    }
    return found;
}

std::vector<std::pair<Field, Field>> Field::entries(std::size_t most) const {
    std::vector<std::pair<Field, Field>> found;
    if (!is_mapping() && !is_empty()) {
        fail("expected keys with values, as in `key: value`");
    } else if (within(most)) {
        for (const auto& entry : node_) {
            const int line = entry.first.Mark().line + 1;
            const std::string key = printable(entry.first.IsScalar() ? entry.first.Scalar().substr(0, 64) : "?");
            found.emplace_back(part(entry.first, path_, line),
                               part(entry.second, path_.empty() ? key : path_ + "." + key, line));
        }
    }
    return found;
}

Mapping::Mapping(const Field& field, std::span<const std::string_view> keys, std::string_view short_form)
    : field_{field} {
    if (!short_form.empty() && !field.is_mapping()) {
        values_.emplace_back(short_form, field);
        return;
    }
    for (const auto& [key, value] : field.entries(kMaxKeys)) {
        const auto name = key.text();
        if (!name) {
            continue;
        }
        const auto known = std::ranges::find(keys, folded(*name), folded);
        if (known == keys.end()) {
            has_unknown_key_ = true;
            // A key without a value may be a piece of a passphrase, which a comma or a line break has cut off.
            const std::string_view synonym = key_by_meaning(*name, keys);
            const std::string_view meant = synonym.empty() ? nearest(*name, keys) : synonym;
            const bool may_be_secret = value.is_empty() && synonym.empty() && !is_misspelling(*name, meant);
            key.fail(fmt::format("unknown key {}; the nearest known key is '{}'",
                                 may_be_secret ? "without a value" : in_quotes(*name), meant));
        } else if (const Field* first = find(*known)) {
            key.fail(fmt::format("'{}' is given twice; it is also {}", *known, key.way_to(first->spot())));
        } else {
            values_.emplace_back(*known, value);
        }
    }
}

void Mapping::inherit(const std::optional<Mapping>& defaults) {
    if (defaults) {
        for (const auto& [key, value] : defaults->values_) {
            values_.emplace_back(key, value.applied_to(field_));
        }
    }
}

Mapping Mapping::without(const std::vector<std::string_view>& keys) const {
    Mapping rest{field_};
    rest.has_unknown_key_ = has_unknown_key_;
    for (const auto& entry : values_) {
        if (std::ranges::find(keys, entry.first) == keys.end()) {
            rest.values_.push_back(entry);
        }
    }
    return rest;
}

Mapping Mapping::nested(std::string_view key, std::span<const std::string_view> keys) const {
    const Field* first = find(key);
    Mapping merged = first != nullptr ? Mapping{*first, keys} : Mapping{field_};
    for (const auto& [name, value] : values_) {
        if (name == key && &value != first) {
            const Mapping defaults{value, keys};
            std::ranges::copy(defaults.values_, std::back_inserter(merged.values_));
        }
    }
    return merged;
}

const Field* Mapping::find(std::string_view key) const {
    const auto entry = std::ranges::find(values_, key, &std::pair<std::string_view, Field>::first);
    return entry == values_.end() ? nullptr : &entry->second;
}

const Field* Mapping::require(std::string_view key) const {
    const Field* value = find(key);
    // A misspelt key has been reported already, and is most likely this one.
    if (value == nullptr && !has_unknown_key_ && (field_.is_mapping() || field_.is_empty())) {
        field_.fail(fmt::format("'{}' is missing", key));
    }
    return value;
}

void Mapping::refuse(const std::vector<std::string_view>& keys, std::string_view cause) const {
    for (const std::string_view key : keys) {
        if (const Field* value = find(key)) {
            value->fail(cause);
        }
    }
}

}  // namespace headroom::lineup
