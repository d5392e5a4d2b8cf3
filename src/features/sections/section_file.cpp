#include "features/sections/section_file.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/io/file.hpp"
#include "base/text/words.hpp"
#include "headroom/section.hpp"

namespace headroom::sections {

Result<std::vector<Bytes>> read_section_file(const std::filesystem::path& file) {
    constexpr std::size_t kLargestFile = 16U << 20U;
    constexpr std::size_t kLargestSection = 4096;
    const auto bytes = io::read_whole(file, kLargestFile);
    if (!bytes) {
        return bytes.failure();
    }
    std::vector<Bytes> sections;
    for (std::size_t at = 0; at < bytes->size();) {
        const ByteView rest = ByteView{*bytes}.subspan(at);
        if (rest[0] == 0xFF) {
            ++at;
            continue;
        }
        const std::size_t size = 3 + (Reader{rest.subspan(1)}.u16() & 0x0FFFU);
        const char* fault = size > kLargestSection                                        ? "is longer than 4,096 bytes"
                            : size > rest.size()                                          ? "is cut short"
                            : (rest[1] & 0x80U) != 0 && !Section::parse(rest.first(size)) ? "has a bad CRC"
                                                                                          : nullptr;
        if (fault != nullptr) {
            return Failure{fmt::format(
                "{}: section {}, at byte {}, {}; the file must hold whole sections in binary, and no packets",
                printable(file.string()), sections.size() + 1, at, fault)};
        }
        sections.push_back(copy_of(rest.first(size)));
        at += size;
    }
    if (sections.empty()) {
        return Failure{printable(file.string()) + ": it holds no section"};
    }
    return sections;
}

}  // namespace headroom::sections
