#include "transports/http/playlist.hpp"

#include <charconv>
#include <map>

#include <fmt/format.h>

#include "base/bytes/plain_text.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/languages.hpp"

namespace headroom::transports::hls {
namespace {

using Problem = std::optional<Failure>;
using Attributes = std::map<std::string, std::string>;

constexpr std::int64_t kLargestNumber = INT64_MAX / 4;

/// A quoted value may hold commas.
Attributes attributes_in(std::string_view text) {
    Attributes all;
    for (std::size_t equals = text.find('='); equals != std::string_view::npos; equals = text.find('=')) {
        const std::string name{trimmed(text.substr(0, equals))};
        text = trimmed(text.substr(equals + 1));
        const bool is_quoted = text.starts_with('"');
        text.remove_prefix(is_quoted ? 1 : 0);
        const std::string_view value = text.substr(0, text.find(is_quoted ? '"' : ','));
        all[name] = trimmed(value);
        const std::size_t comma = text.find(',', value.size());
        text = comma == std::string_view::npos ? "" : text.substr(comma + 1);
    }
    return all;
}

/// The number that the text starts with.
template <typename Number>
std::optional<Number> leading_number(std::string_view text, Number most) {
    Number value{};
    text = trimmed(text);
    const bool is_read = std::from_chars(text.data(), text.data() + text.size(), value).ec == std::errc{};
    return is_read && value >= 0 && value <= most ? std::optional{value} : std::nullopt;
}

std::optional<ByteRange> range_in(std::string_view text, std::uint64_t usual_offset) {
    const auto length = leading_number(text, kLargestNumber);
    const std::size_t at_sign = text.find('@');
    const auto offset = at_sign == std::string_view::npos ? static_cast<std::int64_t>(usual_offset)
                                                          : leading_number(text.substr(at_sign + 1), kLargestNumber);
    if (!length || *length == 0 || !offset || *offset > kLargestNumber) {
        return std::nullopt;
    }
    return ByteRange{static_cast<std::uint64_t>(*offset), static_cast<std::uint64_t>(*length)};
}

std::string name_of_protection(const std::string& method, const std::string& key_format) {
    const std::string format = lower(key_format);
    const auto has = [&](std::string_view sign) { return format.find(sign) != std::string::npos; };
    return has("com.apple.streamingkeydelivery")    ? "FairPlay"
           : has("edef8ba9") || has("widevine")     ? "Widevine"
           : has("9a04f079") || has("playready")    ? "PlayReady"
           : format.empty() || format == "identity" ? in_quotes(method)
                                                    : in_quotes(key_format);
}

class Parser {
public:
    Problem take(std::string_view line) {
        if (!line.starts_with('#')) {
            return take_uri(std::string{line});
        }
        const std::string_view tag = line.substr(0, line.find(':'));
        const std::string_view value = line.substr(std::min(line.size(), tag.size() + 1));
        next_.is_discontinuity = next_.is_discontinuity || tag == "#EXT-X-DISCONTINUITY";
        next_.is_gap = next_.is_gap || tag == "#EXT-X-GAP";
        media_.has_ended = media_.has_ended || tag == "#EXT-X-ENDLIST";
        static const std::map<std::string_view, Problem (Parser::*)(std::string_view)> readers{
            {"#EXTINF", &Parser::read_duration},
            {"#EXT-X-TARGETDURATION", &Parser::read_target},
            {"#EXT-X-MEDIA-SEQUENCE", &Parser::read_sequence},
            {"#EXT-X-BYTERANGE", &Parser::read_range},
            {"#EXT-X-KEY", &Parser::read_key},
            {"#EXT-X-MAP", &Parser::read_map},
            {"#EXT-X-STREAM-INF", &Parser::read_variant},
            {"#EXT-X-MEDIA", &Parser::read_rendition}};
        const auto reader = readers.find(tag);
        return reader == readers.end() ? std::nullopt : (this->*reader->second)(value);
    }

    Playlist finish() {
        if (!master_.variants.empty()) {
            return std::move(master_);
        }
        return std::move(media_);
    }

private:
    Problem take_uri(std::string uri) {
        if (variant_) {
            variant_->uri = std::move(uri);
            master_.variants.push_back(*std::exchange(variant_, std::nullopt));
            return master_.variants.size() > kMostVariants ? too_many(kMostVariants, "variants") : std::nullopt;
        }
        if (!std::exchange(has_duration_, false)) {
            return Failure{"a segment has no EXTINF before it"};
        }
        if (!protection_.empty() && !key_) {
            return Failure{fmt::format("it is protected by DRM ({}), which Headroom does not remove", protection_)};
        }
        has_new_keys_ = false;
        next_.resource.uri = std::move(uri);
        next_.resource.key = key_;
        next_.header = header_;
        range_end_ = next_.resource.range ? next_.resource.range->offset + next_.resource.range->length : 0;
        media_.target_duration = std::max(media_.target_duration, next_.duration);
        media_.segments.push_back(std::exchange(next_, {}));
        return media_.segments.size() > kMostSegments ? too_many(kMostSegments, "segments") : std::nullopt;
    }

    static Problem too_many(std::size_t most, std::string_view what) {
        return Failure{fmt::format("it has more than {} {}", most, what)};
    }

    Problem read_duration(std::string_view value) {
        const auto seconds = leading_number(value, to_seconds(kLongestSegment));
        next_.duration = from_seconds(seconds.value_or(0));
        has_duration_ = true;
        return seconds ? std::nullopt : Problem{{"a segment lasts from 0 to 60 s"}};
    }

    Problem read_target(std::string_view value) {
        const auto seconds = leading_number(value, to_seconds(kLongestSegment));
        media_.target_duration = std::max(media_.target_duration, from_seconds(std::max(seconds.value_or(0), 0.5)));
        return seconds ? std::nullopt : Problem{{"the target duration is from 0 to 60 s"}};
    }

    Problem read_sequence(std::string_view value) {
        const auto number = leading_number(value, kLargestNumber);
        media_.first_sequence = number.value_or(0);
        return number ? std::nullopt : Problem{{"the media sequence is not a number, or is too large"}};
    }

    Problem read_range(std::string_view value) {
        next_.resource.range = range_in(value, range_end_);
        return next_.resource.range ? std::nullopt : Problem{{"a byte range is written as LENGTH or LENGTH@OFFSET"}};
    }

    /// Several tags in a row offer the same segments to different key systems.
    Problem read_key(std::string_view value) {
        Attributes given = attributes_in(value);
        if (!std::exchange(has_new_keys_, true) || given["METHOD"] == "NONE") {
            key_.reset();
            protection_.clear();
        }
        if (given["METHOD"] == "NONE") {
            return std::nullopt;
        }
        if (given["METHOD"] != "AES-128" || (!given["KEYFORMAT"].empty() && given["KEYFORMAT"] != "identity")) {
            protection_ = name_of_protection(given["METHOD"], given["KEYFORMAT"]);
            return std::nullopt;
        }
        Key key{given["URI"]};
        if (const std::string iv = lower(given["IV"]); !iv.empty()) {
            const auto bytes =
                iv.starts_with("0x") && iv.size() <= 34 ? parse_hex(fmt::format("{:0>32}", iv.substr(2))) : Failure{};
            if (!bytes || bytes->size() != AesBlock{}.size()) {
                return Failure{"the IV is not 0x and 32 hexadecimal digits"};
            }
            std::ranges::copy(*bytes, key.iv.emplace().begin());
        }
        key_ = std::make_shared<const Key>(std::move(key));
        return key_->uri.empty() ? Problem{{"the key has no URI"}} : std::nullopt;
    }

    Problem read_map(std::string_view value) {
        Attributes given = attributes_in(value);
        header_ = std::make_shared<const Resource>(Resource{given["URI"], range_in(given["BYTERANGE"], 0), key_});
        const bool is_sound = !header_->uri.empty() && (header_->range || given["BYTERANGE"].empty());
        return is_sound ? std::nullopt : Problem{{"EXT-X-MAP has no URI, or a wrong byte range"}};
    }

    Problem read_variant(std::string_view value) {
        constexpr int kMostPixels = 100'000;
        Attributes given = attributes_in(value);
        const std::string size = lower(given["RESOLUTION"]);
        variant_ = {"",
                    leading_number(given["BANDWIDTH"], kLargestNumber).value_or(0),
                    leading_number(size, kMostPixels).value_or(0),
                    leading_number(size.substr(size.find('x') + 1), kMostPixels).value_or(0),
                    lower(given["CODECS"]),
                    given["AUDIO"]};
        return std::nullopt;
    }

    Problem read_rendition(std::string_view value) {
        if (Attributes given = attributes_in(value); given["TYPE"] == "AUDIO") {
            master_.renditions.push_back(
                {given["GROUP-ID"], given["URI"], lineup::language_code(given["LANGUAGE"]), given["DEFAULT"] == "YES"});
        }
        return master_.renditions.size() > kMostVariants ? too_many(kMostVariants, "renditions") : std::nullopt;
    }

    MediaPlaylist media_;
    MasterPlaylist master_;
    Segment next_;
    bool has_duration_ = false;
    std::optional<Variant> variant_;
    std::uint64_t range_end_ = 0;
    std::shared_ptr<const Key> key_;
    std::string protection_;
    bool has_new_keys_ = false;
    std::shared_ptr<const Resource> header_;
};

}  // namespace

bool starts_like_playlist(std::string_view text) {
    return trimmed(without_utf8_mark(text)).starts_with("#EXTM3U");
}

std::optional<std::string> name_of_document(std::string_view start) {
    const std::string text = lower(trimmed(without_utf8_mark(start)).substr(0, 1000));
    // Encrypted data may start with any byte.
    const auto is_text = [](char each) { return static_cast<unsigned char>(each) >= '\t' && each != '\xFF'; };
    if (!std::ranges::all_of(text, is_text)) {
        return std::nullopt;
    }
    if (text.starts_with('<')) {
        return text.find("<mpd") != std::string::npos ? "MPEG-DASH, which Headroom does not read" : "a web page";
    }
    return text.empty() ? "nothing" : "text";
}

Result<Playlist> parse_playlist(std::string_view text) {
    if (!starts_like_playlist(text)) {
        return Failure{"the server answers with " + name_of_document(text).value_or("other data") +
                       ", and not a playlist"};
    }
    if (text.find("#EXT-X-TARGETDURATION") == std::string_view::npos &&
        text.find("#EXT-X-STREAM-INF") == std::string_view::npos) {
        return Failure{
            "it is a list of channels, and not HLS; use an address that it holds, or save it and give the file to "
            "`headroom init`"};
    }
    Parser parser;
    text = without_utf8_mark(text);
    for (int number = 1; !text.empty(); ++number) {
        const std::string_view line = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(text.size(), line.size() + 1));
        if (const auto problem = trimmed(line).empty() ? std::nullopt : parser.take(trimmed(line))) {
            return Failure{fmt::format("line {} of the playlist: {}", number, problem->message)};
        }
    }
    Playlist playlist = parser.finish();
    if (const auto* media = std::get_if<MediaPlaylist>(&playlist);
        media != nullptr && media->target_duration == Duration::zero()) {
        return Failure{"the playlist has neither a variant nor a target duration"};
    }
    return playlist;
}

}  // namespace headroom::transports::hls
