#include "config/pattern.hpp"

#include <fnmatch.h>

#include <algorithm>

#include <fmt/format.h>

#include "base/text/paths.hpp"
#include "base/text/words.hpp"

namespace headroom::lineup {
namespace {

constexpr std::size_t kMaxLookedAt = 100'000;

bool has_wildcard(const std::string& name) {
    return name.find_first_of("*?[") != std::string::npos;
}

}  // namespace

Result<Pattern> Pattern::parse(std::string_view text, const std::filesystem::path& folder) {
    // Apart from the lineup's folder, whose name may hold any character.
    const auto path = parse_path(text, "");
    if (!path) {
        return path.failure();
    }
    Pattern pattern{folder, {}, path->filename()};
    if (pattern.name.empty() || pattern.name == "." || pattern.name == "..") {
        return Failure{in_quotes(text) + " is a folder; name its files, as in conf.d/*.yaml"};
    }
    for (const std::filesystem::path& name : path->parent_path()) {
        if (pattern.folders.empty() && !has_wildcard(name)) {
            pattern.root /= name;
        } else {
            pattern.folders.push_back(name);
        }
    }
    pattern.root = pattern.root.lexically_normal();
    return pattern;
}

bool Pattern::is_glob() const {
    return !folders.empty() || has_wildcard(name);
}

bool name_fits(const std::string& pattern, const std::string& name) {
    return ::fnmatch(pattern.c_str(), name.c_str(), FNM_PERIOD | FNM_NOESCAPE) == 0;
}

Result<Search::Paths> Search::folders(const Pattern& pattern, const Guard& guard) {
    Result<Paths> found = Paths{pattern.root};
    for (auto name = pattern.folders.begin(); found && name != pattern.folders.end(); ++name) {
        found = entries(*found, *name, guard);
    }
    return found;
}

Result<Search::Paths> Search::files(const Pattern& pattern, const Guard& guard) {
    const auto found = folders(pattern, guard);
    return found ? entries(*found, pattern.name, guard) : found;
}

Result<Search::Paths> Search::entries(const Paths& folders, const std::string& name, const Guard& guard) {
    Paths found;
    for (const std::filesystem::path& folder : folders) {
        if (const auto refusal = guard ? guard(folder) : std::nullopt) {
            return Failure{*refusal};
        }
        if (const auto failure = list(folder, name, found)) {
            return *failure;
        }
    }
    std::ranges::sort(found);
    return found;
}

std::optional<Failure> Search::list(const std::filesystem::path& folder, const std::string& name, Paths& found) {
    std::error_code error;
    std::filesystem::directory_iterator entry{folder.empty() ? "." : folder, error};
    for (; !error && entry != std::filesystem::directory_iterator{}; entry.increment(error)) {
        if (++looked_at_ > kMaxLookedAt) {
            return Failure{fmt::format("searches folders that hold more than {} entries", kMaxLookedAt)};
        }
        if (name_fits(name, entry->path().filename())) {
            found.push_back((folder / entry->path().filename()).lexically_normal());
        }
    }
    if (error && error != std::errc::no_such_file_or_directory && error != std::errc::not_a_directory) {
        return Failure{fmt::format("cannot be searched in {}: {}", in_quotes(folder.string()), error.message())};
    }
    return std::nullopt;
}

}  // namespace headroom::lineup
