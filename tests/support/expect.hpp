#pragma once

#include <gmock/gmock.h>

#include "support/rig.hpp"

namespace headroom {

inline std::ostream& operator<<(std::ostream& out, Pid pid) {
    return out << "PID " << pid.value();
}

}  // namespace headroom

namespace headroom::test {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// Whether there were values, and all lay within these bounds.
inline testing::AssertionResult within(const Range& range, double least, double most) {
    if (range.least <= range.most && range.least >= least && range.most <= most) {
        return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << "values from " << range.least << " to " << range.most;
}

/// Whether no packet was lost, and each kept its decoder's margin but for `delay_ms` in the queue.
inline testing::AssertionResult on_time(const Seen& seen, double delay_ms) {
    if (seen.missing > 0) {
        return testing::AssertionFailure() << seen.missing << " packets are missing";
    }
    const double margin = to_seconds(kDecoderMargin) * 1e3;
    return within(seen.margin_ms, margin - delay_ms, margin + 0.02);
}

/// Whether no packet of a FrameEncoder was lost, came after its frame's decoding, or came more than `lead` before it.
inline testing::AssertionResult decodable(const Seen& seen, Duration lead = 1s) {
    if (seen.missing > 0) {
        return testing::AssertionFailure() << seen.missing << " packets are missing";
    }
    return within(seen.frame_margin_ms, 0, to_seconds(lead) * 1e3 + 0.1);
}

}  // namespace headroom::test
