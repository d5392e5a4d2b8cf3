#pragma once

#include "mpeg/tables/table.hpp"

namespace headroom::tables {

/// The stream type of private sections.
inline constexpr std::uint8_t kPrivateSections = 0x05;

struct Component {
    std::uint8_t stream_type = 0;
    Pid pid;
    Bytes descriptors;
    bool operator==(const Component&) const = default;
};

/// ISO/IEC 13818-1, 2.4.4.8.
struct Pmt {
    std::uint16_t program = 0;
    Pid pcr_pid;
    Bytes descriptors;
    std::vector<Component> components;

    /// Those of the programme and of its components, in order.
    std::vector<Pid> ecm_pids() const;
    bool has_conditional_access() const;
    bool operator==(const Pmt&) const = default;
};

std::optional<Pmt> decode_pmt(const Section& section);
/// The same without a last component that overruns the section. Nothing if no component is left.
std::optional<Pmt> decode_damaged_pmt(const Section& section);
/// A PMT is one section, so its body may come out longer than kMaxBody.
Table encode(const Pmt& pmt);

}  // namespace headroom::tables
