#include "features/scrambling/simulcrypt/ecmg_client.hpp"

#include <poll.h>

#include "base/io/resolver.hpp"
#include "base/io/tcp.hpp"
#include "base/jobs/back_off.hpp"

namespace headroom::scrambling {
namespace {

constexpr Duration kLongestConnect = std::chrono::seconds{2};
constexpr Duration kLongestReconnectWait = std::chrono::seconds{2};
/// An order waits at most this long to be seen.
constexpr int kLookMilliseconds = 20;

}  // namespace

EcmgClient::EcmgClient(const CaSystem& system) : set_{system} {
    for (std::size_t place = 0; place < system.ecmgs.size(); ++place) {
        StoppableThread& thread = threads_.emplace_back();
        thread.start("ecmg", [this, place, &thread] { keep_connected(place, thread); });
    }
}

std::vector<EcmgStatus> EcmgClient::status() const {
    const std::scoped_lock lock{mutex_};
    return set_.status();
}

void EcmgClient::keep_connected(std::size_t place, StoppableThread& thread) {
    BackOff back_off{kLongestReconnectWait};
    for (std::size_t turn = 0; !thread.is_stopping(); ++turn) {
        const Instant began = io::now();
        const Failure failure = failure_of([&] { return converse(place, turn, thread); });
        std::unique_lock lock{mutex_};
        EcmgChannel& channel = set_.channel(place);
        if (!failure.message.empty()) {
            channel.fail(failure.message);
        }
        set_.serve(place, io::now());
        const bool asks_again = channel.is_negotiating();
        lock.unlock();
        if (!asks_again) {
            thread.sleep_until(io::now() + back_off.next(io::now() - began > 5 * kLongestReconnectWait));
        }
    }
}

Failure EcmgClient::converse(std::size_t place, std::size_t turn, const StoppableThread& thread) {
    const Address& address = set_.system().ecmgs[place];
    const auto host = io::resolve(address.host, turn, [&] { return thread.is_stopping(); });
    const auto gives_up = [&, end = io::now() + kLongestConnect] { return thread.is_stopping() || io::now() > end; };
    auto stream = host ? io::TcpStream::connect(*host, address.port, gives_up) : host.failure();
    if (!stream) {
        return stream.failure();
    }
    EcmgChannel& channel = set_.channel(place);
    std::unique_lock lock{mutex_};
    channel.open(io::now());
    while (true) {
        thread.is_stopping() ? channel.close() : set_.serve(place, io::now());
        const Bytes output = channel.take_output();
        const bool is_open = channel.is_open();
        lock.unlock();
        if (const auto failure = stream->send(output); failure || !is_open) {
            return is_open ? *failure : Failure{};
        }
        pollfd socket{stream->descriptor(), POLLIN};
        ::poll(&socket, 1, kLookMilliseconds);
        const auto received = stream->receive();
        if (!received) {
            return received.failure();
        }
        lock.lock();
        channel.receive(*received, io::now());
    }
}

}  // namespace headroom::scrambling
