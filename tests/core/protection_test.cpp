#include <random>

#include <gmock/gmock.h>

#include "mpeg/rtp/packer.hpp"
#include "support/encoder.hpp"
#include "support/rig.hpp"

namespace headroom::test {
namespace {

using testing::Contains;
using testing::IsEmpty;

/// An RTP sender whose datagrams and FEC reach a passthrough over a network that a test lays out.
class LossyNetwork {
public:
    static constexpr std::size_t kFec = 2;  // Beside the paths 0 and 1.
    using Fate = std::function<std::optional<Duration>(std::size_t path, int number, Duration time)>;

    explicit LossyNetwork(const std::string& input_keys, const std::string& latency = "200ms")
        : engine_{{Instant{}, WallTime{}}, {}} {
        engine_.configure(lineup_of("inputs: {a: {url: 'rtp://239.0.0.1:5000', " + input_keys +
                                    "}}\noutputs: {o: {url: o.ts, passthrough: a, latency: " + latency + "}}"),
                          {}, {});
    }

    /// `fate` gives the delay of each datagram, or nothing to lose it. Returns the packets that were sent.
    std::vector<Packet> send(Duration length, const rtp::Header& first, const Fate& fate, std::uint8_t salt = 0,
                             Duration from = {}) {
        Encoder encoder;
        rtp::Packer packer{first};
        rtp::FecEncoder fec{5, 5, true, packer.datagram_size()};
        std::vector<Packet> sent;
        for (int number = 0; encoder.next_time() < length; ++number) {
            while (sent.size() < (number + 1) * rtp::kPacketsPerDatagram) {
                Packet& packet = sent.emplace_back(encoder.next().packet);
                packet.bytes.back() ^= packet.pid() == kNullPid || packet.pid() == kVideo
                                           ? static_cast<std::uint8_t>(salt * sent.size() / 3)
                                           : 0;
            }
            const Duration time = from + encoder.next_time();
            const ByteView datagram =
                packer.pack(std::span{sent}.last(7), std::vector(7, Instant{time}), Instant{time});
            post(0, datagram, fate(0, number, time), time);
            post(1, datagram, fate(1, number, time), time);
            fec.push(datagram);
            for (Bytes& packet : fec.due) {
                post(kFec, std::exchange(packet, {}), fate(kFec, number, time), time);
            }
        }
        return sent;
    }

    /// Gives all that the output has sent by then.
    const std::vector<Packet>& run_until(Duration end) {
        engine::SourceReceiver& source_receiver = *engine_.inputs()[0]->source_receivers()[0];
        for (; now_ < Instant{end}; now_ += 4ms) {
            while (!underway_.empty() && underway_.begin()->first <= now_) {
                const auto entry = underway_.extract(underway_.begin());
                const auto& [path, bytes] = entry.mapped();
                path == kFec ? source_receiver.push_fec(bytes, entry.key())
                             : source_receiver.push_datagram(bytes, entry.key(), path);
            }
            engine_.tick(now_);
            if (now_ - engine_.outputs()[0]->position() > 1s) {
                engine_.outputs()[0]->skip_to(now_);
            }
            std::ranges::copy(engine_.outputs()[0]->advance(now_).packets, std::back_inserter(output_));
        }
        return output_;
    }

    void hold_up(Duration length) { now_ += length; }

    engine::InputStatus input() const { return engine_.status(now_).inputs[0]; }
    std::vector<std::string_view> alarms() const {
        std::vector<std::string_view> names;
        std::ranges::for_each(engine_.status(now_).alarms,
                              [&](const monitor::Alarm& alarm) { names.push_back(alarm.kind.name); });
        return names;
    }

private:
    void post(std::size_t path, ByteView bytes, std::optional<Duration> delay, Duration time) {
        if (delay && !bytes.empty()) {
            underway_.emplace(Instant{time + *delay}, std::pair{path, Bytes{bytes.begin(), bytes.end()}});
        }
    }

    engine::Engine engine_;
    Instant now_;
    std::multimap<Instant, std::pair<std::size_t, Bytes>> underway_;
    std::vector<Packet> output_;
};

bool are_same_bytes(const std::vector<Packet>& one, const std::vector<Packet>& other) {
    return std::ranges::equal(bytes_of(one), bytes_of(other));
}

LossyNetwork::Fate only_on(std::size_t wanted, Duration delay = {}) {
    return [=](std::size_t path, int, Duration) { return path == wanted ? std::optional{delay} : std::nullopt; };
}

constexpr const char* kTwoPaths = "redundant: 'rtp://239.0.0.2:5000'";

TEST(TwoPaths, GiveTheExactBytesThroughLossAndCuts) {
    for (unsigned seed = 0; seed < 8; ++seed) {
        std::minstd_rand dice{seed + 1};
        std::vector<unsigned> cut(60);  // For each half second: a path, or neither.
        std::ranges::generate(cut, [&] { return dice() % 5; });
        std::fill_n(cut.begin() + 20, 8, seed / 2 % 2);
        cut[0] = 2;
        unsigned lot = 0;
        LossyNetwork network{kTwoPaths};
        const auto sent =
            network.send(20s, {65000, 5, 7}, [&](std::size_t path, int, Duration time) -> std::optional<Duration> {
                lot = path == 0 ? dice() % 5 : lot;
                const unsigned loser = cut[time / 500ms] < 2 ? cut[time / 500ms] : lot;
                return path == loser || path == LossyNetwork::kFec
                           ? std::nullopt
                           : std::optional<Duration>{path == seed % 2 ? 100ms : 0ms};
            });
        EXPECT_TRUE(are_same_bytes(network.run_until(22s), sent)) << seed;
        const engine::InputStatus input = network.input();
        EXPECT_EQ(input.rtp.lost + input.feed.relocks, 0U) << seed;
        EXPECT_EQ(input.paths[seed % 2].behind, 100ms);
        EXPECT_GT(input.paths[0].lost, sent.size() / 7 / 5);
    }
}

TEST(TwoPaths, ThatDifferRaiseAnAlarmAndAreNotMixed) {
    for (const rtp::Header& foreign : {rtp::Header{100, 5, 7}, {30000, 5, 7}, {90, 9, 8}}) {
        LossyNetwork network{kTwoPaths};
        const auto sent = network.send(6s, {100, 5, 7}, only_on(0));
        network.send(6s, foreign, only_on(1, 20ms), 1);
        network.run_until(5s);
        EXPECT_THAT(network.alarms(), testing::ElementsAre("paths_differ"));
        EXPECT_TRUE(are_same_bytes(network.run_until(7s), sent));
    }
}

TEST(TwoPaths, SayWhenOneIsLostOrTooLate) {
    LossyNetwork network{kTwoPaths};
    const auto sent = network.send(8s, {}, only_on(1));
    network.send(3s, {}, only_on(0, 600ms));
    network.run_until(3s);
    EXPECT_THAT(network.alarms(), testing::ElementsAre("paths_skewed"));
    network.run_until(6s);
    EXPECT_THAT(network.alarms(), testing::ElementsAre("path_lost"));
    EXPECT_TRUE(are_same_bytes(network.run_until(9s), sent));
}

TEST(TwoPaths, FollowASenderThatStartsAnew) {
    LossyNetwork network{kTwoPaths};
    const auto both = [](std::size_t path, int, Duration) {
        return path < 2 ? std::optional<Duration>{60ms * path} : std::nullopt;
    };
    const std::size_t sent =
        network.send(3s, {1, 1, 1}, both).size() + network.send(4s, {9000, 2, 2}, both, 0, 3010ms).size();
    network.run_until(7s);
    EXPECT_THAT(network.alarms(), testing::Not(Contains("paths_differ")));
    network.run_until(8s);
    EXPECT_EQ(network.input().feed.packets, sent);
}

TEST(Fec, RepairsSingleLossesAndBurstsByRowsAndColumns) {
    LossyNetwork network{"fec: true", "1s"};
    std::uint64_t lost = 0;
    const auto sent =
        network.send(20s, {65500, 0, 3}, [&](std::size_t path, int number, Duration time) -> std::optional<Duration> {
            // A whole row; then an L, which takes a row and two columns.
            const bool is_lost = path == 0 && time > 1s && time < 19s &&
                                 std::set{10, 11, 12, 13, 14, 50, 55, 56, 83}.contains(number % 100);
            lost += is_lost ? 1 : 0;
            return path == 1 || is_lost ? std::nullopt : std::optional<Duration>{1ms};
        });
    network.run_until(20s);
    EXPECT_THAT(network.alarms(), IsEmpty());
    EXPECT_TRUE(are_same_bytes(network.run_until(22s), sent));
    const rtp::FecFigures fec = *network.input().fec;
    EXPECT_GT(lost, 100U);
    EXPECT_EQ(std::tuple(fec.columns, fec.rows, fec.repaired, fec.misfits), std::tuple(5U, 5U, lost, 0U));
}

TEST(Fec, RepairsAfterAHoldUpAddNoDelay) {
    LossyNetwork network{"fec: true", "1s"};
    network.send(12s, {}, [](std::size_t path, int number, Duration) -> std::optional<Duration> {
        return path == 1 || (path == 0 && number % 37 == 36) ? std::nullopt : std::optional<Duration>{1ms};
    });
    network.run_until(4s);
    network.hold_up(3s);
    network.run_until(11s);
    EXPECT_LT(network.input().clocks.at(0).lead, 20ms);
    EXPECT_GT(network.input().fec->repaired, 10U);
}

TEST(Fec, OfAnotherStreamRaisesAnAlarmAndRepairsNothing) {
    for (const rtp::Header& foreign : {rtp::Header{0, 0, 0}, {20000, 0, 0}}) {
        LossyNetwork network{"fec: true", "1s"};
        network.send(6s, {}, [](std::size_t path, int number, Duration) {
            return path == 0 && number % 17 != 3 ? std::optional<Duration>{0ms} : std::nullopt;
        });
        network.send(6s, foreign, only_on(LossyNetwork::kFec, 1ms), 1);
        network.run_until(5s);
        EXPECT_THAT(network.alarms(), Contains("fec_mismatch"));
        EXPECT_EQ(network.input().fec->repaired, 0U);
    }
}

TEST(Fec, SaysWhenItIsMissingOrNeedsMoreLatency) {
    LossyNetwork network{"fec: true", "60ms"};
    network.send(10s, {}, only_on(0));
    network.send(3s, {}, only_on(LossyNetwork::kFec));
    network.run_until(3s);
    EXPECT_THAT(network.alarms(), Contains("fec_late"));
    network.run_until(9s);
    EXPECT_THAT(network.alarms(), Contains("fec_missing"));
}

}  // namespace

}  // namespace headroom::test
