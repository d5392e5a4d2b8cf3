#pragma once

#include <filesystem>

#include "base/io/unique_fd.hpp"
#include "headroom/packet.hpp"

namespace headroom::io {

/// Whole files and parts of them. Every call blocks.

/// What changes when a file does.
struct FileMark {
    std::uint64_t inode = 0;
    std::uint64_t size = 0;
    std::int64_t changed_ns = 0;

    bool operator==(const FileMark&) const = default;
};

/// Nothing if there is no such file.
std::optional<FileMark> mark_of(const std::filesystem::path& path);

/// A regular file, open for reading.
class InputFile {
public:
    static Result<InputFile> open(const std::filesystem::path& path);
    InputFile(UniqueFd file, std::string name, std::uint64_t size)
        : file_{std::move(file)}, name_{std::move(name)}, size_{size} {}

    /// How many bytes it has read: fewer than asked for only at the end.
    Result<std::size_t> read_at(std::uint64_t offset, std::span<std::uint8_t> into) const;
    /// When it was opened.
    std::uint64_t size() const { return size_; }
    const std::string& name() const { return name_; }

private:
    UniqueFd file_;
    std::string name_;
    std::uint64_t size_;
};

Result<Bytes> read_whole(const std::filesystem::path& path, std::size_t limit);

/// A file that takes the place of another only when it is whole and on disk. Else nothing is left of it.
class NewFile {
public:
    static Result<NewFile> create(const std::filesystem::path& path);
    /// One that never has a name, in the folder for temporary files.
    static Result<NewFile> create_unnamed();

    NewFile(NewFile&& other) noexcept = default;
    NewFile& operator=(NewFile&&) = delete;
    ~NewFile();

    std::optional<Failure> write_at(std::uint64_t offset, ByteView bytes) const;
    /// Puts it in place, and gives it back for reading.
    Result<InputFile> commit();

private:
    NewFile(UniqueFd file, std::filesystem::path path, std::filesystem::path temporary)
        : file_{std::move(file)}, path_{std::move(path)}, temporary_{std::move(temporary)} {}

    UniqueFd file_;
    std::filesystem::path path_;
    std::filesystem::path temporary_;
};

/// Both are on disk when they return.
std::optional<Failure> replace_file(const std::filesystem::path& path, ByteView bytes);
std::optional<Failure> remove_file(const std::filesystem::path& path);

/// Writes a file at a relative path of plain names, or with nothing to write makes a folder there. It follows no link,
/// so it cannot leave `root`.
std::optional<Failure> write_beneath(const std::filesystem::path& root, const std::string& path,
                                     std::optional<ByteView> bytes);

}  // namespace headroom::io
