#include "config/reading.hpp"

#include <fmt/format.h>

#include "base/net/address_syntax.hpp"
#include "base/text/paths.hpp"
#include "base/text/words.hpp"

namespace headroom::lineup {
void Names::add(const std::string& name) {
    entries_.try_emplace(lower(name), Entry{name});
}

std::vector<std::pair<std::string, Field>> Names::add(const Field* field) {
    std::vector<std::pair<std::string, Field>> found;
    if (field == nullptr) {
        return found;
    }
    for (const auto& [key, value] : field->entries(most_)) {
        const std::string name = key.text().value_or("?");
        if (entries_.size() == most_) {
            key.fail(fmt::format("the lineup has more than {} {}s", most_, kind_));
            break;
        }
        if (const auto fault = name_fault(name)) {
            key.fail(*fault);
        } else if (const auto [first, fresh] = entries_.try_emplace(lower(name), Entry{name, key.spot()}); !fresh) {
            key.fail(fmt::format("{} is given twice; it is also {}", in_quotes(name), key.way_to(first->second.spot)));
        } else {
            found.emplace_back(name, value);
        }
    }
    return found;
}

std::string Names::find(const Field& field) const {
    const auto found = field.parsed([&](std::string_view name) -> Result<std::string> {
        if (const auto entry = entries_.find(lower(name)); entry != entries_.end()) {
            return entry->second.name;
        }
        if (kind_.empty()) {
            return std::string{name};
        }
        std::vector<std::string_view> names;
        names.reserve(entries_.size());
        for (const auto& [key, entry] : entries_) {
            names.push_back(entry.name);
        }
        return Failure{
            fmt::format("there is no {} {}; {}", kind_, in_quotes(name),
                        names.empty() ? "the lineup has none" : "the nearest is " + in_quotes(nearest(name, names)))};
    });
    return found.value_or("");
}

std::optional<Address> Reading::address(const Field& field, Direction direction) const {
    return field.parsed([&](std::string_view text) -> Result<Address> {
        auto parsed = parse_address(text, direction, folder);
        if (const auto refusal = parsed ? access.refusal(*parsed, direction) : std::nullopt) {
            return Failure{fmt::format("{} {}", in_quotes(parsed->text), *refusal)};
        }
        return parsed;
    });
}

std::filesystem::path Reading::path(const Field& field) const {
    const auto found = field.parsed([&](std::string_view text) -> Result<std::filesystem::path> {
        auto parsed = parse_path(text, folder);
        if (const auto refusal = parsed ? access.refusal(*parsed, Role::input) : std::nullopt) {
            return Failure{fmt::format("{} {}", in_quotes(text), *refusal)};
        }
        return parsed;
    });
    return !found || found->has_filename() ? found.value_or("") : found->parent_path();
}

void Reading::put_on_air(const Field& field, const std::filesystem::path& sent, const std::string& what) {
    const auto place = sent.empty() ? std::nullopt : resolved(sent);
    if (!place) {
        return;
    }
    places.protect_folder(sent, what);
    sent_paths.emplace_back(field, *place);
    if (const auto state = resolved(lineup.state_dir);
        !lineup.state_dir.empty() && state && *place != *state && lies_within(*place, *state)) {
        field.fail("it lies in state_dir");
    }
}

void Reading::check_sent_paths() const {
    for (const auto& [field, place] : sent_paths) {
        if (const auto secret = secrets.lower_bound(place);
            secret != secrets.end() && lies_within(secret->first, place)) {
            field.fail("it would put " + secret->second + " on air");
        }
    }
}

std::filesystem::path Reading::own_path(const Field& field) const {
    const auto found = field.parsed([&](std::string_view text) { return parse_path(text, folder); }).value_or("");
    return found.has_filename() ? found : found.parent_path();
}

void Reading::add_secret(const std::filesystem::path& file, const std::string& what) {
    if (const auto place = file.empty() ? std::nullopt : resolved(file)) {
        secrets.emplace(*place, what);
        places.protect(file, what);
    }
}

std::filesystem::path Reading::passphrase_path(const Field& field) {
    std::filesystem::path file = path(field);
    add_secret(file, "a passphrase");
    return file;
}

}  // namespace headroom::lineup
