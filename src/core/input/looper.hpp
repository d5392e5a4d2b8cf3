#pragma once

#include <map>

#include "mpeg/tables/scte35.hpp"

namespace headroom::mux {

/// Shifts the PCR, the PTS and DTS, or the SCTE 35 times that a packet holds. `splices` is its PID's.
void shift_times(Packet& packet, Ticks shift, tables::SpliceShifter& splices);

/// Makes the passes of a looped file one stream: counters run on, and PCR, PTS, DTS and SCTE 35 times get one
/// common shift. A file that is scrambled or has a jump of its own cannot be shifted, so its clock jumps back.
/// Every pass is measured, since the file may be replaced.
class Looper {
public:
    void push(Packet& packet);
    /// The file starts again.
    void rewind();

    std::uint64_t passes() const { return passes_; }

    /// These two tell of the pass so far.
    bool shiftable() const { return shiftable_; }
    Ticks period() const;

private:
    /// A time stamp through one pass.
    struct Span {
        Pcr last;
        Ticks length{};
        Ticks reach{};  // The greatest length so far: pictures are out of order where there is no DTS.
        Ticks step{};
        std::int64_t first_packet = 0;
        std::int64_t last_packet = -1;

        /// False if the value jumped.
        bool extend(Pcr value, std::int64_t packet);
    };
    struct Stream {
        bool seen_in_pass = false;
        std::optional<unsigned> last_counter;
        unsigned counter_offset = 0;
        Span pcr;
        Span stamps;
        tables::SpliceShifter splices;
    };

    void measure(const Packet& packet, Stream& stream);

    std::map<Pid, Stream> streams_;
    std::int64_t packets_ = 0;
    std::uint64_t passes_ = 0;
    bool shiftable_ = true;  // As far as this pass has shown.
    Pcr shift_;
};

}  // namespace headroom::mux
