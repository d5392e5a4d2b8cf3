#include "core/engine/probe.hpp"

#include "base/bytes/wire.hpp"
#include "base/net/address_syntax.hpp"
#include "mpeg/rtp/header.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

TEST(Probe, CountsNoLossForRtpThatIsStillAwaitedAtTheEnd) {
    const auto errors_without = [](unsigned missing) {
        Instant now{1h};
        engine::Probe probe{{"a", *parse_address("rtp://239.1.1.1:5000", Direction::input, "")}, true, now};
        for (std::uint16_t number = 0; number < 2000; ++number, now += 1ms) {
            Packet packet = Packet::blank(kVideo);
            packet.set_counter(number);
            Bytes datagram;
            Writer{datagram}.bytes(rtp::encode(rtp::Header{number})).bytes(packet.bytes);
            if (number != missing) {
                probe.input().push_datagram(datagram, now, 0);
            }
            probe.advance(now);
        }
        return probe.conclude(true).faults[monitor::Check::continuity];
    };
    EXPECT_EQ(errors_without(1000), 1U);
    EXPECT_EQ(errors_without(1995), 0U);
}

}  // namespace
}  // namespace headroom::test
