#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "base/result.hpp"
#include "config/schema.hpp"

namespace headroom::lineup {

/// An entry of `include`: a path, whose names may hold the shell's `*`, `?` and `[...]`.
struct Pattern {
    std::filesystem::path root;        ///< The folder that it starts in, which has no wildcards.
    std::vector<std::string> folders;  ///< The names between that and the file's.
    std::string name;

    static Result<Pattern> parse(std::string_view text, const std::filesystem::path& folder);
    bool is_glob() const;
    bool operator==(const Pattern&) const = default;
};

/// Whether a name in a pattern fits that of a file. No wildcard fits a leading dot.
bool name_fits(const std::string& pattern, const std::string& name);

/// Finds what patterns match. Unlike glob(3), it asks before it looks into a folder, and its work is bounded.
class Search {
public:
    /// Says why a folder may not be looked into. Without one, any may.
    using Guard = std::function<std::optional<std::string>(const std::filesystem::path&)>;
    using Paths = std::vector<std::filesystem::path>;

    /// Where the pattern's files would be.
    Result<Paths> folders(const Pattern& pattern, const Guard& guard = {});
    /// What it matches, sorted; folders too.
    Result<Paths> files(const Pattern& pattern, const Guard& guard = {});

private:
    Result<Paths> entries(const Paths& folders, const std::string& name, const Guard& guard);
    std::optional<Failure> list(const std::filesystem::path& folder, const std::string& name, Paths& found);

    std::size_t looked_at_ = 0;
};

}  // namespace headroom::lineup
