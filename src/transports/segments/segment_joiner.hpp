#pragma once

#include "base/result.hpp"
#include "mpeg/tables/scte35.hpp"
#include "transports/segments/frame_ends.hpp"
#include "transports/segments/program_writer.hpp"
#include "transports/segments/segment_clock.hpp"

namespace headroom::transports {

/// What lies between a segment and the one before it.
struct Seam {
    bool is_discontinuity = false;
    Duration missing{};  ///< The time of the segments that were left out.
};

/// Makes one unbroken programme of segments. Over a discontinuity, whether it is announced or not, all time stamps and
/// cues get one new shift, so that a receiver notices none. Payloads are otherwise kept.
class SegmentJoiner {
public:
    explicit SegmentJoiner(Backlog& backlog) : writer_{backlog} {}

    /// Components that the segments carry and their PMTs do not list.
    void set_added_components(std::vector<tables::Component> added) { added_ = std::move(added); }
    /// The PCRs that follow do not tell when their packets should be sent.
    void distrust_pcrs() { trusts_pcrs_ = false; }
    /// The layout at the start of a segment that is to come next.
    std::optional<ProgramLayout> layout_in(std::span<const Packet> packets) const {
        return program_.layout_in(packets);
    }

    /// It fails once the time stamps of the segment span more than `longest`.
    std::optional<Failure> push(std::span<const Packet> packets, Seam seam, Duration longest);
    /// Writes the last packets, which would otherwise wait for the next segment.
    void finish();

private:
    ProgramLayout completed(ProgramLayout layout) const;
    void follow(const ProgramLayout& layout);
    bool jumps_at(Pcr reading, Duration missing) const;
    void start_time_base(std::span<const Packet> packets, const ProgramLayout& layout, Duration missing);
    bool take_all(std::span<const Packet> packets, Duration missing, Duration longest);
    void take_table(const Packet& packet);
    void take(Packet packet);

    FirstProgram program_;
    std::vector<tables::Component> added_;
    std::optional<ProgramLayout> layout_;  // As the source has it, with the added components.
    bool trusts_pcrs_ = true;
    SegmentClock clock_;
    std::optional<Seam> open_seam_ = Seam{true};  // No reading of the clock has followed it yet.
    Ticks shift_{};
    std::optional<Pcr> shifted_at_;  // The reading for which that was chosen.
    std::map<Pid, tables::SpliceShifter> cue_shifters_;
    FrameEnds ends_;
    ProgramWriter writer_;
};

}  // namespace headroom::transports
