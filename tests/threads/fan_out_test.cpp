// Real workers, sockets and files, for the thread sanitizer. It links no feature, so that it is quick to build.

#include <fstream>
#include <random>
#include <thread>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/io/clock.hpp"
#include "base/io/udp_receiver.hpp"
#include "base/io/udp_sender.hpp"
#include "base/net/address_syntax.hpp"
#include "config/section.hpp"
#include "runtime/worker_pool.hpp"
#include "support/expect.hpp"

namespace headroom {

const std::vector<const lineup::Section*>& lineup::sections() {
    static const std::vector<const Section*> none;
    return none;
}

namespace test {
namespace {

constexpr int kSteadyOutputs = 4;

Address address_of(const std::string& text, Direction direction) {
    return *parse_address(text, direction, "");
}

/// Sends a stream whose PMT keeps gaining and losing a component that is there all the time, and which has an EIT.
void send_stream(const std::stop_token& stop) {
    io::UdpSender sender =
        std::move(*io::UdpSender::open(address_of("udp://127.0.0.1:5000", Direction::output), kPacketSize));
    Encoder encoder;
    encoder.other_pids = {Pid{0x103}};
    encoder.other_sections = {{tables::kEitPid, make_section({tables::kEitNowNextId, 1}, Bytes{0, 1, 0, 1, 0, 0x4E})}};
    for (const Instant start = io::now(); !stop.stop_requested(); std::this_thread::sleep_for(2ms)) {
        auto& components = encoder.programs[0].components;
        components.resize(encoder.next_time() % 1s < 500ms ? 2 : 3, {0x02, Pid{0x103}});
        while (start + encoder.next_time() < io::now()) {
            sender.send(encoder.next().packet.bytes, 1);
        }
    }
}

/// Counts the video packets that come to one port, and the gaps between their serial numbers.
struct Audience {
    explicit Audience(int port)
        : receiver{std::move(
              *io::UdpReceiver::open(address_of(fmt::format("udp://127.0.0.1:{}", port), Direction::input)))} {}

    void drain(io::ReceiveBuffers& buffers) {
        receiver.drain(buffers, [this](ByteView datagram, Instant /*arrival*/) {
            for (const Packet& packet : packets_in(datagram)) {
                if (packet.pid() == kVideo && packet.has_payload()) {
                    gaps += std::exchange(last, serial_of(packet)) + 1 != serial_of(packet) && packets > 0 ? 1 : 0;
                    ++packets;
                }
            }
        });
    }

    io::UdpReceiver receiver;
    std::uint32_t last = 0;
    int packets = 0;
    int gaps = 0;
};

/// The steady outputs, and some of six others whose loads differ. All read the one live input.
lineup::Lineup lineup_with(unsigned others, const std::string& file) {
    std::string text = fmt::format("inputs: {{live: 'udp://127.0.0.1:5000', alert: '{}'}}\n", file);
    text += "alert: {input: alert, outputs: [shown]}\noutputs:\n";
    const auto add = [&](const std::string& name, int port, const std::string& keys) {
        text += fmt::format("  {}: {{url: 'udp://127.0.0.1:{}', latency: 1s, {}}}\n", name, port, keys);
    };
    for (int at = 0; at < kSteadyOutputs; ++at) {
        add(fmt::format("steady{}", at), 6000 + at,
            at % 2 == 0 ? "passthrough: live" : "bitrate: 2M, services: {input: live}");
    }
    const std::string service = fmt::format("services: {{input: live, program: 1, slate: '{}'}}", file);
    add("shown", 6100, "bitrate: 2M, " + service);
    for (int at = 0; at < 6; ++at) {
        if ((others >> at & 1U) != 0) {
            add(fmt::format("other{}", at), 6200 + at, fmt::format("bitrate: {}M, {}", 2 + at, service));
        }
    }
    return lineup_of(text);
}

TEST(Workers, ShareInputsThroughReloadsMovesAndAlerts) {
    const std::string file = testing::TempDir() + fmt::format("headroom-fan-out-{}.ts", ::getpid());
    std::ofstream{file, std::ios::binary} << text_of(bytes_of(Encoder{}.record(1s)));
    std::vector<Audience> audiences;
    audiences.reserve(kSteadyOutputs);
    for (int at = 0; at < kSteadyOutputs; ++at) {
        audiences.emplace_back(6000 + at);
    }
    io::ReceiveBuffers buffers;
    const std::jthread source{send_stream};
    runtime::WorkerPool pool{{.workers = 4, .on_events = [] {}}};
    std::mt19937 dice{1};
    std::vector<std::size_t> workers(kSteadyOutputs);
    int moves = 0;
    for (int round = 0; round < 150; ++round) {
        pool.apply(lineup_with(dice(), file));
        pool.set_alert(round % 20 < 10 ? Duration::zero() : 1min);
        std::this_thread::sleep_for(25ms);
        const engine::Status status = pool.status();
        for (std::size_t at = 0; at < workers.size(); ++at) {
            moves += std::exchange(workers[at], status.outputs[at].worker) != status.outputs[at].worker ? 1 : 0;
            audiences[at].drain(buffers);
        }
    }
    pool.stop();
    std::filesystem::remove(file);

    EXPECT_GT(moves, 30);
    for (const Audience& audience : audiences) {
        EXPECT_GT(audience.packets, 1000);
        EXPECT_EQ(audience.gaps, 0);
    }
}

}  // namespace
}  // namespace test
}  // namespace headroom
