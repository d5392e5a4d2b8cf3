#include <tuple>

#include <gtest/gtest.h>

#include "features/cluster/directory.hpp"
#include "features/cluster/guide_exchange.hpp"
#include "mpeg/tables/received_events.hpp"

namespace headroom::cluster {

namespace {

TEST(Directory, GivesBackAnEntryAndReadsOneOfAnEarlierRelease) {
    mux::MultiplexEntry entry{lineup::Standard::dvb, 2, 3,
                              tables::Delivery{474'000'000, tables::Modulation::qpsk, {}, {{1, 2, 3, 1}}}};
    entry.services.push_back({7,
                              0x19,
                              "News",
                              tables::ChannelNumber{5, 1},
                              true,
                              "x",
                              105,
                              false,
                              "The news",
                              1,
                              {0x48, 0},
                              true,
                              true,
                              true,
                              "a/1",
                              true,
                              9});
    entry.local_time = {{"a", {0x58, 0}}, {"b", {0xE0, 0}}};
    EXPECT_TRUE(decode_multiplex_entry(encode(entry)) == entry);

    const auto old =
        decode_multiplex_entry(R"({"standard":0,"transport_stream_id":2,"original_network_id":3,"services":[
        {"number":7,"type":1,"name":"News","scrambled":false,"xmltv_id":"","major":5}],
        "delivery":{"frequency":306000000,"qam":64,"symbol_rate":6875000}})");
    EXPECT_TRUE(old == (mux::MultiplexEntry{lineup::Standard::dvb,
                                            2,
                                            3,
                                            tables::Delivery{306'000'000, tables::Modulation::qam64, 6'875'000},
                                            {{7, 1, "News", tables::ChannelNumber{5}}}}));
}

std::shared_ptr<const mux::ServiceGuide> guide_of_a_megabyte(std::uint16_t first_id) {
    const auto list = std::make_shared<tables::EventList>();
    for (std::uint16_t at = 0; at < 1000; ++at) {
        append_event(*list, {at * 60L, at * 60L + 60, static_cast<std::uint16_t>(first_id + at), Bytes(1000, 7)}, {},
                     {});
    }
    return std::make_shared<mux::ServiceGuide>(mux::ServiceGuide{list, {{1}, {2}}});
}

TEST(GuideExchange, FetchesInPiecesAndThenOnlyWhatChanges) {
    GuideExchange sender;
    GuideExchange receiver;
    std::size_t size = 0;
    const auto fetch = [&] {
        receiver.fetch("a", [&](const std::string& request) {
            std::string answer = sender.answer(std::string_view{request}.substr(1));
            size = answer.size();
            return answer;
        });
        return receiver.foreign()["o"];
    };
    mux::NetworkGuides own;
    for (std::uint16_t number = 1; number <= 5; ++number) {
        own["o"][number] = guide_of_a_megabyte(number);
    }
    sender.offer(own);
    EXPECT_EQ(fetch().size(), 3U);
    const mux::OutputGuides whole = fetch();
    ASSERT_EQ(whole.size(), 5U);
    EXPECT_EQ(whole.at(5)->events->bytes, own["o"][5]->events->bytes);
    EXPECT_EQ(whole.at(5)->events->events.at(999).id, 1004);

    own["o"][2] = std::make_shared<mux::ServiceGuide>(mux::ServiceGuide{own["o"][2]->events, {{3}, {4}}});
    own["o"].erase(4);
    sender.offer(own);
    const mux::OutputGuides later = fetch();
    EXPECT_LT(size, 500U);
    EXPECT_EQ(std::tuple(later.size(), later.at(1), later.at(2)->events, later.at(2)->now_next),
              std::tuple(4U, whole.at(1), whole.at(2)->events, own["o"][2]->now_next));
    receiver.keep_only({});
    EXPECT_TRUE(receiver.foreign().empty());
}

}  // namespace

}  // namespace headroom::cluster
