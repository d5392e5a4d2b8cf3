#pragma once

#include <memory>
#include <variant>

#include "base/result.hpp"
#include "headroom/packet.hpp"

/// HTTP Live Streaming (RFC 8216).
namespace headroom::transports::hls {

inline constexpr std::size_t kLargestPlaylist = 8U << 20U;
inline constexpr std::size_t kMostSegments = 100'000;
inline constexpr std::size_t kMostVariants = 1000;  ///< And as many renditions.
inline constexpr Duration kLongestSegment = std::chrono::seconds{60};
inline constexpr std::size_t kLargestSegment = 128U << 20U;

struct ByteRange {
    std::uint64_t offset = 0;
    std::uint64_t length = 0;
    bool operator==(const ByteRange&) const = default;
};

using AesBlock = std::array<std::uint8_t, 16>;

struct Key {
    std::string uri;
    std::optional<AesBlock> iv;
};

/// A segment, or the header that segments share.
struct Resource {
    std::string uri;  ///< As it is written.
    std::optional<ByteRange> range;
    std::shared_ptr<const Key> key;  ///< Null if it is clear.
};

struct Segment {
    Resource resource;
    std::shared_ptr<const Resource> header;  ///< Its EXT-X-MAP, or null.
    Duration duration{};
    bool is_discontinuity = false;
    bool is_gap = false;
};

struct MediaPlaylist {
    Duration target_duration{};  ///< No segment is longer.
    std::int64_t first_sequence = 0;
    std::vector<Segment> segments;
    bool has_ended = false;

    std::int64_t end_sequence() const { return first_sequence + std::ssize(segments); }
};

struct Variant {
    std::string uri;
    std::int64_t bandwidth = 0;
    int width = 0;  ///< These two are zero if they are not given.
    int height = 0;
    std::string codecs;
    std::string audio_group;
};

struct AudioRendition {
    std::string group;
    std::string uri;       ///< Empty if its sound is in the variant's own segments.
    std::string language;  ///< By ISO 639-2, or empty.
    bool is_default = false;
};

struct MasterPlaylist {
    std::vector<Variant> variants;
    std::vector<AudioRendition> renditions;
};

using Playlist = std::variant<MediaPlaylist, MasterPlaylist>;

bool starts_like_playlist(std::string_view text);
/// What a reply is that is no stream and no playlist, such as `a web page`; or nothing.
std::optional<std::string> name_of_document(std::string_view start);

/// Unknown tags are ignored. A failure names the line, and quotes nothing that may be a secret.
Result<Playlist> parse_playlist(std::string_view text);

}  // namespace headroom::transports::hls
