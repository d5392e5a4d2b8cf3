#pragma once

#include <random>

#include "core/engine/engine.hpp"
#include "support/frame_encoder.hpp"
#include "support/viewer.hpp"

namespace headroom::test {

/// What feeds one address of a Rig: an encoder, over a network if the address is one, else as a file.
struct Link {
    Encoder encoder;
    double ppm = 0;                 ///< How much faster than the rig's the encoder's clock runs.
    Duration jitter{};              ///< Each packet is late by up to this much.
    Duration burst{};               ///< Packets are held back, and all sent at each multiple of this.
    Duration delay{};               ///< Raise it to pause the encoder.
    Instant down_until = kLongAgo;  ///< What is sent before this is lost.
    std::function<void(Packet&)> tamper;
    std::optional<FrameEncoder> frames;  ///< Either of these two takes the place of the encoder.
    std::vector<Packet> file;

    Duration next_time() { return frames ? frames->next_time() : encoder.next_time(); }
    Packet next();

    std::size_t file_position = 0;
    Instant next_arrival = kLongAgo;
};

/// An engine in simulated time, with a Link to each input and a Viewer on each output.
class Rig {
public:
    /// The inputs are `a`, `b` and so on, on the network; the one output has these keys besides its `url`.
    Rig(int inputs, const std::string& output_keys);
    explicit Rig(const std::string& lineup, const mux::PersistentState& past = {}, engine::Mode mode = {});

    /// Links are kept by their addresses, and viewers by their outputs' names.
    void reload(const std::string& lineup);

    void run(Duration length, Duration step = 5ms);

    /// In the order in which their addresses were first named.
    Link& link(std::size_t address = 0) { return links_.at(address); }
    std::size_t link_count() const { return links_.size(); }
    Viewer& viewer(std::size_t output = 0) { return viewers_.at(output); }
    engine::Engine& engine() { return engine_; }
    Instant now() const { return now_; }
    engine::Status status() const { return engine_.status(now_); }
    /// Each active alarm as `name: subject`.
    std::vector<std::string> alarms() const;
    /// All that the engine has wanted remembered.
    const mux::Memories& memories();

private:
    void deliver(Link& link, engine::SourceReceiver& source_receiver, Instant until);
    void read(Link& link, engine::SourceReceiver& source_receiver, Instant until) const;

    engine::Engine engine_;
    mux::PersistentState past_;
    std::deque<Link> links_;
    std::deque<Viewer> viewers_;
    std::map<std::string, std::size_t> link_of_;
    std::map<std::string, std::size_t> viewer_of_;
    Instant now_;
    std::minstd_rand dice_{1};
};

/// Throws if the lineup is wrong.
lineup::Lineup lineup_of(const std::string& text);

}  // namespace headroom::test
