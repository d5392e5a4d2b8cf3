#include "transports/udp/reopening_sender.hpp"

#include "base/io/resolver.hpp"

namespace headroom::transports {
namespace {

constexpr Duration kReconnectInterval = std::chrono::milliseconds{250};
constexpr Duration kLookUpInterval = std::chrono::seconds{30};
constexpr Duration kLookUpAfterFailure = std::chrono::seconds{2};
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
    // It stays with the present host while that works and has the name, and else takes the next that has it.
    const auto open_socket = [address = address_, size = datagram_size_, present = host_,
                              stays = error_.empty()]() -> Result<Opened> {
        const auto hosts = io::resolve_all(address.host);
        if (!hosts) {
            return Failure{address.text + ": " + hosts.error()};
        }
        const std::size_t place = std::ranges::find(*hosts, present) - hosts->begin();
        const std::size_t first = place == hosts->size() ? 0 : place + (stays ? 0 : 1);
        for (std::size_t tries = 0;; ++tries) {
            const std::string& host = (*hosts)[(first + tries) % hosts->size()];
            auto sender = io::UdpSender::open(address.at_host(host), size);
            if (sender || tries + 1 == hosts->size()) {
                return sender ? Result<Opened>{{std::move(*sender), host}} : sender.failure();
            }
        }
    };
    opener_.start(std::nullopt, open_socket, has_name_);
}

void ReopeningSender::take_opened() {
    auto opened = opener_.take();
    if (!opened) {
        return;
    }
    if (*opened && (!sender_ || (*opened)->host != host_)) {
        sender_ = std::move((*opened)->sender);
        host_ = (*opened)->host;
        error_.clear();
    } else if (!sender_) {
        error_ = opened->error();
    }
    open_at_ = now_ + (!has_name_                  ? kReconnectInterval
                       : sender_ && error_.empty() ? kLookUpInterval
                                                   : kLookUpAfterFailure);
}

void ReopeningSender::advance(Instant now) {
    now_ = now;
    if (!sender_ || has_name_) {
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
        hasten_look_up();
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

void ReopeningSender::hasten_look_up() {
    open_at_ = opener_.is_busy() ? kNever : std::min(open_at_, now_ + kLookUpAfterFailure);
}

void ReopeningSender::note_icmp_error(int error) {
    const bool is_refused = error == ECONNREFUSED;
    if (is_refused && is_loopback(host_)) {
        return;  // A player on this machine comes and goes as it likes.
    }
    hasten_look_up();
    unreachable_until_ = now_ + (is_refused ? kRefusalHolds : kUnreachableHolds);
    error_ = address_.text +
             (is_refused ? ": its host says that nothing listens on that port" : ": its host cannot be reached");
}

}  // namespace headroom::transports
