#pragma once

#include <atomic>
#include <deque>
#include <memory>

#include "headroom/packet.hpp"

namespace headroom::transports {

/// The packets that have been downloaded and not yet played, each with its time. One thread writes, and another plays
/// without a lock or an allocation. Times count from the first packet.
class Backlog {
public:
    /// Packets that are played together.
    struct Run {
        std::span<const Packet> packets;
        Duration time;
    };

    Backlog();

    /// For the writer. The packets that have been added since the last run are played that long after it.
    void add(const Packet& packet) { packets_.push_back(packet); }
    void end_run(Duration step);
    /// Hands over the runs so far. No packet may have been added since the last.
    void flush();
    /// Of the packets that have been handed over and not yet played.
    std::size_t bytes();

    /// For the player. Nothing if it is empty.
    std::optional<Run> front();
    void pop();

    /// For any thread.
    Duration written() const { return written_; }
    Duration length() const { return written_.load() - played_.load(); }

private:
    struct RunEnd {
        std::size_t packets;
        Duration time;
    };
    struct Block {
        std::vector<Packet> packets;
        std::vector<RunEnd> ends;
        std::atomic<const Block*> next = nullptr;
    };

    void free_played_blocks();

    std::vector<Packet> packets_;  // These five belong to the writer.
    std::vector<RunEnd> ends_;
    Duration time_{};
    std::deque<std::unique_ptr<Block>> blocks_;
    std::size_t held_packets_ = 0;

    std::atomic<const Block*> playing_;  // The blocks before it may be freed.
    std::size_t next_run_ = 0;
    std::atomic<Duration> written_{};
    std::atomic<Duration> played_{};
};

}  // namespace headroom::transports
