#pragma once

#include <variant>

#include "base/io/file.hpp"
#include "base/watch/file_tree.hpp"

namespace headroom::watch {

/// What an asset is made of: files, or the bytes of a ready transport stream.
using Material = std::variant<FileTree, Bytes>;

/// The bytes of a tar or zip archive give its files; any others are taken for a stream.
Result<Material> unpack(Bytes bytes);

/// Each file and folder beneath a path, by its relative path; for a path that is a file, that file alone under an
/// empty name. A folder has no mark.
using Listing = std::map<std::string, std::optional<io::FileMark>>;

/// Links are followed only while they stay beneath the path.
Result<Listing> list_path(const std::filesystem::path& path);
/// A path that is a file is unpacked, or else gives a tree of that file alone.
Result<Material> read_listed(const std::filesystem::path& path, const Listing& listing, bool unpacks);

}  // namespace headroom::watch
