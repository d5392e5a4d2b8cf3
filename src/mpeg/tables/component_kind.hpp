#pragma once

#include <string>
#include <string_view>

#include "mpeg/tables/pmt.hpp"

namespace headroom::tables {

enum class Kind { video, audio, subtitles, teletext, scte35, data };

inline constexpr std::array<std::string_view, 6> kKindNames{"video",    "audio",  "subtitles",
                                                            "teletext", "scte35", "data"};

constexpr std::string_view name_of(Kind kind) {
    return kKindNames[static_cast<std::size_t>(kind)];
}

struct Coding {
    Kind kind = Kind::data;
    std::string_view name;
};

/// What a component holds, by its stream type and descriptors and those of its programme.
Coding coding_of(const Component& component, const Pmt& pmt);

/// Whether it is video that says it has still pictures (ISO/IEC 13818-1, 2.6.2 and 2.6.64), which may come seldom.
bool has_still_pictures(const Component& component);

/// Its first ISO 639-2 language in lower case, or an empty string.
std::string language_of(const Component& component);

/// Whether two ISO 639-2 codes are one language, as `fre` and `fra` are.
bool same_language(std::string_view a, std::string_view b);

}  // namespace headroom::tables
