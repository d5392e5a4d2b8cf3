// headroom_audience STREAMS [SECONDS]
// Watches that many streams on 127.0.0.1:6000 and up, until its standard input closes. For each PID of each it then
// prints the stream, the PID, when its first payload came on the monotonic clock, its payloads and its counter errors.
// What comes in the first SECONDS is read, and not counted.

#include <netinet/in.h>
#include <netinet/udp.h>
#include <poll.h>
#include <sys/socket.h>

#include <iostream>
#include <stdexcept>

#include "base/io/socket.hpp"
#include "base/io/unique_fd.hpp"
#include "headroom/packet.hpp"

namespace headroom {
namespace {

class Watcher {
public:
    explicit Watcher(int number) : number_{number}, socket_{::socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0)} {
        const io::Endpoint own{"127.0.0.1", static_cast<std::uint16_t>(6000 + number), 0};
        const int on = 1;
        const int size = 8 << 20;
        ::setsockopt(socket_.get(), SOL_UDP, UDP_GRO, &on, sizeof on);
        ::setsockopt(socket_.get(), SOL_SOCKET, SO_RCVBUF, &size, sizeof size);
        if (::bind(socket_.get(), own.get(), own.size()) != 0) {
            throw std::runtime_error{io::system_failure("cannot bind").message};
        }
    }

    void drain(Bytes& buffer) {
        for (ssize_t size = 0; (size = ::recv(socket_.get(), buffer.data(), buffer.size(), 0)) > 0;) {
            for (const Packet& packet : packets_in(ByteView{buffer}.first(static_cast<std::size_t>(size)))) {
                if (packet.has_payload() && packet.pid() != kNullPid) {
                    count(packet);
                }
            }
        }
    }

    void forget() { std::ranges::fill(tallies_, Tally{}); }

    void report() const {
        for (std::size_t pid = 0; pid < kPidCount; ++pid) {
            if (const Tally& tally = tallies_[pid]; tally.payloads > 0) {
                std::cout << number_ << ' ' << pid << ' ' << tally.first.count() << ' ' << tally.payloads << ' '
                          << tally.breaks << '\n';
            }
        }
    }

private:
    struct Tally {
        std::chrono::nanoseconds first{};
        std::uint64_t payloads = 0;
        std::uint64_t breaks = 0;
        unsigned next = 0;
    };

    void count(const Packet& packet) {
        Tally& tally = tallies_[packet.pid().value()];
        if (tally.payloads++ == 0) {
            tally.first = std::chrono::steady_clock::now().time_since_epoch();
        } else if (packet.counter() != tally.next) {
            ++tally.breaks;
        }
        tally.next = (packet.counter() + 1) % 16;
    }

    int number_;
    io::UniqueFd socket_;
    std::vector<Tally> tallies_{kPidCount};
};

void run(int count, std::chrono::seconds warm_up) {
    std::vector<Watcher> watchers;
    watchers.reserve(count);
    for (int number = 0; number < count; ++number) {
        watchers.emplace_back(number);
    }
    auto counts_from = warm_up.count() > 0 ? std::optional{std::chrono::steady_clock::now() + warm_up} : std::nullopt;
    Bytes buffer(1U << 16U);
    for (pollfd input{0, POLLIN, 0}; ::poll(&input, 1, 2) == 0;) {
        std::ranges::for_each(watchers, [&](Watcher& watcher) { watcher.drain(buffer); });
        if (counts_from && std::chrono::steady_clock::now() >= *counts_from) {
            counts_from.reset();
            std::ranges::for_each(watchers, &Watcher::forget);
        }
    }
    std::ranges::for_each(watchers, &Watcher::report);
}

}  // namespace
}  // namespace headroom

int main(int argc, char** argv) {
    try {
        const std::vector<std::string> arguments{argv, argv + argc};
        headroom::run(std::stoi(arguments.at(1)), std::chrono::seconds{argc > 2 ? std::stoi(arguments[2]) : 0});
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "usage: headroom_audience STREAMS [SECONDS] (" << error.what() << ")\n";
        return 1;
    }
}
