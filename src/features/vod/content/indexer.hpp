#pragma once

#include "core/input/input_tables.hpp"
#include "features/vod/content/index.hpp"
#include "mpeg/video/codec.hpp"

namespace headroom::vod {

/// Makes the index of a stream block by block, in constant memory.
class Indexer {
public:
    /// Every block but the last has kBlockPackets. Returns its record.
    Bytes push(std::span<const Packet> block);

    /// `size` is that of the file, which may end in part of a packet.
    Result<Summary> finish(std::uint64_t size) const;

private:
    struct PcrSample {
        mux::Index index;
        Ticks time;
    };

    void follow_tables();
    void take_pcr(const Packet& packet);
    bool is_access_point(const Packet& packet) const;

    Summary summary_;
    mux::Index index_ = 0;
    mux::Index unsynced_ = 0;
    mux::InputTables tables_;
    std::uint64_t generation_ = 0;
    std::size_t most_programs_ = 0;
    Pid clock_pid_;
    Pid lead_pid_;  // Its video, or else its first component.
    std::optional<video::Codec> codec_;

    bool has_stamp_ = false;
    Pcr last_pcr_;
    std::optional<PcrSample> first_;
    PcrSample last_{};
    PcrSample window_{};
    Duration packet_time_{};
};

}  // namespace headroom::vod
