#include "base/text/paths.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <vector>

#include <fmt/format.h>

namespace headroom {
namespace {

constexpr int kMaxLinks = 40;  // As in Linux.

/// The first name goes last, where it is taken from.
void push_names(const std::filesystem::path& path, std::vector<std::filesystem::path>& names) {
    const auto first = names.insert(names.end(), path.begin(), path.end());
    std::reverse(first, names.end());
}

/// A path is shown to everyone, while a URL may hold a password or a key.
bool looks_like_url(std::string_view text) {
    const std::string_view first = text.substr(0, text.find('/'));
    const std::size_t colon = first.find(':');
    const bool has_scheme = colon != std::string_view::npos && colon + 1 == first.size() && first.size() < text.size();
    return has_scheme || first.find('@', colon) != std::string_view::npos ||
           text.find('=', text.find('?')) != std::string_view::npos;
}

}  // namespace

Result<std::filesystem::path> parse_path(std::string_view text, const std::filesystem::path& folder) {
    if (text.empty() || text.find('\0') != std::string_view::npos) {
        return Failure{"the path is empty or holds a zero byte"};
    }
    if (looks_like_url(text)) {
        return Failure{
            "this looks like a mistyped URL; one starts like udp://, http:// or, for a file with options, file:"};
    }
    return (folder / text).lexically_normal();
}

std::optional<std::filesystem::path> resolved(const std::filesystem::path& path) {
    std::error_code error;
    std::vector<std::filesystem::path> names;
    push_names(std::filesystem::absolute(path.empty() ? "." : path, error), names);
    std::filesystem::path result;
    bool is_there = true;
    for (int links = 0; !names.empty() && links <= kMaxLinks;) {
        const std::filesystem::path name = std::move(names.back());
        names.pop_back();
        if (name == "..") {
            result = result.parent_path();
            is_there = true;
        } else if (!name.empty() && name != ".") {
            result /= name;  // The root, which starts an absolute target, replaces all before it.
            const auto status =
                is_there ? std::filesystem::symlink_status(result, error) : std::filesystem::file_status{};
            if (error == std::errc::filename_too_long) {
                return std::nullopt;
            }
            is_there = std::filesystem::exists(status);
            if (std::filesystem::is_symlink(status)) {
                push_names(std::filesystem::read_symlink(result, error), names);
                result = result.parent_path();
                ++links;
            }
        }
    }
    return names.empty() && !result.empty() ? std::optional{result} : std::nullopt;
}

bool lies_within(const std::filesystem::path& path, const std::filesystem::path& folder) {
    return std::mismatch(folder.begin(), folder.end(), path.begin(), path.end()).first == folder.end();
}

std::string identity_of(const std::filesystem::path& path) {
    struct stat facts {};
    if (::stat(path.c_str(), &facts) == 0) {
        return fmt::format("inode {} {}", facts.st_dev, facts.st_ino);
    }
    return "path " + resolved(path).value_or(path).string();
}

}  // namespace headroom
