#include "mpeg/pes.hpp"
#include "transports/download_rig.hpp"

namespace headroom::test {
namespace {

using testing::AllOf;
using testing::Each;
using testing::StartsWith;

void expect_unbroken(DownloadRig& rig, Duration at_least) {
    EXPECT_EQ(rig.viewer.faults(), "");
    for (const Pid pid : {kVideo, kAudio}) {
        EXPECT_EQ(rig.viewer.on(pid).missing, 0U) << pid;
        EXPECT_GT(rig.viewer.on(pid).last_time - rig.viewer.on(pid).first_time, at_least) << pid;
        EXPECT_TRUE(within(rig.viewer.on(pid).margin_ms, 0, 1000)) << pid;
    }
    EXPECT_EQ(rig.viewer.on(kVideo).discontinuities, 0U);
    EXPECT_EQ(rig.status().underruns, 0U);
}

void remove_pcrs(Packager::Segment& segment, std::size_t kept) {
    for (Packet& packet : segment.packets) {
        if (packet.has_pcr() && (kept == 0 || kept-- == 0)) {
            packet.bytes[5] = 0;
            std::fill_n(&packet.bytes[6], 6, 0xFF);
        }
    }
}

void shift_all(Packager::Segment& segment, Ticks shift) {
    for (Packet& packet : segment.packets) {
        tables::SpliceShifter none;
        mux::shift_times(packet, shift, none);
    }
}

class SegmentsWithPcrs : public testing::TestWithParam<std::size_t> {};

INSTANTIATE_TEST_SUITE_P(Hls, SegmentsWithPcrs, testing::Values(0, 1, 1000));

TEST_P(SegmentsWithPcrs, BecomeABroadcastStreamThoughTheirTablesComeOnceAndTheirCountersRestart) {
    DownloadRig rig;
    rig.packager.encoder.first_pcr = Pcr{-15s};
    rig.packager.tamper = [](Packager::Segment& segment, std::int64_t /*number*/) {
        remove_pcrs(segment, GetParam());
        std::erase_if(segment.packets, [](const Packet& each) { return each.pid() <= kPmt && each.counter() > 0; });
    };
    rig.run(20s);
    expect_unbroken(rig, 19s);
    EXPECT_THAT(rig.alarms, IsEmpty());  // The input is monitored too.
}

TEST(Hls, KeepsSoundPcrsAndSoTheSourcesOwnSchedule) {
    DownloadRig rig{"http://origin.test/live.m3u8", "passthrough: a"};
    rig.packager.encoder.video_margin = 260ms;
    rig.run(6s);
    EXPECT_TRUE(within(rig.viewer.on(kVideo).margin_ms, 299, 301));
}

TEST(Hls, HidesADiscontinuityWhetherItIsAnnouncedOrNotAndMovesTheCuesWithIt) {
    constexpr Pid kCues{0x1F4};
    for (const char* tag : {"#EXT-X-DISCONTINUITY\n", ""}) {
        for (const Ticks jump : {Ticks{-100s}, Ticks{5h}}) {
            DownloadRig rig;
            rig.viewer.keeps_packets = true;
            rig.packager.tamper = [&](Packager::Segment& segment, std::int64_t number) {
                const tables::Pmt pmt{1, kVideo, {}, {{0x02, kVideo}, {0x03, kAudio}, {0x86, kCues}}};
                Bytes cue{0xFC, 0x30, 0x11, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF, 0xF0, 0, 0, 0, 0};
                append_crc(cue);
                unsigned counter = 0;
                for (Packet& packet : segment.packets) {
                    packet = packet.pid() == kPmt ? packets_of(encode(pmt).sections(0)[0], kPmt, counter)[0] : packet;
                }
                shift_all(segment, number >= 10 ? jump : Ticks{});
                segment.packets.push_back(packets_of(cue, kCues, counter)[0]);
                segment.tags = number == 10 ? tag : "";
            };
            rig.run(25s);
            expect_unbroken(rig, 24s);
            EXPECT_THAT(rig.alarms, IsEmpty());
            const Bytes last = rig.viewer.sections(kCues).back();
            const Pcr adjustment{
                Ticks{static_cast<std::int64_t>(Reader{ByteView{last}.subspan(1)}.u64() % (1ULL << 33U)) * 300}};
            EXPECT_EQ(crc32(last), 0U);
            EXPECT_NEAR(to_seconds(adjustment - Pcr{-jump}), 0, 0.05);
        }
    }
}

TEST(Hls, RidesOutALateSegmentAndAnOriginThatIsDownWithAWarningAlone) {
    for (const Duration from : {10s, 45s, 80s, 100s}) {  // Each is at another phase of the reloads.
        DownloadRig rig;
        bool is_late = true;
        rig.server = [&](const http::Request& request) -> Result<http::Reply> {
            if (rig.now() > Instant{from} && request.url.ends_with(".ts") && std::exchange(is_late, false)) {
                rig.pass(4s);
            }
            const bool is_down = rig.now() > Instant{from + 20s} && rig.now() < Instant{from + 23s};
            return is_down ? Failure{"connection refused"} : rig.packager.serve(request, rig.now());
        };
        rig.run(from + 35s);
        expect_unbroken(rig, from + 34s);
        EXPECT_THAT(rig.alarms, AllOf(Each(StartsWith("download_failing")), Contains(HasSubstr("took 4.0 s")),
                                      Contains(HasSubstr("connection refused"))));
        EXPECT_EQ(rig.status().fault, "");
    }
}

TEST(Hls, WaitsForASegmentThatIsListedFourSecondsBeforeItIsThere) {
    DownloadRig rig;
    Instant there_at = kNever;
    rig.server = [&](const http::Request& request) {
        there_at = request.url.ends_with("/12.ts") ? std::min<Instant>(there_at, rig.now() + 4s) : there_at;
        const bool is_missing = request.url.ends_with("/12.ts") && rig.now() < there_at;
        return is_missing ? answer(request, "", 404) : rig.packager.serve(request, rig.now());
    };
    rig.run(30s);
    expect_unbroken(rig, 29s);
}

TEST(Hls, IgnoresAPlaylistThatIsEmptyForAMoment) {
    DownloadRig rig;
    int loads = 0;
    rig.server = [&](const http::Request& request) {
        const bool is_empty = request.url.ends_with(".m3u8") && loads++ % 4 == 0;
        return is_empty ? answer(request, "#EXTM3U\n#EXT-X-TARGETDURATION:2\n")
                        : rig.packager.serve(request, rig.now());
    };
    rig.run(30s);
    expect_unbroken(rig, 28s);
    EXPECT_THAT(rig.alarms, IsEmpty());
}

TEST(Hls, RefusesASegmentWhoseTimeStampsRunAwayOrAreMissing) {
    for (const bool runs_away : {true, false}) {
        DownloadRig rig;
        rig.packager.tamper = [&](Packager::Segment& segment, std::int64_t number) {
            tables::SpliceShifter none;
            Ticks shift{};
            for (Packet& packet : number == 10 ? std::span{segment.packets} : std::span<Packet>{}) {
                mux::shift_times(packet, shift += packet.has_pcr() ? 2800ms : 0ms, none);
                packet = runs_away || packet.pid() <= kPmt ? packet : kNullPacket;
            }
        };
        rig.run(10s);
        EXPECT_LT(rig.status().backlog, 50s);
        EXPECT_THAT(rig.alarms,
                    Contains(HasSubstr(runs_away ? "span far more than" : "none of the pictures or sound")));
    }
}

TEST(Hls, FollowsAnAddressThatGivesAPlainStreamForAWhile) {
    DownloadRig rig;
    FrameEncoder other;
    rig.server = [&](const http::Request& request) -> Result<http::Reply> {
        if (rig.now() < Instant{30s} || rig.now() > Instant{50s}) {
            return rig.packager.serve(request, rig.now());
        }
        for (; rig.now() <= Instant{50s}; rig.pass(200ms)) {
            if (!request.on_data(text_of(bytes_of(other.record(200ms))))) {
                break;
            }
        }
        return http::Reply{200};
    };
    rig.events.emplace(70s, [&] { rig.viewer.forget(); });
    rig.run(80s);
    EXPECT_LT(rig.viewer.on(kVideo).first_time, Instant{71s});
    EXPECT_LT(rig.viewer.on(kVideo).spacing_ms.most, 50);
}

TEST(Hls, ThatHasFailedStaysLostUntilItPlays) {
    DownloadRig rig;
    rig.packager.next_segment = Instant{4s};
    rig.server = [&](const http::Request& request) {
        return rig.now() < Instant{4s} ? answer(request, "", 404) : rig.packager.serve(request, rig.now());
    };
    rig.events.emplace(9s, [&] { rig.alarms.clear(); });
    rig.run(20s);
    EXPECT_THAT(rig.alarms, Contains(AllOf(StartsWith("input_lost"), HasSubstr("its backlog is being filled"))));
    EXPECT_GT(rig.viewer.on(kVideo).last_time, Instant{19s});
}

TEST(Hls, ThatHasEndedAndIsShortStartsWithoutBeingLost) {
    DownloadRig rig;
    rig.packager.listed = 2;
    rig.packager.publish_until(rig.now());
    rig.packager.has_ended = true;
    rig.run(3s);
    EXPECT_THAT(rig.alarms, ElementsAre(StartsWith("download_failing")));
}

TEST(Hls, SurvivesAnException) {
    DownloadRig rig;
    rig.server = [&](const http::Request& request) {
        return rig.requests.size() == 9 ? throw std::bad_alloc{} : rig.packager.serve(request, rig.now());
    };
    rig.run(20s);
    expect_unbroken(rig, 19s);
}

TEST(HttpStream, WhoseClockStandsStillIsPlayedAsItComes) {
    DownloadRig rig{"http://origin.test/live", "passthrough: a"};
    rig.server = [&](const http::Request& request) -> Result<http::Reply> {
        for (; !request.cancelled(); rig.pass(200ms)) {
            std::vector<Packet> packets = rig.packager.encoder.record(200ms);
            for (Packet& packet : packets) {
                packet.has_pcr() ? packet.set_pcr(Pcr{1s}) : void();
            }
            request.on_data(text_of(bytes_of(packets)));
        }
        return Failure{"cancelled"};
    };
    rig.run(40s);
    EXPECT_GT(rig.viewer.on(kVideo).last_time, Instant{38s});
}

TEST(Hls, JoinsAgainWhenTheNumbersFall) {
    DownloadRig rig;
    rig.events.emplace(11s, [&] {
        rig.packager.segments.clear();
        rig.packager.first_number = 0;
        rig.packager.next_segment = Instant{13s};
        rig.packager.tamper = [](Packager::Segment& segment, std::int64_t /*number*/) { shift_all(segment, -60s); };
    });
    rig.run(40s);
    EXPECT_EQ(rig.viewer.faults(), "");
    EXPECT_EQ(rig.status().underruns, 0U);
    EXPECT_GT(rig.viewer.on(kVideo).last_time, Instant{39s});
}

TEST(Hls, IgnoresAnOlderCopyOfThePlaylistFromACache) {
    DownloadRig rig;
    Packager cache;
    int loads = 0;
    rig.server = [&](const http::Request& request) {
        const bool is_cached = request.url.ends_with(".m3u8") && ++loads % 3 == 0;
        return is_cached ? cache.serve(request, rig.now() - 4s) : rig.packager.serve(request, rig.now());
    };
    rig.run(30s);
    expect_unbroken(rig, 29s);
}

TEST(Hls, LetsTheTimeOfAGapOrAMissingSegmentPassAndSaysSo) {
    for (const bool is_marked : {true, false}) {
        DownloadRig rig;
        rig.packager.tamper = [&](Packager::Segment& segment, std::int64_t number) {
            segment.tags = is_marked && number == 12 ? "#EXT-X-GAP\n" : "";
        };
        rig.server = [&](const http::Request& request) {
            return request.url.ends_with("/12.ts") ? answer(request, "", 404) : rig.packager.serve(request, rig.now());
        };
        rig.run(40s);
        EXPECT_EQ(rig.status().skipped_segments, 1U);
        EXPECT_EQ(rig.status().underruns, 0U);
        EXPECT_GT(rig.status().backlog, 6s);
        EXPECT_TRUE(within(rig.viewer.on(kVideo).pcr_interval_ms, 0, 40));
        EXPECT_NEAR(rig.viewer.on(kVideo).spacing_ms.most, 2000, 300);
        EXPECT_THAT(rig.alarms, Contains(HasSubstr(is_marked ? "left out: the playlist marks a gap"
                                                             : "left out: the server answers 404")));
    }
}

TEST(Hls, NamesAPlaylistThatStandsStillOrEndsAndReturnsToLiveAfterwards) {
    for (const bool ends : {true, false}) {
        DownloadRig rig;
        rig.events.emplace(5s, [&] {
            rig.packager.has_ended = ends;
            rig.packager.next_segment = Instant{60s};
        });
        rig.events.emplace(60s, [&] { rig.packager.has_ended = false; });
        rig.run(90s);
        EXPECT_THAT(rig.alarms,
                    Contains(AllOf(StartsWith("input_lost"),
                                   HasSubstr(ends ? "the playlist has ended" : "the playlist gets no new segments"))));
        EXPECT_EQ(rig.status().underruns, 1U);
        EXPECT_GT(rig.viewer.on(kVideo).last_time, Instant{89s});
        EXPECT_LT(rig.requests.size(), 110U);
    }
}

TEST(Hls, ReturnsNearTheEndOfALongPlaylistAfterAnOutage) {
    DownloadRig rig;
    rig.packager.listed = 100;
    rig.server = [&](const http::Request& request) -> Result<http::Reply> {
        return rig.now() > Instant{5s} && rig.now() < Instant{65s} ? Failure{"down"}
                                                                   : rig.packager.serve(request, rig.now());
    };
    rig.run(85s);
    EXPECT_LT(rig.status().backlog, 12s);
    EXPECT_GT(rig.status().skipped_segments, 25U);
    EXPECT_GT(rig.viewer.on(kVideo).last_time, Instant{84s});
    EXPECT_LT(std::ranges::count(rig.requests, "http://origin.test/live.m3u8", &http::Request::url), 35);
}

/// False if its server refuses, and true if it hangs.
class FailingRendition : public testing::TestWithParam<bool> {};

INSTANTIATE_TEST_SUITE_P(Hls, FailingRendition, testing::Bool());

TEST_P(FailingRendition, CostsNoPicture) {
    DownloadRig rig;
    Packager sound;
    const auto only = [](Pid dropped) {
        return [dropped](Packager::Segment& segment, std::int64_t /*number*/) {
            std::erase_if(segment.packets, [&](const Packet& each) { return each.pid() == dropped; });
        };
    };
    rig.packager.tamper = only(kAudio);
    sound.tamper = only(kVideo);
    sound.first_number = 500;
    sound.next_segment += 700ms;
    rig.server = [&](const http::Request& request) -> Result<http::Reply> {
        if (request.url.ends_with("/live.m3u8")) {
            return answer(request,
                          "#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"a\",URI=\"s/"
                          "a.m3u8\"\n#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO=\"a\"\nv.m3u8");
        }
        const bool is_sound = request.url.find("/s/") != std::string::npos;
        const bool fails = is_sound && rig.now() > Instant{30s} && rig.now() < Instant{60s};
        if (fails && GetParam()) {
            while (!request.cancelled()) {
                rig.pass(50ms);
            }
            return Failure{"cancelled"};
        }
        return fails ? answer(request, "", 500) : (is_sound ? sound : rig.packager).serve(request, rig.now());
    };
    constexpr Pid kSound{0x1100};
    rig.events.emplace(30s, [&] {
        EXPECT_EQ(rig.viewer.on(kSound).missing, 0U);
        EXPECT_TRUE(within(rig.viewer.on(kSound).margin_ms, 0, 1000));
    });
    rig.run(90s);
    EXPECT_EQ(rig.viewer.on(kVideo).missing, 0U);
    EXPECT_EQ(rig.status().underruns, 0U);
    EXPECT_GT(rig.viewer.on(kSound).last_time, Instant{89s});
    EXPECT_THAT(rig.alarms, Contains(HasSubstr(GetParam() ? "the server is too slow"
                                                          : "the sound: the playlist: the server answers 500")));
}

TEST(Origin, GivesCredentialsOnlyToItsOwnServerAndLetsNoOtherLeadToThisMachine) {
    DownloadRig rig{"'http://me:p%40ss@origin.test/start'"};
    rig.server = [&](const http::Request& request) {
        return request.url == "http://origin.test/start"
                   ? answer(request, "", 302, {{"location", "//cdn.test/a/live.m3u8"}})
                   : rig.packager.serve(request, rig.now());
    };
    rig.run(1s);
    EXPECT_THAT(rig.requests.at(0).headers, ElementsAre("Authorization: Basic bWU6cEBzcw=="));
    EXPECT_THAT(rig.requests.at(2).url, StartsWith("http://cdn.test/a/"));
    for (const http::Request& request : std::span{rig.requests}.subspan(1, 2)) {
        EXPECT_THAT(request.headers, IsEmpty());
        EXPECT_TRUE(request.shuns_local);
    }
}

TEST(Origin, GivesUpOnAReplyThatNeverEnds) {
    for (const auto& [pause, cause] : {std::pair<Duration, std::string>{1s, "too slow"}, {0s, "larger than"}}) {
        DownloadRig rig;
        rig.server = [&, pause = pause](const http::Request& request) -> Result<http::Reply> {
            const std::string piece = "#EXTM3U" + std::string(1U << 16U, '\n');
            for (; !request.cancelled(); rig.pass(pause)) {
                if (!request.on_data(piece)) {
                    return http::Reply{200};
                }
            }
            return Failure{"cancelled"};
        };
        rig.run(17s);
        EXPECT_THAT(rig.alarms, Contains(HasSubstr(cause)));
    }
}

TEST(HttpStream, ThatComesInLargeBurstsGetsALongerBacklogAndKeepsItsBytes) {
    DownloadRig rig{"http://origin.test/live", "passthrough: a"};
    rig.server = [&](const http::Request& request) -> Result<http::Reply> {
        for (int burst = 1; !request.cancelled(); ++burst) {
            request.on_data(text_of(bytes_of(rig.packager.encoder.record(5s))));
            rig.pass(Instant{5s * burst} + 30ms * (burst % 5) - rig.now());
        }
        return Failure{"cancelled"};
    };
    rig.events.emplace(30s, [&] { rig.viewer.forget(); });
    rig.run(90s);
    EXPECT_LE(rig.status().underruns, 2U);
    EXPECT_TRUE(decodable(rig.viewer.on(kVideo)));
    EXPECT_LT(rig.viewer.on(kVideo).spacing_ms.most, 10);
}

}  // namespace
}  // namespace headroom::test
