#include "transports/backlog/backlog.hpp"

namespace headroom::transports {

Backlog::Backlog() {
    playing_ = blocks_.emplace_back(std::make_unique<Block>()).get();
}

void Backlog::end_run(Duration step) {
    constexpr std::size_t kPacketsOfABlock = 256;
    time_ += step;
    if (packets_.size() > (ends_.empty() ? 0 : ends_.back().packets)) {
        ends_.push_back({packets_.size(), time_});
    }
    if (packets_.size() >= kPacketsOfABlock) {
        flush();
    }
}

void Backlog::flush() {
    if (ends_.empty()) {
        return;
    }
    free_played_blocks();
    Block& last = *blocks_.back();
    Block& block = *blocks_.emplace_back(std::make_unique<Block>());
    block.packets = packets_;
    block.ends = ends_;
    held_packets_ += packets_.size();
    written_ = ends_.back().time;
    last.next = &block;
    packets_.clear();
    ends_.clear();
}

std::size_t Backlog::bytes() {
    free_played_blocks();
    return (held_packets_ - blocks_.front()->packets.size()) * kPacketSize;
}

void Backlog::free_played_blocks() {
    for (const Block* playing = playing_; blocks_.front().get() != playing; blocks_.pop_front()) {
        held_packets_ -= blocks_.front()->packets.size();
    }
}

std::optional<Backlog::Run> Backlog::front() {
    const Block* block = playing_;
    if (next_run_ == block->ends.size()) {
        if (block = block->next; block == nullptr) {
            return std::nullopt;
        }
        playing_ = block;
        next_run_ = 0;
    }
    const std::size_t first = next_run_ == 0 ? 0 : block->ends[next_run_ - 1].packets;
    const RunEnd& end = block->ends[next_run_];
    return Run{std::span{block->packets}.subspan(first, end.packets - first), end.time};
}

void Backlog::pop() {
    played_ = playing_.load()->ends[next_run_++].time;
}

}  // namespace headroom::transports
