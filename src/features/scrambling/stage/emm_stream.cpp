#include "features/scrambling/stage/emm_stream.hpp"

namespace headroom::scrambling {

std::size_t largest_burst(const EmmClient& client) {
    return std::max<std::size_t>(client.bitrate / 4, 70'000);
}

void EmmStream::configure(const EmmClient& client, std::shared_ptr<const EmmQueue> queue) {
    client_ = client;
    if (queue && queue != queue_) {
        next_ = queue->end();
        queue_ = std::move(queue);
    }
    injector_.set_limits({.bitrate = client.rate_on_air(), .slack = std::chrono::milliseconds{50}});
    injector_.set_sources({this}, std::max(mux::kSystemLeak, 2 * client.rate_on_air()));
}

void EmmStream::fetch(Instant now) {
    dropped_ += queue_->read(next_, fetched_);
    if (fetched_.empty()) {
        return;
    }
    waiting_since_ = ready_at() == kNever ? now : waiting_since_;
    for (auto& emm : fetched_) {
        if (waiting_cost_ + emm->cost > 2 * largest_burst(client_)) {
            ++dropped_;
        } else {
            waiting_cost_ += emm->cost;
            waiting_.push_back(std::move(emm));
        }
    }
    fetched_.clear();
    injector_.wake();
}

void EmmStream::insert(mux::Batch& batch) {
    if (queue_) {
        fetch(batch.from);
    }
    injector_.process(batch);
}

void EmmStream::fill(Packet& packet, Instant /*now*/) {
    const auto pop = [this] {
        waiting_cost_ -= waiting_.front()->cost;
        waiting_.pop_front();
    };
    while (packer_.size() < kPacketSize && !waiting_.empty() && !waiting_.front()->has_packets) {
        packer_.push(waiting_.front()->bytes);
        pop();
    }
    if (!packer_.empty()) {
        packet = Packet::blank(client_.pid);
        return packer_.fill(packet);
    }
    const std::span<const Packet> packets = packets_in(waiting_.front()->bytes);
    packet = packets[next_packet_];
    packet.set_pid(client_.pid);
    next_packet_ = (next_packet_ + 1) % packets.size();
    if (next_packet_ == 0) {
        pop();
    }
}

}  // namespace headroom::scrambling
