#pragma once

#include "config/read.hpp"
#include "daemon/control_api.hpp"

/// Changing a user's files so that neither a crash nor a full disk leaves half of one. Whatever is put beside them
/// has a name that starts with a dot, which no `include` matches.
namespace headroom::control {

/// A regular file of at most `limit` bytes.
Result<std::string> read_regular_file(const std::filesystem::path& file, std::size_t limit);

struct Rewrite {
    std::vector<lineup::Text> texts;             ///< They are put in place in this order.
    std::vector<std::filesystem::path> retired;  ///< These are set aside.
    bool keep_replaced = false;                  ///< Whether the old contents of `texts` are set aside too.
};

struct Rewritten {
    std::vector<SetAside> set_aside;
    std::optional<Failure> failure;
    bool touched = false;  ///< Whether any file has changed, even after a failure.
};

/// Every text is on disk under a temporary name before any is renamed. Links are followed, and modes and, where
/// that is allowed, owners are kept.
Rewritten rewrite_files(const Rewrite& rewrite, WallTime now);
/// What `rewrite_files` would set aside.
std::vector<SetAside> would_set_aside(const Rewrite& rewrite);
/// Removes what a crash may have left of a rewrite of this file.
void remove_temporary(const std::filesystem::path& file);

std::optional<Failure> sync_folder(const std::filesystem::path& folder);
/// `start` and the time, with a number if that is taken.
std::filesystem::path unused_name(const std::string& start, WallTime now);

}  // namespace headroom::control
