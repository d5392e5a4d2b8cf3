#include "support/expect.hpp"

namespace headroom::test {
namespace {

/// Makes lineups at random. Each carries input `calm` in output `out` with nothing that could disturb it.
class Mischief {
public:
    explicit Mischief(unsigned seed) : dice_{seed} {}

    unsigned below(unsigned limit) { return dice_() % limit; }
    std::string any(const std::vector<std::string>& options) { return options[below(options.size())]; }

    std::string lineup() {
        std::string text = "inputs:\n  calm: udp://239.1.1.1:5000\n";
        text += "  a: " + input("1") + "\n  b: " + input("2") + "\n";
        text += "outputs:\n  out: {url: out.ts, bitrate: " + any({"20M", "30M"}) +
                ", services: [{input: calm, priority: 9, pids: {0x101: 0x900}, number: 900, program: 1}" + services() +
                "]}\n";
        text += any({"", "  two: {url: two.ts, passthrough: " + any({"a", "b", "calm"}) + "}\n",
                     "  two: {url: two.ts, latency: " + any({"100ms", "300ms"}) +
                         ", bitrate: " + any({"vbr", "1500k"}) + ", standard: " + any({"dvb", "atsc", "mpeg"}) +
                         ", services: [{input: calm}" + services() + "]}\n"});
        return text + any({"", "alert: {input: " + any({"a", "b"}) + ", except: [900]}\n"});
    }

private:
    std::string input(const std::string& id) {
        const std::string one = "\"udp://239.2.1." + id + ":5000\"";
        const std::string two = "\"udp://239.3.1." + id + ":5000\"";
        const std::string file = "in" + id + ".ts";
        return any({one, two, file, "{url: " + one + ", backup: " + two + "}",
                    "{url: " + two + ", backup: [" + one + ", " + file + "], failover: {revert: 200ms}}"});
    }

    std::string services() {
        std::string text;
        for (unsigned count = below(4); count > 0; --count) {
            const bool first = below(2) == 0;
            const std::string other = first ? "b" : "a";
            text += std::string{", {input: "} + (first ? "a" : "b") +
                    any({"", ", program: 1", ", program: 2", ", program: Nobody"}) +
                    any({"", ", backup: {input: " + other + "}",
                         ", backup: [{input: " + other + ", program: 2}, {input: calm}]"}) +
                    any({"", ", slate: sorry.ts"}) + any({"", ", failover: {revert: 100ms}"}) +
                    any({"", ", drop: {type: video}"}) + "}";
        }
        return text;
    }

    std::minstd_rand dice_;
};

void meddle_with(Link& link, Mischief& mischief, Instant now) {
    link.down_until = mischief.below(2) == 0 ? now + std::chrono::milliseconds{mischief.below(1500)} : kLongAgo;
    link.encoder.programs.resize(1);
    if (mischief.below(2) == 0) {
        link.encoder.programs.push_back({2, kVideo, {}, {{0x02, kVideo}, {0x03, Pid{0x112 + mischief.below(2)}}}});
    }
}

class Chaos : public testing::TestWithParam<unsigned> {};
INSTANTIATE_TEST_SUITE_P(Seed, Chaos, testing::Range(1U, 3U));

TEST_P(Chaos, OfReloadsFailuresSwitchesAndAlertsLeavesABystanderAlone) {
    Mischief mischief{GetParam()};
    Rig rig{mischief.lineup(), {}, {.monitored = true}};
    rig.run(1s);
    for (int turn = 0; turn < 400; ++turn) {
        const std::optional<std::size_t> source =
            mischief.below(3) == 0 ? std::nullopt : std::optional{mischief.below(3)};
        switch (mischief.below(6)) {
            case 0:
                rig.engine().choose({.input = mischief.any({"a", "b"}), .source = source}, rig.now());
                break;
            case 1:
                rig.engine().choose({"", "out", static_cast<std::uint16_t>(1 + mischief.below(3)), source}, rig.now());
                break;
            case 2:
                rig.engine().set_alert(rig.now() + std::chrono::milliseconds{mischief.below(2000)}, rig.now());
                break;
            case 3:
                meddle_with(rig.link(1 + mischief.below(rig.link_count() - 1)), mischief, rig.now());
                break;
            default:
                rig.reload(mischief.lineup());
        }
        rig.run(std::chrono::milliseconds{mischief.below(4) * mischief.below(200)});
    }
    const Seen& bystander = rig.viewer().on(Pid{0x900});
    EXPECT_TRUE(on_time(bystander, 5));
    EXPECT_TRUE(within(bystander.pcr_interval_ms, 0, 40));
    EXPECT_EQ(bystander.discontinuities, 0U);
    EXPECT_LT(rig.now() - bystander.last_time, 20ms);
    const monitor::Faults faults = rig.status().outputs[0].faults.value();
    for (const auto check : {monitor::Check::pat, monitor::Check::pmt, monitor::Check::crc,
                             monitor::Check::pcr_accuracy, monitor::Check::pcr_discontinuity, monitor::Check::sdt}) {
        EXPECT_EQ(faults[check], 0U) << monitor::kIndicators[static_cast<std::size_t>(check)].name;
    }
}

}  // namespace
}  // namespace headroom::test
