#include "transports/udp/reopening_sender.hpp"

namespace headroom::transports {
namespace {

constexpr Duration kReconnectInterval = std::chrono::milliseconds{250};
/// A host refuses about once a second, and the search for one that is silent fails every three seconds.
constexpr Duration kRefusalHolds = std::chrono::milliseconds{2500};
constexpr Duration kUnreachableHolds = std::chrono::seconds{4};
/// In calls of `transmit`. With the default `pacing`, that is at least a quarter of a second.
constexpr std::size_t kLongestBacklog = 250;

}  // namespace

ReopeningSender::ReopeningSender(Address address, std::size_t datagram_size)
    : datagram_size_{datagram_size}, address_{std::move(address)} {
    open();
}

void ReopeningSender::open() {
    open_at_ = kNever;
    opener_.start(std::nullopt,
                  [address = address_, size = datagram_size_] { return io::UdpSender::open(address, size); });
}

void ReopeningSender::take_opened() {
    if (auto opened = opener_.take()) {
        error_ = *opened ? "" : opened->error();
        sender_ = *opened ? std::optional{std::move(**opened)} : std::nullopt;
        open_at_ = now_ + kReconnectInterval;
    }
}

void ReopeningSender::advance(Instant now) {
    now_ = now;
    if (!sender_) {
        now >= open_at_ ? open() : take_opened();
    }
    if (sender_ && now >= unreachable_until_) {
        error_.clear();
    }
}

std::size_t ReopeningSender::transmit(ByteView datagrams, std::size_t burst) {
    if (!sender_ && error_.empty()) {
        if (backlog_.size() < kLongestBacklog) {
            backlog_.emplace_back(datagrams.begin(), datagrams.end());
            return 0;
        }
        error_ = address_.text + ": the system has not yet opened its socket";
    }
    std::size_t unsent = 0;
    if (!backlog_.empty()) {
        for (const Bytes& earlier : std::exchange(backlog_, {})) {
            unsent += send(earlier, burst);
        }
    }
    return unsent + send(datagrams, burst);
}

std::size_t ReopeningSender::send(ByteView datagrams, std::size_t burst) {
    const std::size_t count = (datagrams.size() + datagram_size_ - 1) / datagram_size_;
    if (!sender_ || count == 0) {
        return count;
    }
    const auto outcome = sender_->send(datagrams, burst);
    if (outcome.failure) {
        error_ = address_.text + ": " + outcome.failure->message;
        sender_.reset();
    } else if (outcome.icmp_error != 0) {
        note_icmp_error(outcome.icmp_error);
    }
    return sender_ && !error_.empty() ? count : count - outcome.sent;
}

void ReopeningSender::transmit_to_port(std::uint16_t port, ByteView datagram) {
    if (sender_) {
        sender_->send_to_port(port, datagram);
    }
}

void ReopeningSender::note_icmp_error(int error) {
    const bool is_refused = error == ECONNREFUSED;
    if (is_refused && is_loopback_) {
        return;  // A player on this machine comes and goes as it likes.
    }
    unreachable_until_ = now_ + (is_refused ? kRefusalHolds : kUnreachableHolds);
    error_ = address_.text +
             (is_refused ? ": its host says that nothing listens on that port" : ": its host cannot be reached");
}

}  // namespace headroom::transports
