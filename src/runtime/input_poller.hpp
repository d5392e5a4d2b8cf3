#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "core/engine/input.hpp"
#include "runtime/platform.hpp"

namespace headroom::runtime {

/// One address of an input, and what reads it.
struct InputBinding {
    std::shared_ptr<engine::SourceReceiver> source_receiver;
    std::unique_ptr<transports::Ingest> ingest;
};

/// Reads the sources of one engine's inputs, each as often as its outputs need.
class InputPoller {
public:
    using Inputs = std::vector<std::unique_ptr<engine::Input>>;

    /// Call it whenever the engine's inputs have changed. It takes the bindings that are `given`, and returns those
    /// that no input has any more. With a platform, it also opens the addresses that have no binding.
    std::vector<InputBinding> follow(const Inputs& inputs, std::vector<InputBinding> given, const Platform* platform);
    void attach(const transports::Taps& taps);
    void describe(engine::Status& status) const;

    /// Polls and ticks the inputs that are due. It calls `meanwhile` after every few.
    void poll(Instant now, const std::function<void()>& meanwhile);
    /// The shortest round that an input needs.
    Duration round() const { return round_; }

private:
    struct Entry {
        Instant next = kLongAgo;
        engine::Input* input;
        std::vector<InputBinding> bindings;
        Duration round;
    };

    void poll(Entry& entry, std::size_t place, Instant now);

    std::vector<Entry> entries_;  // In the order of the inputs.
    Duration round_ = Duration::max();
    io::ReceiveBuffers buffers_;
};

}  // namespace headroom::runtime
