#include "base/io/decompress.hpp"

#include <archive.h>

#include <memory>

#include <fmt/format.h>

#include "base/bytes/gzip.hpp"

namespace headroom::io {

Result<std::optional<Bytes>> decompress(ByteView bytes, std::size_t largest) {
    if (is_gzipped(bytes)) {  // libarchive would not check its CRC.
        auto plain = gunzip(bytes, largest);
        return plain ? Result<std::optional<Bytes>>{std::move(*plain)} : plain.failure();
    }
    const std::unique_ptr<archive, decltype(&archive_read_free)> reader{archive_read_new(), archive_read_free};
    archive_read_support_filter_xz(reader.get());
    archive_read_support_filter_bzip2(reader.get());
    archive_read_support_filter_zstd(reader.get());
    archive_read_support_format_raw(reader.get());
    archive_read_support_format_empty(reader.get());
    archive_entry* entry = nullptr;
    const bool is_open = archive_read_open_memory(reader.get(), bytes.data(), bytes.size()) == ARCHIVE_OK;
    if (is_open && archive_filter_code(reader.get(), 0) == ARCHIVE_FILTER_NONE) {
        return std::optional<Bytes>{};
    }
    Bytes plain;
    la_ssize_t size = is_open && archive_read_next_header(reader.get(), &entry) == ARCHIVE_OK ? 1 : -1;
    for (Bytes block(1U << 16U); size > 0 && plain.size() <= largest;) {
        size = archive_read_data(reader.get(), block.data(), block.size());
        plain.insert(plain.end(), block.begin(), block.begin() + std::max<la_ssize_t>(size, 0));
    }
    if (size != 0) {
        return Failure{size < 0 ? "is damaged or cut short"
                                : fmt::format("unpacks to more than {} MiB", largest >> 20U)};
    }
    return std::optional{std::move(plain)};
}

}  // namespace headroom::io
