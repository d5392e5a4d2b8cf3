#pragma once

#include "headroom/section.hpp"

namespace headroom {

/// Lays the sections of one PID end to end in packets (ISO/IEC 13818-1, 2.4.4.2).
class SectionPacker {
public:
    void push(ByteView section);
    void clear();

    /// Writes the payload of a packet whose header and adaptation field are set.
    void fill(Packet& packet);

    /// How many bytes are still to go.
    std::size_t size() const { return bytes_.size() - sent_; }
    bool empty() const { return size() == 0; }

private:
    Bytes bytes_;
    std::size_t sent_ = 0;
    std::size_t next_start_ = 0;  // Of the first section that has not begun.
};

/// Appends the packets of one section, without counters.
void append_packets(ByteView section, Pid pid, std::vector<Packet>& packets);

}  // namespace headroom
