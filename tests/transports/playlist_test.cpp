#include "transports/http/playlist.hpp"

#include "support/expect.hpp"
#include "transports/http/playlist_follower.hpp"
#include "transports/http/variant_choice.hpp"

namespace headroom::transports::hls {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

constexpr const char* kStart = "#EXTM3U\n#EXT-X-TARGETDURATION:4\n";

TEST(Playlist, GivesEachSegmentItsRangeKeyAndHeader) {
    const auto parsed = parse_playlist(
        "\xEF\xBB\xBF#EXTM3U\r\n#EXT-X-TARGETDURATION:4\r\n#EXT-X-MEDIA-SEQUENCE:7\r\n#EXT-X-NEW:1\r\n\r\n"
        "#EXT-X-MAP:URI=\"a,b.mp4\",BYTERANGE=\"10@5\"\r\n#EXT-X-KEY:METHOD=AES-128, URI=\"k\",IV=0X1f\r\n"
        "#EXTINF:4.5,A title\r\n#EXT-X-BYTERANGE:100@15\r\na.mp4\r\n#EXT-X-KEY:METHOD=NONE\r\n#EXT-X-DISCONTINUITY\r\n"
        "#EXT-X-GAP\r\n#EXTINF:2\r\n#EXT-X-BYTERANGE:50\r\n a.mp4 \r\n#EXT-X-ENDLIST");
    const auto& media = std::get<MediaPlaylist>(*parsed);
    ASSERT_EQ(media.end_sequence(), 9);
    EXPECT_TRUE(media.has_ended && media.target_duration == 4500ms);
    const Segment& first = media.segments[0];
    EXPECT_TRUE(first.header->uri == "a,b.mp4" && first.header->range == (ByteRange{5, 10}) && !first.header->key);
    EXPECT_EQ(first.resource.key->iv.value().back(), 0x1F);
    const Segment& second = media.segments[1];
    EXPECT_TRUE(second.is_gap && second.is_discontinuity && !second.resource.key && !first.is_gap);
    EXPECT_TRUE(second.resource.uri == "a.mp4" && second.resource.range == (ByteRange{115, 50}));
}

TEST(Playlist, NamesWhatIsWrongAndWhere) {
    const std::string segment = "\n#EXTINF:4,\na.ts";
    for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
             {"#EXT-X-KEY:METHOD=SAMPLE-AES-CTR,KEYFORMAT=\"urn:uuid:EDEF8BA9-79d6\"" + segment, "DRM (Widevine)"},
             {"#EXT-X-KEY:METHOD=SAMPLE-AES,KEYFORMAT=\"com.microsoft.playready\"" + segment, "DRM (PlayReady)"},
             {"#EXT-X-KEY:METHOD=SAMPLE-AES,URI=\"k\"" + segment, "DRM ('SAMPLE-AES')"},
             {"#EXT-X-KEY:METHOD=AES-128,URI=\"k\",IV=12", "line 3 of the playlist: the IV"},
             {"a.ts", "line 3 of the playlist: a segment has no EXTINF"},
             {"#EXTINF:nan", "from 0 to 60 s"},
             {"#EXTINF:3600,", "from 0 to 60 s"},
             {"#EXT-X-MEDIA-SEQUENCE:99999999999999999999", "too large"},
             {"#EXT-X-BYTERANGE:0@1", "byte range"}}) {
        EXPECT_THAT(parse_playlist(kStart + text).error(), HasSubstr(cause)) << text;
    }
    std::string many = kStart;
    for (std::size_t count = 0; count <= kMostSegments; ++count) {
        many += segment;
    }
    EXPECT_THAT(parse_playlist(many).error(), HasSubstr("more than 100000 segments"));
    EXPECT_THAT(parse_playlist("<?xml version='1.0'?><MPD>").error(), HasSubstr("MPEG-DASH"));
    EXPECT_THAT(parse_playlist("#EXTM3U\n#EXTINF:-1,One\nhttp://a/1").error(), HasSubstr("headroom init"));
    EXPECT_TRUE(parse_playlist(std::string{kStart} +
                               "#EXT-X-KEY:METHOD=AES-128,URI=\"k\"\n#EXT-X-KEY:METHOD=SAMPLE-AES,KEYFORMAT=\"x\"" +
                               segment));
}

TEST(PlaylistFollower, FollowsByteRangesThatSlideWithoutNewNumbers) {
    PlaylistFollower follower;
    std::vector<std::uint64_t> offsets;
    for (const int first : {0, 1, 1, 3}) {
        std::string text = kStart;
        for (int at = first; at < first + 3; ++at) {
            text += "#EXTINF:4,\n#EXT-X-BYTERANGE:1@" + std::to_string(at) + "\na.ts\n";
        }
        follower.update(std::get<MediaPlaylist>(*parse_playlist(text)), Instant{}, {8s, 30s});
        for (; follower.next() != nullptr; follower.advance()) {
            offsets.push_back(follower.next()->resource.range.value().offset);
        }
    }
    EXPECT_THAT(offsets, testing::ElementsAre(1, 2, 3, 4, 5));
}

TEST(VariantChoice, IsTheBestThatATelevisionPlaysWithinTheLimits) {
    const auto master = std::get<MasterPlaylist>(*parse_playlist(R"(#EXTM3U
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",LANGUAGE="sv",URI="sv"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",LANGUAGE="fi",DEFAULT=YES,URI="fi"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="b",LANGUAGE="en",URI="en"
#EXT-X-STREAM-INF:BANDWIDTH=9000000,CODECS="av01.0.08M.08,mp4a.40.2",RESOLUTION=1920x1080
av1
#EXT-X-STREAM-INF:CODECS="avc1.4d401f,mp4a.40.2",BANDWIDTH=3000000,RESOLUTION=1280x720,AUDIO="a"
720
#EXT-X-STREAM-INF:BANDWIDTH=6000000,RESOLUTION=1920x1080,AUDIO="a"
1080
#EXT-X-STREAM-INF:BANDWIDTH=64000,CODECS="mp4a.40.2"
sound)"));
    const auto chosen = [&](const HttpSettings& settings) {
        const auto choice = choose_variant(master, settings);
        std::string text = choice ? choice->variant.uri : choice.error();
        for (const AudioRendition& rendition : choice ? choice->renditions : std::vector<AudioRendition>{}) {
            text += " " + rendition.uri;
        }
        return text + (choice && !choice->left_out.empty() ? " without " + choice->left_out : "");
    };
    EXPECT_EQ(chosen({}), "1080 fi sv");
    EXPECT_EQ(chosen({.max_bitrate = 5'000'000, .languages = {"swe", "fin"}}), "720 sv fi");
    EXPECT_EQ(chosen({.max_height = 720, .languages = {"eng"}}), "720 fi without sound in eng");
    EXPECT_THAT(chosen({.max_bitrate = 1'000'000}), HasSubstr("the least has 3"));
}

}  // namespace
}  // namespace headroom::transports::hls
