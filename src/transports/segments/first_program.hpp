#pragma once

#include "mpeg/tables/pat.hpp"
#include "mpeg/tables/pmt.hpp"

namespace headroom::transports {

/// The PAT and the PMT of a stream's first programme.
struct ProgramLayout {
    std::uint16_t transport_stream_id = 0;
    Pid pmt_pid;
    tables::Pmt pmt;

    bool operator==(const ProgramLayout&) const = default;
};

/// Follows those two tables by their content, since a packager may change one and not its version.
class FirstProgram {
public:
    bool reads(Pid pid) const { return pid == tables::kPatPid || (entry_ && pid == entry_->pmt_pid); }
    /// Takes a packet that it `reads`. True if that ended the programme's PMT.
    bool push(const Packet& packet);
    /// Nothing until a PMT has come.
    const std::optional<ProgramLayout>& layout() const { return layout_; }

    /// The layout that the first PMT among the packets gives; or else the present one.
    std::optional<ProgramLayout> layout_in(std::span<const Packet> packets) const;

private:
    SectionAssembler pat_sections_;
    SectionAssembler pmt_sections_;
    std::uint16_t transport_stream_id_ = 0;
    std::optional<tables::Pat::Entry> entry_;
    std::optional<ProgramLayout> layout_;
};

}  // namespace headroom::transports
