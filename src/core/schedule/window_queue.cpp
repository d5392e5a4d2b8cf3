#include "core/schedule/window_queue.hpp"

namespace headroom::mux {

bool WindowQueue::drop_from_next_unit() {
    for (std::size_t at = 0; at < packets_.size(); ++at) {
        if (packets_[at].starts_unit) {
            packets_.keep_first(at);
            return true;
        }
    }
    return false;
}

void WindowQueue::settle(Duration spacing, bool releases_sooner, Instant now) {
    const std::size_t first_new = packets_.size() - std::min(std::exchange(unsettled_, 0), packets_.size());
    Instant release = kNever;
    Instant deadline = kNever;
    for (std::size_t at = packets_.size(); at > 0; --at) {
        QueuedPacket& packet = packets_[at - 1];
        if (at <= first_new && packet.deadline <= deadline && packet.release <= release) {
            return;
        }
        packet.deadline = std::min(packet.deadline, deadline);
        release = std::min({packet.release, release, releases_sooner ? std::max(packet.deadline, now) : kNever});
        packet.release = release;
        deadline = packet.deadline - spacing;
    }
}

std::size_t WindowQueue::count_copied() const {
    std::size_t count = !empty() && front().is_copied ? size() : 0;
    while (count > 0 && !packets_[count - 1].is_copied) {
        --count;
    }
    return count;
}

void WindowQueue::postpone(Duration time) {
    for (std::size_t at = 0; at < packets_.size(); ++at) {
        packets_[at].release += time;
        packets_[at].deadline += time;
    }
}

void WindowQueue::release_by(Instant time) {
    for (std::size_t at = 0; at < packets_.size(); ++at) {
        packets_[at].release = std::min(packets_[at].release, time);
    }
}

std::size_t WindowQueue::count_until(Instant QueuedPacket::*field, Instant time) const {
    std::size_t low = 0;
    std::size_t high = packets_.size();
    while (low < high) {
        const std::size_t middle = (low + high) / 2;
        if (packets_[middle].*field <= time) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

}  // namespace headroom::mux
