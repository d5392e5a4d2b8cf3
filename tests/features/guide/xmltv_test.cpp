#include "features/guide/listings/xmltv.hpp"

#include <gmock/gmock.h>

#include "features/guide/listings/xmltv_time.hpp"
#include "features/guide/pages/viewership.hpp"
#include "features/guide/settings.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST(XmltvTime, IsOneInstantInEverySpelling) {
    for (const char* text :
         {"20270328013000 +0000", "20270328033000 +0200", "20270327220000 -0330", "20270328071500 +0545",
          "202703280130", " 20270328013000 ", "202703280230 BST", "202703280330+02", "2027-03-28T03:30:00+02:00",
          "2027-03-28 01:30:00.000Z", "202703272030 EST", "202703280330 GMT+2"}) {
        const auto time = guide::parse_xmltv_time(text);
        EXPECT_EQ(time ? *time : 0, 1'806'197'400) << text;
    }
    EXPECT_EQ(*guide::parse_xmltv_time("2027"), *guide::parse_xmltv_time("20270101000000"));
    EXPECT_EQ(*guide::parse_xmltv_time("202701012400"), *guide::parse_xmltv_time("20270102"));
    for (const char* text : {"", "tomorrow", "2027010", "20270230", "202701012061", "20270101 IST", "20270101 +2500",
                             "01/02/2027", "20270101000000000"}) {
        EXPECT_FALSE(guide::parse_xmltv_time(text)) << text;
    }
}

TEST(Xmltv, SkipsBadListingsByLineAndMendsTheTimesOfTheRest) {
    const auto file = guide::read_xmltv(R"(<tv><!-- <programme> -->
<programme channel="A" start="202701011200"><title lang="de_AT">Ohne Ende</title><title lang="en">No end</title><desc lang="en">Q & A</desc></programme>
<programme channel="a" start="202701011000" stop="202701011300"><title> Too
  long </title><category>Crime Drama</category><rating><value>FSK 16</value></rating></programme>
<programme channel="a" start="soon"><title>x</title></programme>
<programme channel="a" start="202701011500"/>
<programme channel="a" start="202701011600"><title>open</programme>
<programme channel="a" start="202701011430"><title>Replaced</title></programme>
<programme channel="a" start="202701011430"><title><![CDATA[</programme>]]></title><length units="minutes">20</length></programme>
<channel id="a"><display-name>Eins</display-name></channel></tv>)",
                                        "x.xml");
    ASSERT_TRUE(file) << file.error();
    EXPECT_THAT(file->complaints, ElementsAre(HasSubstr("x.xml:5: start: 'soon' is not a time"),
                                              "x.xml:6: the programme has no title", HasSubstr("x.xml:7: ")));
    ASSERT_EQ(file->channels.size(), 1U);
    const guide::Channel& channel = *file->channels[0];
    std::vector<std::pair<std::string, std::int64_t>> shown;
    for (const guide::Programme& programme : channel.programmes) {
        shown.emplace_back(programme.in({"eng"})[0]->title, (programme.stop - programme.start) / 60);
    }
    EXPECT_THAT(shown,
                ElementsAre(std::pair{"Too long", 120}, std::pair{"No end", 150}, std::pair{"</programme>", 20}));
    EXPECT_EQ(channel.name, "Eins");
    EXPECT_EQ(std::pair(int{channel.programmes[0].genre}, int{channel.programmes[0].age}), std::pair(0x11, 16));
    EXPECT_EQ(channel.programmes[1].wordings[0].language, "ger");
    EXPECT_EQ(channel.programmes[1].wordings[1].synopsis, "Q & A");
}

TEST(Xmltv, IsReadWhateverItsEncodingSaysItIs) {
    const auto document = [](const std::string& declared, const std::string& title) {
        return "<?xml version='1.0' encoding='" + declared + "'?>\r\n<tv><programme channel='a' start='2027'><title>" +
               title + "</title></programme></tv>";
    };
    const Bytes wide = tables::to_utf16("\uFEFF" + document("utf-16", "Über €"));
    for (const std::string& text :
         {document("UTF-8", "Über €"), "\xEF\xBB\xBF" + document("utf-8", "Über €"), document("ISO-8859-1", "Über €"),
          document("UTF-8",
                   "\xDC"
                   "ber \x80"),
          document("ISO-8859-15",
                   "\xDC"
                   "ber \xA4"),
          document("nonsense", "&#220;ber &#x20AC;"), std::string{wide.begin(), wide.end()}}) {
        const auto file = guide::read_xmltv(text, "x");
        ASSERT_TRUE(file) << file.error();
        EXPECT_EQ(file->channels[0]->programmes[0].wordings[0].title, "Über €") << text;
    }
    const std::string whole = document("utf-8", "x");
    for (std::size_t size = 0; size < whole.size(); ++size) {
        EXPECT_FALSE(guide::read_xmltv(whole.substr(0, size), "x"))
            << "a file that is cut short is refused whole: " << size;
    }
}

std::shared_ptr<const guide::Channel> channel_of(const std::string& listings) {
    return guide::read_xmltv("<tv>" + listings + "</tv>", "x")->channels.at(0);
}

std::string listing(const std::string& start, const std::string& stop, const std::string& content) {
    return "<programme channel='a' start='20270101" + start + "' stop='20270101" + stop + "'>" + content +
           "</programme>\n";
}

TEST(Xmltv, ALaterFileGoesOverAnEarlierOne) {
    guide::Listings listings;
    listings.add(channel_of(listing("1930", "2010", "<title>A</title>") + listing("2010", "2100", "<title>B</title>") +
                            listing("2100", "2230", "<title>C</title>")));
    listings.add(channel_of("<channel id='a'><display-name>One</display-name></channel>" +
                            listing("2000", "2200", "<title>Football</title>")));
    std::vector<std::pair<std::string, std::int64_t>> shown;
    for (const guide::Programme& programme : listings.find("a")->programmes) {
        shown.emplace_back(programme.wordings[0].title, (programme.stop - programme.start) / 60);
    }
    EXPECT_THAT(shown, ElementsAre(std::pair{"A", 30}, std::pair{"Football", 120}, std::pair{"C", 30}));
    EXPECT_EQ(listings.find("a")->name, "One");
}

TEST(Xmltv, KeepsTheWantedLanguageAndScrapedText) {
    const auto synopsis = [](const std::string& content) {
        return channel_of(listing("20", "21", content))->programmes.at(0).in({"ger", "eng"})[0]->synopsis;
    };
    EXPECT_EQ(synopsis("<title lang='de'>T</title><desc lang='en'>No</desc><desc lang='de'>Ja</desc>"), "Ja");
    EXPECT_EQ(synopsis("<title>T</title><title lang='en'>O</title><desc>Ja</desc>"), "Ja");
    EXPECT_EQ(synopsis("<title>T</title><desc>It&#146;s&nbsp;Caf&eacute; &yuml; &x; «</desc>"), "It’s Café ÿ &x; «");
    EXPECT_EQ(synopsis("<title>T</title><desc>x<br/>y<p><i>one</i> <b>two</b> three</p></desc>"),
              "x\ny\none two three");
    EXPECT_EQ(synopsis("<title>Müller\xC3</title><desc>Новости</desc>"), "Новости");
}

TEST(Xmltv, WhatIsLeftOpenCostsOnlyItsOwnListing) {
    for (const std::string open : {"<![CDATA[", "<!--"}) {
        const auto file = guide::read_xmltv("<tv>\n" + listing("19", "20", "<title>" + open + "</title>") +
                                                listing("20", "21", "<title><![CDATA[B]]></title>") + "</tv>",
                                            "x");
        ASSERT_TRUE(file) << file.error();
        EXPECT_THAT(file->complaints, ElementsAre(HasSubstr("x:2: ")));
        EXPECT_EQ(file->channels[0]->programmes.at(0).wordings[0].title, "B");
    }
}

TEST(Viewership, IsReadAsSpreadsheetsSaveIt) {
    for (const char* text :
         {"08:00,2\n20:30,12.5", "\xEF\xBB\xBFTime,Percent\r\n8:00,2%\r\n,\r\n\r\n20:30,12.5%\r\n",
          "sep=;\n08:00:00;2\r20:30:00;12,5 %;evening", "\"8:00 AM\",\"2\"\n\"8:30 PM\",\"12,5\"",
          "# minutes\n8.00\t2\t\n20h30\t12.5", "08:00 2\n20:30 12.5", "8:00,2\n9:00,\n20:30,12.5\nTotal,14.5",
          "08:00, 2,\n20:30, 12.5, news", "08:00,2\n２０：３０，１２．５％", "8:00\u202FAM;2\n“20:30”;12,5\u00A0%",
          "Zeit;H\xF6he\n8:00;2\n20:30;12,5\xA0%"}) {
        const auto rows = guide::read_viewership(text, "v.csv");
        ASSERT_TRUE(rows) << rows.error();
        EXPECT_EQ(*rows, (guide::Viewership{{480, 0.02}, {1230, 0.125}})) << text;
    }
    EXPECT_THAT(guide::read_viewership("20:00,1\n20:30,12,5", "v.csv").error(), HasSubstr("v.csv:2: the second comma"));
    for (const char* text : {"time,viewers,share\n20:00,1.2,15.5", "Zeit;Mio;Anteil\n20:00;1,2;15,5"}) {
        EXPECT_THAT(guide::read_viewership(text, "v.csv").error(),
                    HasSubstr("v.csv:2: the second or the third column"));
    }
    EXPECT_THAT(guide::read_viewership("25:00,1", "v.csv").error(), HasSubstr("v.csv:1: '25:00' is not a time"));
    EXPECT_THAT(guide::read_viewership("20:00,101", "v.csv").error(), HasSubstr("not a percentage"));
    for (const char* text : {"오후 8:00,12", "8:00 μμ,12", "20:00,3–4", "20:00,−3", "20:00,12‰"}) {
        EXPECT_THAT(guide::read_viewership(text, "v.csv").error(), testing::ContainsRegex("v.csv:1: '.*' is not a"))
            << text;
    }
    EXPECT_FALSE(guide::is_popular({{1200, 0.05}}, 0.05, 1200, 30));
    EXPECT_TRUE(guide::is_popular({{1229, 0.051}}, 0.05, 1200, 30));
}

TEST(GuidePids, FollowThePrimeRuleForOneToSixtyFourDataPids) {
    const std::vector<int> primes{1, 2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61};
    for (int count = 1; count <= 64; ++count) {
        const int prime = *(std::ranges::upper_bound(primes, count) - 1);
        for (const int pages : {1, 7, 10, 11}) {
            const guide::GuidePids pids{{.days = 7, .data_pids = count}, static_cast<std::size_t>(pages * 10 - 3)};
            const int step = prime == 2 || prime == 3 ? 49 : 48;
            const int day_step = pages * step + (prime > 1 && pages % prime == 0 ? 1 : 0);
            for (std::int64_t timeslot = 20'000L * 48; timeslot < 20'007L * 48; timeslot += 5) {
                const Pid video = pids.video(timeslot, pages - 1);
                ASSERT_EQ(video.value(), 0x400 + timeslot / 48 % 7 * day_step + (pages - 1L) * step + timeslot % 48)
                    << count;
                ASSERT_EQ(pids.data(video).value(), 0x3C0 + video.value() % prime) << count;
                ASSERT_LE(video.value(), pids.last_video_pid());
            }
        }
    }
}

TEST(GuidePids, SpreadEveningPeaksWithinAQuarterOfTheMean) {
    double worst = 0;
    for (int count = 1; count <= 64; ++count) {
        for (int shape = 0; shape < 19 * 8; ++shape) {
            const int pages = 1 + shape / 8;
            const int length = 1 + shape % 8;
            const guide::GuidePids pids{{.days = 7, .data_pids = count}, static_cast<std::size_t>(pages) * 10};
            std::map<Pid, int> loads;
            for (int at = 0; at < 7 * pages * length; ++at) {
                ++loads[pids.data(pids.video(at % 7 * 48 + 38 + at / 7 % length, at / 7 / length))];
            }
            if (const double mean = 7.0 * pages * length / pids.prime(); mean >= 20) {
                const double share =
                    std::ranges::max_element(loads, {}, [](const auto& load) { return load.second; })->second / mean;
                EXPECT_LE(share, 1.25) << count << " data PIDs, " << pages << " pages, " << length << " timeslots";
                worst = std::max(worst, share);
            }
        }
    }
    EXPECT_GT(worst, 1);
}

}  // namespace

}  // namespace headroom::test
