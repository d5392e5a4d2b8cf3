// headroom_load STREAMS SECONDS
// Sends that many 38.81 Mb/s streams to 239.1.1.N:5000, a datagram at a time as a network delivers them, and checks
// what comes back on 239.2.1.N:5000. It prints how many video packets each stream sent, got back, and got out of turn.

#include <sys/socket.h>

#include <cstring>
#include <iostream>
#include <thread>

#include "base/io/clock.hpp"
#include "base/io/socket.hpp"
#include "base/io/udp_receiver.hpp"
#include "base/net/address_syntax.hpp"
#include "mpeg/tables/pat.hpp"
#include "mpeg/tables/pmt.hpp"

namespace headroom {
namespace {

using namespace std::chrono_literals;

constexpr std::int64_t kBitrate = 38'810'701;
constexpr Pid kPmt{0x100};
constexpr Pid kVideo{0x101};
constexpr std::size_t kSerialAt = kPacketSize - sizeof(std::uint64_t);

Address group(int network, int stream) {
    const std::string text = "udp://239." + std::to_string(network) + ".1." + std::to_string(stream + 1) + ":5000";
    return *parse_address(text, Direction::input, "");
}

class Stream {
public:
    explicit Stream(int number)
        : socket_{std::move(*io::open_udp_socket(group(1, number)))},
          receiver_{std::move(*io::UdpReceiver::open(group(2, number)))} {
        const io::Endpoint target{group(1, number).host, 5000, 0};
        if (::connect(socket_.get(), target.get(), target.size()) != 0) {
            throw std::runtime_error{io::system_failure("cannot connect").message};
        }
    }

    void send_until(Duration elapsed) {
        while (packet_time(kBitrate) * index_ < elapsed) {
            std::array<Packet, 7> datagram{};
            std::ranges::generate(datagram, [this] { return next(); });
            ::send(socket_.get(), datagram.data(), sizeof datagram, 0);
        }
    }

    void receive(io::ReceiveBuffers& buffers) {
        receiver_.drain(buffers, [this](ByteView datagram, Instant /*arrival*/) {
            for (const Packet& packet : packets_in(datagram)) {
                if (packet.pid() == kVideo && packet.has_payload()) {
                    std::uint64_t serial = 0;
                    std::memcpy(&serial, &packet.bytes[kSerialAt], sizeof serial);
                    breaks_ += received_++ > 0 && serial != last_serial_ + 1 ? 1 : 0;
                    last_serial_ = serial;
                }
            }
        });
    }

    void report() const { std::cout << sent_ << ' ' << received_ << ' ' << breaks_ << '\n'; }

private:
    Packet next() {
        constexpr std::int64_t kTableInterval = 2500;
        constexpr std::int64_t kPcrInterval = 750;
        const std::int64_t index = index_++;
        Packet packet = Packet::blank(kVideo);
        if (const std::int64_t place = index % kTableInterval; place < 2) {
            const auto table = place == 0 ? encode(tables::Pat{1, {}, {{1, kPmt}}})
                                          : encode(tables::Pmt{1, kVideo, {}, {{0x02, kVideo}}});
            packetize(table.sections(0)[0], 0, place == 0 ? tables::kPatPid : kPmt, packet);
            packet.set_counter(static_cast<unsigned>(index / kTableInterval));
            return packet;
        }
        if (index % kPcrInterval == 2) {
            packet = Packet::pcr_only(kVideo, Pcr{std::chrono::round<Ticks>(packet_time(kBitrate) * index)});
            packet.bytes[3] = 0x30;
            packet.bytes[4] = 7;
        }
        packet.set_counter(static_cast<unsigned>(sent_));
        std::memcpy(&packet.bytes[kSerialAt], &sent_, sizeof sent_);
        ++sent_;
        return packet;
    }

    io::UniqueFd socket_;
    io::UdpReceiver receiver_;
    std::int64_t index_ = 0;
    std::uint64_t sent_ = 0;
    std::uint64_t received_ = 0;
    std::uint64_t last_serial_ = 0;
    std::uint64_t breaks_ = 0;
};

void run(int count, Duration length) {
    std::vector<Stream> streams;
    streams.reserve(count);
    for (int number = 0; number < count; ++number) {
        streams.emplace_back(number);
    }
    io::ReceiveBuffers buffers;
    const Instant start = io::now();
    for (Duration elapsed{}; elapsed < length + 1s; elapsed = io::now() - start) {
        for (Stream& stream : streams) {
            stream.send_until(std::min(elapsed, length));
            stream.receive(buffers);
        }
        std::this_thread::sleep_for(100us);
    }
    std::ranges::for_each(streams, &Stream::report);
}

}  // namespace
}  // namespace headroom

int main(int argc, char** argv) {
    try {
        const std::vector<std::string> arguments{argv, argv + argc};
        headroom::run(std::stoi(arguments.at(1)), std::chrono::seconds{std::stoi(arguments.at(2))});
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "usage: headroom_load STREAMS SECONDS (" << error.what() << ")\n";
        return 1;
    }
}
