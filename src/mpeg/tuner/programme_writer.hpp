#pragma once

#include <headroom/tuner.hpp>

#include "headroom/tuner.hpp"
#include "mpeg/tuner/picture_splicer.hpp"

namespace headroom::tuner {

/// The far end of a Tuner: payloads go in, in order, and one stream and the figures of the report come out.
class ProgrammeWriter {
public:
    ProgrammeWriter(std::function<void(std::span<const Packet>)> write, Tuner::Report& report)
        : write_{std::move(write)}, report_{&report} {}

    /// `time` is since the start.
    void push_copy(ByteView payload, Duration time);
    void push_channel(ByteView payload, Duration time);
    /// With `is_spliced`, the server has led it into the channel.
    void end_copy(bool is_spliced, Duration time);
    bool needs_copy() const { return !splicer_ || splicer_->needs_copy(); }

private:
    void emit(const Packet& packet);
    void flush();

    std::function<void(std::span<const Packet>)> write_;
    Tuner::Report* report_;
    std::optional<PictureSplicer> splicer_;
    bool has_spliced_ = false;
    ProgramTracker tracker_;
    bool in_first_picture_ = false;
    Duration time_{};
    std::vector<Packet> packets_;
};

}  // namespace headroom::tuner
