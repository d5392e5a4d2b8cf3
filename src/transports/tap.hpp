#pragma once

#include <atomic>
#include <cstring>
#include <headroom/packet.hpp>
#include <map>
#include <memory>
#include <string>

#include <boost/lockfree/spsc_queue.hpp>

#include "headroom/packet.hpp"
#include "headroom/time.hpp"

namespace headroom::transports {

/// Copies of the datagrams at one address, on their way from a worker to one other thread. Nothing waits: what finds
/// no room is dropped.
class Tap {
public:
    void push(ByteView datagram, Instant arrival) {
        const Head head{arrival, datagram.size()};
        if (queue_.write_available() >= sizeof head + datagram.size()) {
            queue_.push(reinterpret_cast<const std::uint8_t*>(&head), sizeof head);
            queue_.push(datagram.data(), datagram.size());
        } else {
            dropped_.fetch_add(1, std::memory_order_relaxed);
        }
    }

    /// Since it was last asked.
    std::uint64_t take_drops() { return dropped_.exchange(0, std::memory_order_relaxed); }

    /// Calls `take` with each datagram and its arrival.
    template <typename Take>
    void drain(const Take& take) {
        while (next_ || queue_.read_available() >= sizeof(Head)) {
            if (!next_) {
                queue_.pop(reinterpret_cast<std::uint8_t*>(&next_.emplace()), sizeof(Head));
            }
            if (queue_.read_available() < next_->size) {
                return;
            }
            datagram_.resize(next_->size);
            queue_.pop(datagram_.data(), datagram_.size());
            take(ByteView{datagram_}, std::exchange(next_, std::nullopt)->arrival);
        }
    }

private:
    struct Head {
        Instant arrival;
        std::size_t size;
    };

    boost::lockfree::spsc_queue<std::uint8_t> queue_{384U << 10U};  // 150 ms at 20 Mb/s.
    std::atomic<std::uint64_t> dropped_ = 0;
    std::optional<Head> next_;
    Bytes datagram_;
};

/// By `tap_name`.
using Taps = std::map<std::string, std::shared_ptr<Tap>>;

/// `owner` is an input's or an output's owner name.
inline std::string tap_name(const std::string& owner, const std::string& address) {
    return owner + " " + address;
}

/// Null if there is none.
inline std::shared_ptr<Tap> find_tap(const Taps& taps, const std::string& owner, const std::string& address) {
    const auto tap = taps.find(tap_name(owner, address));
    return tap == taps.end() ? nullptr : tap->second;
}

/// A source or a destination whose datagrams, if it has any, another thread may want.
struct Tapped {
    std::shared_ptr<Tap> tap;
};

}  // namespace headroom::transports
