// headroom_relay MILLISECONDS TARGET,SOURCE[,SOURCE...]...
// The floor of the live benchmarks: the daemon's system calls and its beat, with no work on the streams. It
// drains its sockets every MILLISECONDS, and sends every millisecond.

#include <csignal>
#include <iostream>
#include <sstream>
#include <thread>

#include "base/io/udp_receiver.hpp"
#include "base/io/udp_sender.hpp"
#include "base/net/address_syntax.hpp"

namespace headroom {
namespace {

constexpr std::size_t kDatagram = 7 * kPacketSize;

template <typename Value>
Value checked(Result<Value> result) {
    if (!result) {
        throw std::runtime_error{result.error()};
    }
    return std::move(*result);
}

class Relay {
public:
    explicit Relay(const std::string& urls) {
        std::istringstream list{urls};
        for (std::string url; std::getline(list, url, ',');) {
            if (sender_) {
                receivers_.push_back(checked(io::UdpReceiver::open(checked(parse_address(url, Direction::input, "")))));
            } else {
                sender_ = checked(io::UdpSender::open(checked(parse_address(url, Direction::output, "")), kDatagram));
            }
        }
    }

    void drain(io::ReceiveBuffers& buffers) {
        held_.clear();
        sent_ = 0;
        for (io::UdpReceiver& receiver : receivers_) {
            receiver.drain(buffers, [this](ByteView datagram, Instant /*arrival*/) {
                held_.insert(held_.end(), datagram.begin(), datagram.end());
            });
        }
    }

    void send(std::size_t turns_left) {
        const std::size_t count = (held_.size() - sent_) / kDatagram / turns_left;
        sender_->send(ByteView{held_}.subspan(sent_, count * kDatagram), count);
        sent_ += count * kDatagram;
    }

private:
    std::vector<io::UdpReceiver> receivers_;
    std::optional<io::UdpSender> sender_;
    Bytes held_;
    std::size_t sent_ = 0;
};

void relay(std::size_t sends_per_drain, std::vector<Relay> relays) {
    io::ReceiveBuffers buffers;
    auto next = std::chrono::steady_clock::now();
    for (std::size_t turn = 0;; turn = (turn + 1) % sends_per_drain) {
        for (Relay& each : relays) {
            if (turn == 0) {
                each.drain(buffers);
            }
            each.send(sends_per_drain - turn);
        }
        std::this_thread::sleep_until(next += std::chrono::milliseconds{1});
    }
}

}  // namespace
}  // namespace headroom

int main(int argc, char** argv) {
    std::signal(SIGTERM, [](int /*signal*/) { std::_Exit(0); });
    try {
        const std::vector<std::string> arguments{argv, argv + argc};
        const std::size_t milliseconds = std::stoul(arguments.at(1));
        headroom::relay(milliseconds, {arguments.begin() + 2, arguments.end()});
    } catch (const std::exception& error) {
        std::cerr << "usage: headroom_relay MILLISECONDS TARGET,SOURCE[,SOURCE...]... (" << error.what() << ")\n";
    }
    return 1;
}
