#pragma once

#include "daemon/store/state.hpp"

/// A lineup's files as a whole: where they are, and how two versions of them compare.
namespace headroom::control {

/// Well above what a lineup may be, so that one that is too large is refused in the lineup's own words.
inline constexpr std::size_t kLargestFileRead = 64U << 20U;

/// The same from any working folder. Links stay, since relative paths start at a link's own folder.
std::filesystem::path full_path(const std::filesystem::path& file);
/// The same by way of any link too.
std::filesystem::path real_path(const std::filesystem::path& file);
Texts with_full_paths(Texts texts);
bool same_files(const std::filesystem::path& a, const std::filesystem::path& b);
/// Either may be empty, for none.
bool same_folders(const std::filesystem::path& a, const std::filesystem::path& b);

/// The files on disk that these entries of `include` find now.
std::set<std::filesystem::path> files_matching(const std::vector<lineup::Pattern>& patterns);
/// The main text, and those files as they are now. One that cannot be read holds the reason.
Texts with_included(lineup::Text main, const std::vector<lineup::Pattern>& patterns);
std::string tag_of(const Texts& texts);

/// A fault if a file that held something now holds only white space. That is valid, but is most often a file that is
/// just being saved, or a slip of the shell.
std::optional<Failure> find_emptied(const Texts& before, const Texts& after);

/// A stored lineup, if it was that of this file.
Result<lineup::Loaded> load_stored(const Texts& texts, const std::filesystem::path& file,
                                   const std::filesystem::path& default_state_dir, bool is_last_resort = false);
/// Fails a main file that has no key, since that is never meant.
Result<lineup::Loaded> unless_empty(Result<lineup::Loaded> loaded);

}  // namespace headroom::control
