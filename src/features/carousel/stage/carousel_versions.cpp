#include "features/carousel/stage/carousel_versions.hpp"

#include <utility>

#include "base/bytes/wire.hpp"
#include "base/text/units.hpp"

namespace headroom::carousel {

std::uint8_t CarouselVersions::of(std::size_t pid, std::size_t place, std::uint32_t digest) {
    std::vector<Entry>& entries = entries_[pid];
    const bool is_new = place >= entries.size();
    entries.resize(std::max(entries.size(), place + 1), {digest});
    Entry& entry = entries[place];
    if (std::exchange(entry.digest, digest) != digest || is_new) {
        entry.version = is_new ? 0 : (entry.version + entry.step) % 32U;
        unsaved_.insert(pid);
    }
    entry.step = 1;
    return entry.version;
}

void CarouselVersions::recall(const mux::Memory& memory, bool after_crash) {
    for (const auto& [name, text] : mux::recall_all(memory, "versions ")) {
        std::string_view key = name;
        std::vector<Entry>& entries = entries_[mux::take_number(key)];
        const auto bytes = parse_hex(text);
        for (Reader in{bytes ? ByteView{*bytes} : ByteView{}}; in.has_more();) {
            entries.push_back(
                {in.u32(), static_cast<std::uint8_t>(in.u8() % 32), static_cast<std::uint8_t>(after_crash ? 8 : 1)});
        }
    }
}

bool CarouselVersions::remember(mux::Memory& memory) {
    for (const std::size_t pid : unsaved_) {
        std::string& text = memory["versions " + std::to_string(pid)] = "";
        for (const Entry& entry : entries_[pid]) {
            const std::uint64_t both = std::uint64_t{entry.digest} << 8U | entry.version;
            for (int shift = 36; shift >= 0; shift -= 4) {
                text += "0123456789abcdef"[both >> shift & 15U];
            }
        }
    }
    return !std::exchange(unsaved_, {}).empty();
}

}  // namespace headroom::carousel
