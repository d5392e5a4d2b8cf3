#include "features/zap/playlist.hpp"

#include "support/expect.hpp"

namespace headroom::test {
namespace {

TEST(Playlist, LabelsChannelsFromTheLineupWhereThisNodeHasNoStatusOfThem) {
    const lineup::Lineup lineup = lineup_of(R"(
        control: {}
        inputs: {a: "udp://239.1.1.1:5000"}
        outputs:
          news: {url: "rtp://239.5.0.1:5000", services: {input: a, name: News, channel: 7, xmltv_id: 'the "news"'}}
        listings: {xmltv: tv.xml}
        zap: {listen: "0.0.0.0:8027", channels: {own: {output: news}, source: {input: a}}})");
    const auto labels = zap::channel_labels(lineup.sections.get<zap::ZapSettings>(), lineup, {});
    for (const char* channel : {"own", "source"}) {
        EXPECT_EQ(zap::playlist_heading(channel, labels.at(channel)),
                  R"(#EXTINF:-1 tvg-id="the 'news'" tvg-chno="7",News)");
    }
}

}  // namespace
}  // namespace headroom::test
