#include "transports/download_rig.hpp"

namespace headroom::test {
namespace {

/// An origin with segments of 6 s that hold one small picture a second, played into a feed that recovers their clock.
class DriftingOrigin {
public:
    explicit DriftingOrigin(double ppm) : ppm_{ppm} {
        source_receiver_.lead_to(feed_);
        encoder_.video_bitrate = [](Duration) { return 0; };
        for (const Packet& packet : encoder_.record(6s)) {
            if (packet.pid() <= kPmt ? packet.counter() == 0 && segment_.size() < 3
                                     : packet.has_pcr() && (packet.pcr() - encoder_.first_pcr) % 1s == Ticks{}) {
                segment_.push_back(packet);
            }
        }
        std::ranges::stable_sort(segment_, {}, &Packet::pid);
    }

    void run(Duration length) {
        end_ = Instant{length};
        transports::HttpDownloader downloader{download_,
                                              [this](const http::Request& request) { return serve(request); }};
        keep_downloading(downloader, download_);
    }

    Range backlog_seconds;
    Range steering_ppm;
    Range lead_ms;  ///< How long before its time on the recovered clock a PCR came.
    engine::DownloadStatus status() const { return playout_.status(); }
    std::uint64_t relocks() const { return feed_.counters().relocks; }

private:
    Result<http::Reply> serve(const http::Request& request) {
        if (request.url.ends_with(".m3u8")) {
            const auto first = static_cast<std::int64_t>(to_seconds(now_.time_since_epoch()) * (1 + ppm_ / 1e6) / 6);
            std::string text = fmt::format("#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXT-X-MEDIA-SEQUENCE:{}\n", first);
            for (std::int64_t number = first; number < first + 5; ++number) {
                text += fmt::format("#EXTINF:6,\n{}.ts\n", number);
            }
            return answer(request, text);
        }
        std::vector<Packet> packets = segment_;
        for (Packet& packet : packets) {
            tables::SpliceShifter none;
            mux::shift_times(packet, 6s * std::stoll(request.url.substr(request.url.rfind('/') + 1)), none);
        }
        return answer(request, text_of(bytes_of(packets)));
    }

    void sleep_until(Instant time) {
        for (; now_ < time; now_ = std::min<Instant>(time, now_ + 500ms)) {
            playout_.poll(now_);
            backlog_seconds.add(to_seconds(download_.backlog().length()));
        }
        steering_ppm.add(status().steering_ppm);
        if (const mux::Timeline* clock = feed_.clock(kVideo)) {
            lead_ms.add(to_seconds(clock->back().time - clock->back().arrival) * 1e3);
        }
    }

    double ppm_;
    Instant now_;
    Instant end_;
    FrameEncoder encoder_;
    std::vector<Packet> segment_;
    const Address address_ = lineup_of("inputs: {a: 'http://origin.test/a.m3u8'}").inputs[0].address;
    mux::FeedWriter feed_{{.live = true}, [] { return mux::kEndless; }};
    engine::SourceReceiver source_receiver_{address_, now_};
    transports::Download download_{
        address_,
        {[this] { return now_; }, [this](Instant time) { now_ < time ? sleep_until(time) : void(); },
         [this] { return now_ >= end_; }}};
    transports::Playout playout_{download_, source_receiver_};
};

class SteeringForDays : public testing::TestWithParam<int> {};

INSTANTIATE_TEST_SUITE_P(Ppm, SteeringForDays, testing::Values(-50, 50));

TEST_P(SteeringForDays, KeepsTheBacklogBoundedForAWeekWithoutABreakInTheClock) {
    DriftingOrigin origin{static_cast<double>(GetParam())};
    origin.run(7 * 24h);
    // Unsteered, it would move by 30 s. Up to two segments of it go on waiting for the next reload.
    EXPECT_TRUE(within(origin.backlog_seconds, 4, 25));
    EXPECT_EQ(origin.status().underruns + origin.status().skipped_segments + origin.relocks(), 0U);
    EXPECT_NEAR(origin.status().steering_ppm, GetParam(), 5);
    EXPECT_TRUE(within(origin.lead_ms, -120, 500));
    std::cout << fmt::format("backlog {:.1f} to {:.1f} s, steering {:.1f} to {:.1f} ppm, lead {:.0f} to {:.0f} ms\n",
                             origin.backlog_seconds.least, origin.backlog_seconds.most, origin.steering_ppm.least,
                             origin.steering_ppm.most, origin.lead_ms.least, origin.lead_ms.most);
}

TEST(SteeringForDaysOfAGoodSource, StaysWithinTheToleranceOfTheStandard) {
    DriftingOrigin origin{0};
    origin.run(24h);
    EXPECT_TRUE(within(origin.steering_ppm, -15, 15));
}

TEST(Steering, FollowsACameraThatIsFarOffAndMakesUpForLostTimeWithinTheTolerance) {
    for (const auto& [ppm, lost] : {std::pair{-150.0, 0.0}, {150.0, 0.0}, {0.0, 0.7}}) {
        transports::Steering steering;
        Range lengths;
        Range rates;
        double length = 2;
        for (int second = 0; second < 3 * 86400; ++second) {
            length += ppm / 1e6 - steering.rate() - (second == 10'000 ? lost : 0);
            steering.observe(1, length);
            lengths.add(length);
            rates.add(steering.rate() * 1e6);
        }
        EXPECT_TRUE(within(lengths, 0.7, 3.3)) << ppm;
        EXPECT_NEAR(length, 2, 0.2) << ppm;
        EXPECT_TRUE(lost == 0 || within(rates, -30, 30));
    }
}

}  // namespace
}  // namespace headroom::test
