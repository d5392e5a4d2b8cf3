#include "features/vod/rtsp/message.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

TEST(Rtsp, FindsRequestsAmongFramesHoweverTheyAreCut) {
    const std::string text = std::string{"$\1\0\3a\r\n", 7} +
                             "SET_PARAMETER * RTSP/1.0\r\nCSEQ: 1\r\nContent-Length: 2\r\n\r\nab" +
                             "PLAY rtsp://a/b RTSP/1.0\nCSeq:2\n\n";
    for (const std::size_t step : {1, 7, 1000}) {
        vod::RequestReader reader;
        std::vector<std::string> found;
        for (std::size_t at = 0; at < text.size(); at += step) {
            reader.add(text.substr(at, step));
            while (const auto request = *reader.next()) {
                found.push_back(request->method + request->header("cseq"));
            }
        }
        EXPECT_THAT(found, ElementsAre("SET_PARAMETER1", "PLAY2"));
    }
}

TEST(Rtsp, RefusesWhatIsMalformedOrTooLarge) {
    for (const std::string& text : std::vector<std::string>{
             "GET / HTTP/1.1\r\n\r\n", "PLAY\r\n\r\n", std::string(9000, 'a'),
             "PLAY * RTSP/1.0\r\nContent-Length: 9000\r\n\r\n", "PLAY * RTSP/1.0\r\nContent-Length: -1\r\n\r\n"}) {
        vod::RequestReader reader;
        reader.add(text);
        const auto request = reader.next();
        ASSERT_FALSE(request) << text;
        EXPECT_GE(request.failure().status, 400U);
    }
}

TEST(Rtsp, SendsOnlyToTheClientItself) {
    const std::string peer = "192.0.2.7";
    EXPECT_EQ(vod::choose_transport("RTP/AVP;unicast;client_port=5000-5001", peer)->rtp, 5000U);
    EXPECT_EQ(vod::choose_transport("RTP/AVP;multicast,RTP/AVP/TCP;interleaved=2-3", peer)->rtcp, 3U);
    EXPECT_TRUE(vod::choose_transport("RTP/AVP;unicast;destination=192.0.2.7;client_port=5000", peer));
    for (const char* header : {"RTP/AVP;unicast;destination=192.0.2.8;client_port=5000", "RTP/AVP;unicast",
                               "RTP/AVP;unicast;client_port=70000", ""}) {
        EXPECT_FALSE(vod::choose_transport(header, peer)) << header;
    }
}

TEST(Rtsp, ReadsNormalPlayTime) {
    EXPECT_EQ(**vod::parse_range("npt=12.5-"), Ticks{12500ms});
    EXPECT_EQ(**vod::parse_range("npt=1:02:03.5-9999"), Ticks{3723500ms});
    EXPECT_EQ(*vod::parse_range("npt=now-"), std::nullopt);
    for (const char* header : {"smpte=0:10:20-", "npt=abc-", "npt=1e99-", "npt=nan-"}) {
        EXPECT_FALSE(vod::parse_range(header)) << header;
    }
}

}  // namespace
}  // namespace headroom::test
