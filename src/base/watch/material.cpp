#include "base/watch/material.hpp"

#include <archive.h>
#include <archive_entry.h>

#include <clocale>
#include <memory>

#include <fmt/format.h>

#include "base/bytes/gzip.hpp"
#include "base/bytes/wire.hpp"
#include "base/text/paths.hpp"
#include "base/text/words.hpp"

namespace headroom::watch {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kLargestArchive = 80U << 20U;

Failure too_large(const std::string& holder = "it") {
    return {fmt::format("{} holds over {} MiB", holder, FileTree::kMostBytes >> 20U)};
}

Failure too_many(const std::string& holder = "it") {
    return {fmt::format("{} holds over {} files and folders", holder, FileTree::kMostEntries)};
}

/// libarchive gives names in the thread's character set, and a daemon's is ASCII.
class Utf8Names {
public:
    Utf8Names() : own_{::newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr)}, before_{::uselocale(own_)} {}
    Utf8Names(const Utf8Names&) = delete;
    Utf8Names& operator=(const Utf8Names&) = delete;
    ~Utf8Names() {
        ::uselocale(before_);
        if (own_ != nullptr) {
            ::freelocale(own_);
        }
    }

private:
    locale_t own_;
    locale_t before_;
};

Failure archive_failure(archive* reader) {
    const char* cause = archive_error_string(reader);
    return {"the archive is damaged: " + printable(cause != nullptr ? cause : "it ends too soon")};
}

std::optional<Failure> read_entry(archive* reader, Bytes& content, std::size_t& room) {
    std::array<std::uint8_t, 16384> block{};
    while (const la_ssize_t count = archive_read_data(reader, block.data(), block.size())) {
        if (count < 0 || static_cast<std::size_t>(count) > room) {
            return count < 0 ? archive_failure(reader) : too_large();
        }
        room -= count;
        content.insert(content.end(), block.begin(), block.begin() + count);
    }
    return std::nullopt;
}

/// A tar archive ends with blocks of zeros, and not with many, unless it was cut short or never filled.
bool has_sound_end(archive* reader, std::size_t size) {
    const auto rest = static_cast<std::int64_t>(size) - archive_read_header_position(reader);
    return (archive_format(reader) & ARCHIVE_FORMAT_BASE_MASK) != ARCHIVE_FORMAT_TAR ||
           (rest >= 512 && rest <= 66 << 10);
}

/// `entry` is the first, and `size` is the archive's.
Result<Material> read_entries(archive* reader, archive_entry* entry, std::size_t size) {
    FileTree tree;
    std::size_t room = FileTree::kMostBytes;
    int status = ARCHIVE_OK;
    for (std::size_t count = 0; status == ARCHIVE_OK || status == ARCHIVE_WARN;
         status = archive_read_next_header(reader, &entry)) {
        const char* given = archive_entry_pathname(entry);
        std::string name = fs::path{given != nullptr ? given : ""}.lexically_normal();
        name.erase(name.find_last_not_of('/') + 1);
        if (++count > FileTree::kMostEntries + 1) {
            return too_many();
        }
        if (archive_entry_filetype(entry) == AE_IFDIR) {
            tree.folders.insert(name);
        } else if (archive_entry_filetype(entry) != AE_IFREG || archive_entry_hardlink(entry) != nullptr) {
            return Failure{in_quotes(name) +
                           " is neither a file nor a folder; with tar, add --dereference --hard-dereference"};
        } else if (auto failure = read_entry(reader, tree.files[name] = {}, room)) {
            return std::move(*failure);
        }
    }
    tree.folders.erase(".");
    return status == ARCHIVE_EOF && has_sound_end(reader, size) ? Result<Material>{Material{std::move(tree)}}
                                                                : archive_failure(reader);
}

class Lister {
public:
    explicit Lister(fs::path root) : root_{std::move(root)} {}

    std::optional<Failure> add_folder(const std::string& prefix, std::size_t depth) {
        std::error_code error;
        for (fs::directory_iterator entry{root_ / prefix, error}; !error && entry != fs::directory_iterator{};
             entry.increment(error)) {
            if (auto failure = add(*entry, prefix + entry->path().filename().string(), depth)) {
                return failure;
            }
        }
        return error ? std::optional{Failure{
                           fmt::format("cannot read {}: {}", printable((root_ / prefix).string()), error.message())}}
                     : std::nullopt;
    }

    Listing listing;

private:
    std::optional<Failure> add(const fs::directory_entry& entry, const std::string& name, std::size_t depth) {
        std::error_code ignored;
        if (entry.is_symlink(ignored) && !lies_within(resolved(entry.path()).value_or(""), root_)) {
            return Failure{in_quotes(name) + " is a link that leads out of the folder"};
        }
        const bool is_folder = entry.is_directory(ignored);
        const auto& mark = listing[name] = entry.is_regular_file(ignored) ? io::mark_of(entry.path()) : std::nullopt;
        bytes_ += mark ? mark->size : 0;
        if (listing.size() > FileTree::kMostEntries || bytes_ > FileTree::kMostBytes) {
            const std::string folder = printable(root_.string());
            return bytes_ > FileTree::kMostBytes ? too_large(folder) : too_many(folder);
        }
        if (is_folder && depth + 1 >= FileTree::kMostDepth) {
            return Failure{fmt::format("{} lies over {} folders deep", in_quotes(name), depth)};
        }
        if (!is_folder && !mark) {
            return Failure{in_quotes(name) + " is neither a file nor a folder"};
        }
        return is_folder ? add_folder(name + "/", depth + 1) : std::nullopt;
    }

    fs::path root_;
    std::uint64_t bytes_ = 0;
};

}  // namespace

Result<Material> unpack(Bytes bytes) {
    if (is_gzipped(bytes)) {  // libarchive would not check its CRC.
        auto plain = gunzip(bytes, kLargestArchive);
        if (!plain) {
            return Failure{"the archive " + plain.error()};
        }
        bytes = std::move(*plain);
    }
    const Utf8Names names;
    const std::unique_ptr<archive, decltype(&archive_read_free)> reader{archive_read_new(), archive_read_free};

    archive_read_support_format_tar(reader.get());
    archive_read_support_format_zip(reader.get());
    archive_entry* entry = nullptr;
    if (bytes.empty() || archive_read_open_memory(reader.get(), bytes.data(), bytes.size()) != ARCHIVE_OK) {
        return Material{std::move(bytes)};
    }
    const int status = archive_read_next_header(reader.get(), &entry);
    if (status == ARCHIVE_OK || status == ARCHIVE_WARN) {
        return read_entries(reader.get(), entry, bytes.size());
    }
    return status == ARCHIVE_EOF ? Result<Material>{Material{FileTree{}}} : archive_failure(reader.get());
}

Result<Listing> list_path(const fs::path& path) {
    const auto mark = io::mark_of(path);
    if (!mark) {
        return io::system_failure("cannot read " + printable(path.string()));
    }
    std::error_code ignored;
    if (!fs::is_directory(path, ignored)) {
        return Listing{{"", mark}};
    }
    Lister lister{resolved(path).value_or(path)};
    auto failure = lister.add_folder("", 0);
    return failure ? Result<Listing>{std::move(*failure)} : std::move(lister.listing);
}

Result<Material> read_listed(const fs::path& path, const Listing& listing, bool unpacks) {
    FileTree tree;
    for (const auto& [name, mark] : listing) {
        if (!mark) {
            tree.folders.insert(name);
            continue;
        }
        auto bytes =
            io::read_whole(name.empty() ? path : path / name, unpacks ? kLargestArchive : FileTree::kMostBytes);
        if (!bytes || (name.empty() && unpacks)) {
            return bytes ? unpack(std::move(*bytes)) : bytes.failure();
        }
        tree.files[name.empty() ? path.filename().string() : name] = std::move(*bytes);
    }
    return Material{std::move(tree)};
}

}  // namespace headroom::watch
